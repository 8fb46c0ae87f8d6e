import { extname } from "node:path";
import { type ArrayFormat, writeArray } from "@splfr/config/arrays";
import { type Pda, refuse } from "@splfr/core";
import { writeOutput } from "@splfr/store/internal";
import type { OutputFlags, PluginFlags, StarFlags } from "../flag-types.js";
import { pluginFiles } from "../plugin/load.js";
import { printLines, report } from "../terminal/print.js";
import { terminal } from "../terminal/terminal.js";
import { describeArray } from "./scheme.js";

export interface ArrayFlags extends PluginFlags, StarFlags, Partial<OutputFlags> {
  readonly format?: ArrayFormat;
}

const ENDINGS: Partial<Record<string, ArrayFormat>> = {
  "": "text",
  ".txt": "text",
  ".pda": "text",
  ".json": "json",
  ".csv": "csv",
  ".tex": "latex",
  ".svg": "svg",
};

/** The file to write, or nothing for standard output. */
function fileOf({ out }: ArrayFlags): string | undefined {
  return out === "-" ? undefined : out;
}

/** With `--out`, `--json` is about the report and not about the file. */
export function formatOf(flags: ArrayFlags): ArrayFormat {
  const { format, json } = flags;
  const out = fileOf(flags);
  if (out !== undefined) {
    return (
      format ??
      ENDINGS[extname(out).toLowerCase()] ??
      refuse(`the ending of ${out} names no format. Use .txt, .json, .csv, .tex or .svg, or pass --format.`)
    );
  }
  if (json && format !== undefined && format !== "json")
    refuse(`--json and --format ${format} both claim standard output. Drop one, or add --out.`);
  return format ?? (json ? "json" : "text");
}

/** Prints an array or saves it. `facts` go into its JSON, and into the report of a saved one. */
export async function emitArray(pda: Pda, flags: ArrayFlags, inputs: string[], facts = {}): Promise<void> {
  const out = fileOf(flags);
  const format = formatOf(flags);
  const pieces = writeArray(pda, format, facts, flags);
  if (out === undefined) {
    for (const piece of pieces) await terminal().write("stdout", piece);
    return;
  }
  await writeOutput(Buffer.concat(Array.from(pieces, (piece) => Buffer.from(piece))), {
    out,
    force: flags.force,
    inputs: [...inputs, ...pluginFiles(flags)],
  });
  const { K, F, Z, S } = pda;
  report(flags, { K, F, Z, S, ...facts, format }, [`Wrote ${describeArray(pda)} to ${out}.`]);
}

/** Prints remarks on an emitted array. With JSON it prints nothing, since the JSON has the same facts. */
export function remarkOn(flags: ArrayFlags, lines: readonly string[]): void {
  const isPrinted = fileOf(flags) === undefined;
  if (flags.json || (isPrinted && formatOf(flags) === "json")) return;
  // Standard output must hold the array alone, so that it reads back.
  printLines(lines, isPrinted ? "stderr" : "stdout");
}
