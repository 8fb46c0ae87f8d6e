import {
  compareArrays,
  type Comparison,
  comparisonChart,
  loadChart,
  subpacketizationChart,
  type Tradeoff,
  tradeoff,
} from "@splfr/analysis";
import { parseMemory, ruleNamed } from "@splfr/config/internal";
import { refuse, type Variant } from "@splfr/core";
import { writeTable } from "@splfr/papers";
import type { CheckedConstruction, Registry } from "@splfr/pda-registry";
import { writeOutput } from "@splfr/store/internal";
import type Fraction from "fraction.js";
import { loadRegistry, pluginFiles } from "../plugins.js";
import { counted } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { arraysJson, arraysTable, givenArray } from "../tradeoff/arrays.js";
import { curvesCsv, curvesJson, readingsJson } from "../tradeoff/data.js";
import { checkFlags, endingOf, type Flags, hasArrays, TABLES } from "../tradeoff/flags.js";
import { pictureOf } from "../tradeoff/picture.js";
import { overviewTable, readingsTable } from "../tradeoff/tables.js";

/** Stands for every construction, unless one has this name. */
const ALL = "all";

export default async function compare(flags: Flags): Promise<void> {
  checkFlags(flags);
  const { files, users, at, out, force, maxSubpacketization } = flags;
  const registry = await loadRegistry(flags);
  const options = {
    files,
    users,
    variant: flags.variant?.toLowerCase() as Variant | undefined,
    constructions: constructionsOf(registry, flags),
    maxSubpacketization: maxSubpacketization === undefined ? undefined : BigInt(maxSubpacketization),
  };
  const curves = (): Tradeoff =>
    tradeoff({
      ...options,
      curves: flags.curves && namesIn(flags.curves),
      rules: flags.scheme?.map((scheme) => ruleNamed(scheme, registry)),
    });
  if (at === undefined) return reportCurves(curves(), flags);

  const memory = parseMemory(at, files);
  if ("bytes" in memory) refuse(`--at counts files, not bytes. Write it like 2.5, 5/2 or 25%.`);
  const arrays = (flags.pda ?? []).map((typed) => givenArray(typed, flags, registry));
  const comparison = hasArrays(flags) ? compareArrays({ ...options, memory, arrays }) : undefined;
  if (!comparison || (out ?? flags.format) === undefined)
    return reportAt(curves(), memory, comparison, flags);

  comparison.notes.forEach(warn);
  if (comparison.best.length === 0)
    refuse("no array is left to show. Give more memory, or other constructions.");
  const format = flags.format ?? TABLES[endingOf(out)];
  const json = { files, users, memory: memory.toFraction(), arrays: arraysJson(comparison) };
  if (out === undefined)
    return report(
      flags,
      json,
      writeTable(comparison, format ?? "csv")
        .trimEnd()
        .split("\n"),
    );
  const content = format ? writeTable(comparison, format) : await pictureOf(comparisonChart(comparison), out);
  await writeOutput(content, {
    out,
    force,
    inputs: [...pluginFiles(flags), ...arrays.flatMap(({ inputs }) => inputs)],
  });
  report(flags, { ...json, format: format ?? endingOf(out).slice(1) }, [
    `Wrote ${out}, with ${counted(comparison.best.length, "array")}.`,
  ]);
}

async function reportCurves(result: Tradeoff, flags: Flags): Promise<void> {
  const { files, users, out, force } = flags;
  result.notes.forEach(warn);
  if (out === undefined)
    return report(flags, curvesJson(result), flags.json ? [] : overviewTable(result, flags.plot));
  await writeOutput(await contentOf(result, out, flags), { out, force, inputs: pluginFiles(flags) });
  const curves = result.curves.map(({ name }) => name);
  report(flags, { files, users, curves, format: endingOf(out).slice(1) }, [
    `Wrote ${out}, for ${counted(files, "file")} and ${counted(users, "user")}.`,
  ]);
}

function namesIn(lists: readonly string[]): string[] {
  return lists.flatMap((list) => list.toLowerCase().match(/[^\s,]+/g) ?? []);
}

function constructionsOf(registry: Registry, flags: Flags): CheckedConstruction[] {
  const known = registry.constructions();
  return namesIn(flags.construction ?? []).flatMap(
    (typed) =>
      known.find(({ name }) => name.toLowerCase() === typed) ??
      (typed === ALL
        ? known
        : refuse(
            `unknown construction ${JSON.stringify(typed)}. Use one of ${known.map(({ name }) => name).join(", ")} or ${ALL}, ` +
              "without parameters, or load the plugin that has it. One array, from a SPEC or a file, takes --pda.",
          )),
  );
}

function reportAt(
  result: Tradeoff,
  memory: Fraction,
  comparison: Comparison | undefined,
  flags: Flags,
): void {
  new Set([...result.notes, ...(comparison?.notes ?? [])]).forEach(warn);
  const { field = 256 } = flags;
  const readings = result.at(memory, field);
  const missing = readings.filter(({ load }) => !load).map(({ curve }) => curve.name);
  if (missing.length > 0) {
    const cause = "security needs M ≥ 1, as a cache must hold a key for each packet of a file that it lacks";
    const judged = readings.some(({ curve }) => curve.kind === "scheme") ? "scheme" : "bound";
    if (!readings.some(({ curve, load }) => load && curve.kind === judged)) {
      refuse(
        `a memory of ${flags.at} is too little: ${cause}. Give at least 1, or choose a variant such as p-lfr.`,
      );
    }
    warn(`no load for ${missing.join(", ")}: ${cause}.`);
  }
  const { files, users } = result;
  report(
    flags,
    {
      files,
      users,
      memory: memory.toFraction(),
      field,
      ...readingsJson(readings),
      arrays: comparison && arraysJson(comparison),
    },
    [
      ...readingsTable(result, memory, field, readings),
      ...(comparison?.best.length ? ["", ...arraysTable(comparison)] : []),
    ],
  );
}

async function contentOf(result: Tradeoff, out: string, { plot }: Flags): Promise<string | Uint8Array> {
  if (endingOf(out) === ".csv") return curvesCsv(result);
  if (endingOf(out) === ".json") return `${JSON.stringify(curvesJson(result), null, 2)}\n`;
  return pictureOf(plot === "subpacketization" ? subpacketizationChart(result) : loadChart(result), out);
}
