import { extname } from "node:path";
import { loadChart, subpacketizationChart, type Tradeoff, tradeoff } from "@splfr/analysis";
import { parseMemory, ruleNamed } from "@splfr/config/internal";
import { refuse, type Variant } from "@splfr/core";
import type { CheckedConstruction, Registry } from "@splfr/pda-registry";
import { writeOutput } from "@splfr/store/internal";
import { loadRegistry, pluginFiles } from "../plugins.js";
import type { OutputFlags, PluginFlags } from "../program/flags.js";
import { counted } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { curvesCsv, curvesJson, readingsJson } from "../tradeoff/data.js";
import { overviewTable, readingsTable } from "../tradeoff/tables.js";

interface Flags extends PluginFlags, Partial<OutputFlags> {
  readonly files: number;
  readonly users: number;
  readonly at?: string;
  readonly curves?: readonly string[];
  readonly variant?: string;
  readonly construction?: readonly string[];
  readonly scheme?: readonly string[];
  readonly maxSubpacketization?: number;
  readonly field?: number;
  readonly plot?: "load" | "subpacketization";
}

const FORMATS = ["svg", "png", "csv", "json"];

export default async function compare(flags: Flags): Promise<void> {
  const { files, users, at, out, force, maxSubpacketization } = flags;
  const format = extname(out ?? "")
    .slice(1)
    .toLowerCase();
  if (out !== undefined && !FORMATS.includes(format)) {
    refuse(`the ending of ${out} names no format. Use .svg, .png, .csv or .json.`);
  }
  if (maxSubpacketization !== undefined && !flags.construction) {
    refuse("--max-subpacketization limits the arrays of a --construction. Add one, or use splfr plan.");
  }
  const registry = await loadRegistry(flags);
  const result = tradeoff({
    files,
    users,
    curves: flags.curves && namesIn(flags.curves),
    variant: flags.variant?.toLowerCase() as Variant | undefined,
    constructions: constructionsOf(registry, flags),
    rules: flags.scheme?.map((scheme) => ruleNamed(scheme, registry)),
    maxSubpacketization: maxSubpacketization === undefined ? undefined : BigInt(maxSubpacketization),
  });
  result.notes.forEach(warn);

  if (at !== undefined) return reportAt(result, at, flags);
  if (out === undefined)
    return report(flags, curvesJson(result), flags.json ? [] : overviewTable(result, flags.plot));
  await writeOutput(await contentOf(result, format, flags), { out, force, inputs: pluginFiles(flags) });
  const curves = result.curves.map(({ name }) => name);
  report(flags, { files, users, curves, format }, [
    `Wrote ${out}, for ${counted(files, "file")} and ${counted(users, "user")}.`,
  ]);
}

function namesIn(lists: readonly string[]): string[] {
  return lists.flatMap((list) => list.toLowerCase().match(/[^\s,]+/g) ?? []);
}

function constructionsOf(registry: Registry, flags: Flags): CheckedConstruction[] {
  const known = registry.constructions();
  return namesIn(flags.construction ?? []).map(
    (typed) =>
      known.find(({ name }) => name.toLowerCase() === typed) ??
      refuse(
        `unknown construction ${JSON.stringify(typed)}. Use one of ${known.map(({ name }) => name).join(", ")}, ` +
          "without parameters, or load the plugin that has it.",
      ),
  );
}

function reportAt(result: Tradeoff, typed: string, flags: Flags): void {
  const memory = parseMemory(typed, result.files);
  if ("bytes" in memory) refuse(`--at counts files, not bytes. Write it like 2.5, 5/2 or 25%.`);
  const { field = 256 } = flags;
  const readings = result.at(memory, field);
  const missing = readings.filter(({ load }) => !load).map(({ curve }) => curve.name);
  if (missing.length > 0) {
    const cause = "security needs M ≥ 1, as a cache must hold a key for each packet of a file that it lacks";
    const judged = readings.some(({ curve }) => curve.kind === "scheme") ? "scheme" : "bound";
    if (!readings.some(({ curve, load }) => load && curve.kind === judged)) {
      refuse(
        `a memory of ${typed} is too little: ${cause}. Give at least 1, or choose a variant such as p-lfr.`,
      );
    }
    warn(`no load for ${missing.join(", ")}: ${cause}.`);
  }
  const { files, users } = result;
  report(
    flags,
    { files, users, memory: memory.toFraction(), field, ...readingsJson(readings) },
    readingsTable(result, memory, field, readings),
  );
}

async function contentOf(result: Tradeoff, format: string, { plot }: Flags): Promise<string | Uint8Array> {
  if (format === "csv") return curvesCsv(result);
  if (format === "json") return `${JSON.stringify(curvesJson(result), null, 2)}\n`;
  const chart = plot === "subpacketization" ? subpacketizationChart(result) : loadChart(result);
  const { toPng, toSvg } = await import("../tradeoff/render.js");
  const svg = await toSvg(chart);
  return format === "svg" ? svg : toPng(svg);
}
