/** A table of arrays, for a paper or a spreadsheet. */
import type { ComparedArray, Comparison } from "@splfr/analysis";
import { formatSpec } from "@splfr/config";
import { guaranteesOf } from "@splfr/core";
import type Fraction from "fraction.js";
import { latexText } from "./latex.js";

/** The formats that {@link writeTable} writes. The LaTeX is a `tabular`, which needs no package. */
export type TableFormat = "latex" | "markdown" | "csv";

export const HEADINGS = ["Array", "Parameters", "K", "M/N", "F", "R"];
/** Longer numbers are rounded, except in CSV. */
const LONGEST = { fraction: 7, count: 9 };

/**
 * Writes the result of `compareArrays` as a table. Each of its best arrays gets a row, with its parameters,
 * K, M/N, F and R. CSV has Z and S as well.
 *
 * @example
 * ```js
 * import { compareArrays } from "@splfr/analysis";
 * import { writeTable } from "@splfr/papers";
 * import { man } from "@splfr/pda-man";
 *
 * const comparison = compareArrays({ files: 6, users: 6, memory: 3, variant: "fr", constructions: [man] });
 * const [headings, row] = writeTable(comparison, "csv").split("\n");
 * console.log(headings); // Array,Parameters,K,M/N,F,R,Z,S
 * console.log(row); // man,"users=6,t=3",6,0.5,20,0.75,10,15
 * ```
 */
export function writeTable(comparison: Comparison, format: TableFormat): string {
  return `${{ latex, markdown, csv }[format](comparison).join("\n")}\n`;
}

/** What the table shows, in a sentence. */
export function captionOf({ files, users, memory, variant }: Comparison): string {
  const is = guaranteesOf(variant);
  const share = is.secure || is.private ? "M counts one round of keys" : "M/N is Z/F";
  return `The best arrays for N = ${files}, K = ${users} and M ≤ ${memory.toFraction()} under ${variant}. ${share}, and R is S/F.`;
}

/** A row's cells, as plain text. */
export function cellsOf(array: ComparedArray, { files }: Comparison): string[] {
  const { name, shape, memory, load } = array;
  return [
    name,
    parametersOf(array).replaceAll(",", ", "),
    count(shape.K),
    ratio(memory.div(files)),
    count(shape.F),
    ratio(load),
  ];
}

function parametersOf({ name, spec }: ComparedArray): string {
  return spec ? formatSpec(spec).slice(name.length + 1) : "";
}

function ratio(value: Fraction): string {
  return value.toFraction().length <= LONGEST.fraction ? value.toFraction() : value.round(4).toString();
}

function count(value: bigint): string {
  const digits = String(value);
  return digits.length <= LONGEST.count
    ? digits
    : `${(Number(digits.slice(0, 6)) / 1e5).toFixed(2)}e${digits.length - 1}`;
}

function latex(comparison: Comparison): string[] {
  const number = (cell: string): string => `$${cell.replace(/e(\d+)/, " \\cdot 10^{$1}")}$`;
  const row = ([name, parameters, ...numbers]: readonly string[]): string =>
    `  ${[name, parameters]
      .map((text) => latexText(text).replace(/^\*/, "{*}"))
      .concat(numbers.map(number))
      .join(" & ")} \\\\`;
  return [
    `% ${captionOf(comparison).replace("≤", "<=")}`,
    // At full size, a row with four parameters is wider than an article's page.
    "{\\footnotesize\\setlength{\\tabcolsep}{4pt}%",
    "\\begin{tabular}{llrrrr}",
    ...["  \\hline", row(HEADINGS), "  \\hline"],
    ...comparison.best.map((array) => row(cellsOf(array, comparison))),
    ...["  \\hline", "\\end{tabular}}"],
  ];
}

function markdown(comparison: Comparison): string[] {
  const plain = (cell: string): string => cell.replace(/[\\`*_[\]<>|&~$]/g, "\\$&").replace(/\p{Cc}/gu, " ");
  const rows = [HEADINGS, ...comparison.best.map((array) => cellsOf(array, comparison).map(plain))];
  const widths = HEADINGS.map((_, n) => Math.max(3, ...rows.map((cells) => cells[n].length)));
  const isText = (n: number): boolean => n < 2;
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell, n) => (isText(n) ? cell.padEnd(widths[n]) : cell.padStart(widths[n]))).join(" | ")} |`;
  const rule = widths.map((width, n) => "-".repeat(width - 1) + (isText(n) ? "-" : ":"));
  return [line(rows[0]), line(rule), ...rows.slice(1).map(line)];
}

/** Ratios are decimals, as a spreadsheet would read 1/2 as a date. Z and S give them exactly. */
function csv({ best, files }: Comparison): string[] {
  // A spreadsheet would run a name that starts like a formula.
  const text = (cell: string): string => {
    const inert = /^[\s=+\-@]/.test(cell) ? `'${cell}` : cell;
    return /[",\n\r]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
  };
  const rows = best.map((array) => {
    const { K, F, Z, S } = array.shape;
    const [share, load] = [array.memory.div(files), array.load].map((value) => value.round(9).toString());
    return [text(array.name), text(parametersOf(array)), K, share, F, load, Z, S].join();
  });
  return [[...HEADINGS, "Z", "S"].join(), ...rows];
}
