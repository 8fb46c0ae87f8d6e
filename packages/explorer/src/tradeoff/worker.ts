import {
  compareArrays,
  type Comparison,
  comparisonChart,
  frontierChart,
  loadChart,
  plan,
  type Plan,
  tradeoff,
} from "@splfr/analysis";
import { parseMemory } from "@splfr/config/internal";
import { refuse, type Variant } from "@splfr/core";
import { writeTable } from "@splfr/papers";
import { captionOf, cellsOf, HEADINGS } from "@splfr/papers/internal";
import { registry } from "../registry.js";
import { attempt } from "../shell/outcome.js";
import type { Answer, ArrayTable, PlainPlan, Question } from "./answer.js";
import { draw, withPlan } from "./charts.js";

/** Listing every construction for more would take seconds. */
const MOST_USERS_COMPARED = 500;

onmessage = ({ data }: MessageEvent<Question>) =>
  void answer(data).then((reply) => postMessage(reply), reportError);

async function answer(question: Question): Promise<Answer> {
  const curves = attempt(() => {
    const { variant, ...system } = systemOf(question);
    return tradeoff(question.compare ? system : { ...system, variant });
  });
  if (!curves.value) return { curves, plans: curves };
  const compared = curves.value;
  const found = attempt(() => planFor(question));
  const frontier = found.value?.frontier.map(plain) ?? [];
  const picture = await draw(
    (look) => loadChart(compared, look),
    question,
    (chart) => withPlan(chart, frontier.at(-1), question),
  );
  const drawn = { value: { ...picture, notes: compared.notes } };
  if (!found.value) return { curves: drawn, plans: found };

  const { problem, frontier: points } = found.value;
  const steps = await draw((look) => frontierChart(problem, [{ name: "planner", points }], look), question);
  const plans = { value: { ...steps, frontier } };
  if (problem.users > MOST_USERS_COMPARED) return { curves: drawn, plans };
  const comparison = compareArrays({ ...problem, constructions: registry.constructions() });
  const lines = await draw((look) => comparisonChart(comparison, look), question);
  return { curves: drawn, plans, arrays: { ...tableOf(comparison), ...lines } };
}

function tableOf(comparison: Comparison): ArrayTable {
  return {
    caption: captionOf(comparison),
    rows: [HEADINGS, ...comparison.best.map((array) => cellsOf(array, comparison))],
    notes: comparison.notes,
    files: {
      "arrays.tex": writeTable(comparison, "latex"),
      "arrays.md": writeTable(comparison, "markdown"),
      "arrays.csv": writeTable(comparison, "csv"),
    },
  };
}

function systemOf({ files, users, variant }: Question): { files: number; users: number; variant: Variant } {
  return { files: whole(files, "files"), users: whole(users, "users"), variant: variant as Variant };
}

function whole(text: string, what: string): number {
  return /^\d+$/.test(text) ? Number(text) : refuse(`give the number of ${what} as a whole number.`);
}

function planFor(question: Question): {
  problem: ReturnType<typeof systemOf> & { memory: Plan["memory"] };
  frontier: Plan[];
} {
  const system = systemOf(question);
  const memory = parseMemory(question.memory, system.files);
  if ("bytes" in memory)
    refuse("give the cache's size in files, like 2.5, 5/2 or 25%. For bytes, use splfr plan.");
  const problem = { ...system, memory };
  return { problem, frontier: plan({ ...problem, registry }).frontier };
}

function plain({ memory, load, uncodedLoad, subpacketization, config }: Plan): PlainPlan {
  return {
    memory: memory.valueOf(),
    load: load.valueOf(),
    uncodedLoad: uncodedLoad.valueOf(),
    subpacketization,
    config,
  };
}
