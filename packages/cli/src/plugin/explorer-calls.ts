/**
 * Lets the explorer's page use what `--plugin` adds. A plugin may use any of Node's modules,
 * so it runs here, and the page asks for its shapes and arrays, and for all that it shows of its schemes.
 */
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { Pda, refuse, SplfrError } from "@splfr/core";
import { shapeOfArray } from "@splfr/core/internal";
import { networkOf, type NetworkQuestion, studyOf, type StudyQuestion } from "@splfr/papers/internal";
import { createRegistry, type Params, type Registry, type Shape } from "@splfr/pda-registry";
import { listArrays } from "@splfr/pda-registry/internal";

/** An array goes to the page as JSON, in one piece. */
const MOST_CELLS = 2n ** 22n;
/** The planner takes fewer than this at a time, and a curve refuses so many. */
const MOST_CANDIDATES = 20_001;

/** Sizes travel as text, since JSON has no BigInt. */
interface Call {
  readonly method: "shape" | "build" | "candidates" | "shapeAfter" | "apply" | "study" | "network";
  readonly question: StudyQuestion & NetworkQuestion;
  readonly name: string;
  readonly params: Params;
  readonly limits: { minUsers: number; maxUsers: number; maxRows: string; maxSymbols?: string };
  readonly input: Record<"K" | "F" | "Z" | "S", string> & { upperBoundS?: boolean };
  readonly rows: (string | number)[][];
}

/** What the page must add to its own registry. */
export function describePlugins(registry: Registry): string {
  const added = <Entry extends { plugin: string }>(entries: Entry[]): Entry[] =>
    entries.filter(({ plugin }) => !BUILT_IN_PLUGINS.some(({ name }) => name === plugin));
  const linear = added(registry.linearSchemes?.() ?? []).map((scheme) => ({ ...scheme, isLinear: true }));
  // JSON leaves the functions out.
  return JSON.stringify({
    constructions: added(registry.constructions()),
    transforms: added(registry.transforms()),
    schemes: [...added(registry.schemes()), ...linear],
  });
}

/** Gives the JSON of `{ value }` or of `{ problem }`. The command answers nothing else meanwhile, even if the page gives up. */
export function answerCall(registry: Registry, body: string): string {
  try {
    const value = run(registry, JSON.parse(body) as Call);
    return JSON.stringify({ value }, (_, item: unknown) => (typeof item === "bigint" ? String(item) : item));
  } catch (error) {
    return JSON.stringify({
      problem:
        error instanceof SplfrError ? error.message : "the page's request was not understood. Reload it.",
    });
  }
}

function run(registry: Registry, call: Call): unknown {
  const { method, name, params, limits, input } = call;
  const named = <T extends { name: string }>(entries: T[]): T =>
    entries.find((entry) => entry.name === name) ??
    refuse(`${name} is not loaded any more. Reload the page.`);
  const spec = { construction: name, params };
  switch (method) {
    case "shape":
      return registry.shape(spec);
    case "build":
      checkSmall(registry.shape(spec));
      return registry.build(spec).toRows();
    case "candidates": {
      const maxSymbols = limits.maxSymbols === undefined ? undefined : BigInt(limits.maxSymbols);
      return listArrays(
        named(registry.constructions()),
        { ...limits, maxRows: BigInt(limits.maxRows), maxSymbols },
        MOST_CANDIDATES,
      );
    }
    case "shapeAfter": {
      const [K, F, Z, S] = [input.K, input.F, input.Z, input.S].map(BigInt);
      return named(registry.transforms()).shape({ ...input, K, F, Z, S }, params);
    }
    case "apply": {
      const [transform, pda] = [named(registry.transforms()), Pda.from(call.rows)];
      checkSmall(transform.shape(shapeOfArray(pda), params));
      return transform.apply(pda, params).toRows();
    }
    case "study":
      return studyOf(
        call.question,
        registry,
        BUILT_IN_PLUGINS.reduce((all, plugin) => all.use(plugin), createRegistry()),
      );
    case "network":
      return networkOf(call.question, registry);
    default:
      throw new TypeError("no such method");
  }
}

function checkSmall({ K, F }: Shape): void {
  if (K * F > MOST_CELLS)
    refuse(`the explorer builds a plugin's arrays of at most ${MOST_CELLS} cells. Use splfr pda build.`);
}
