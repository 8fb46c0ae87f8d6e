/** The flags of `tradeoff`, and which of them go together. */
import { extname } from "node:path";
import { refuse } from "@splfr/core";
import type { TableFormat } from "@splfr/papers";
import type { OutputFlags, PluginFlags, StarFlags } from "../program/flags.js";
import { isPicture } from "./picture.js";

export interface Flags extends PluginFlags, StarFlags, Partial<OutputFlags> {
  readonly files: number;
  readonly users: number;
  readonly at?: string;
  readonly curves?: readonly string[];
  readonly variant?: string;
  readonly construction?: readonly string[];
  readonly pda?: readonly string[];
  readonly format?: TableFormat;
  readonly scheme?: readonly string[];
  readonly maxSubpacketization?: number;
  readonly field?: number;
  readonly plot?: "load" | "subpacketization";
}

export const TABLES: Partial<Record<string, TableFormat>> = {
  ".tex": "latex",
  ".md": "markdown",
  ".csv": "csv",
};

export function hasArrays({ construction, pda }: Flags): boolean {
  return (construction ?? pda) !== undefined;
}

export function endingOf(out = ""): string {
  return extname(out).toLowerCase();
}

export function checkFlags(flags: Flags): void {
  const { at, out, format, pda } = flags;
  if (flags.maxSubpacketization !== undefined && !flags.construction)
    refuse("--max-subpacketization limits the arrays of a --construction. Add one, or use splfr plan.");
  if (at === undefined) {
    if (pda ?? format ?? /\.(tex|md)$/i.exec(out ?? ""))
      refuse("a table of arrays is for one memory. Add --at M, and --construction all or a --pda.");
    if (out !== undefined && !isPicture(out) && ![".csv", ".json"].includes(endingOf(out)))
      refuse(`the ending of ${out} names no format. Use .svg, .png, .csv or .json.`);
  } else if ((out ?? format) !== undefined) {
    if (!hasArrays(flags))
      refuse(
        "with --at, --out and --format are for a table of arrays. Add --construction all or a --pda, or use --json for the curves.",
      );
    if (flags.scheme ?? flags.curves)
      refuse(
        "a table of arrays is for the paper's scheme, and has no curves. Leave out --scheme and --curves.",
      );
    if (out !== undefined && !format && !isPicture(out) && !TABLES[endingOf(out)])
      refuse(
        `the ending of ${out} names no format. With --at, use .tex, .md or .csv for a table, or .svg or .png for a plot.`,
      );
  }
}
