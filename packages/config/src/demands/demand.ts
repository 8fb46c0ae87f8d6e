/** Reads and writes one user's demand: a file, a sum of files, or a list of files and folders. */
import { type Demand, type Field, type FileList, refuse } from "@splfr/core";
import { isFileList } from "@splfr/core/internal";
import { excerpt, quote, wholeNumber } from "../text/words.js";
import { indexNames, type NameIndex } from "./names.js";
import { split, type TypedTerm } from "./split.js";

/** What demands are read against. */
export interface Library {
  readonly index: NameIndex;
  readonly field: Field;
  /** Whether a demand may be a folder, or a list of files and folders. */
  readonly lists?: boolean;
}

/** A file's index and its coefficient. */
export type Term = readonly [file: number, coefficient: number];

/** One user's demand, found but not yet read: each may take N numbers, so they are counted first. */
export interface Entry {
  readonly line: number;
  readonly read: () => Demand | FileList;
}

/** No demand. Several dashes will do, for a library that has a file named "-". */
export const NONE = /^[-−–—]+$/;

/**
 * Reads one demand: a file's name gives its index, a sum such as `3*a.bin - 0x1b*b.bin` gives a coefficient
 * for each file, and `-` gives `null`, for nothing. Text that is exactly a file's name always means that
 * file.
 *
 * @example
 * ```js
 * import { parseDemand } from "@splfr/config/demands";
 * import { GF } from "@splfr/core";
 *
 * const context = { names: ["a.bin", "b.bin"], field: GF(7) };
 * console.log(parseDemand("b.bin", context)); // 1
 * console.log(parseDemand("3*a.bin - b.bin", context)); // [ 3, 6 ]
 * ```
 */
export function parseDemand(text: string, context: { names: readonly string[]; field: Field }): Demand;
/** With `lists`, the name of a folder is a list of the files under it. */
export function parseDemand(
  text: string,
  context: { names: readonly string[]; field: Field; lists: boolean },
): Demand | FileList;
export function parseDemand(
  text: string,
  { names, field, lists }: { names: readonly string[]; field: Field; lists?: boolean },
): Demand | FileList {
  return demandOf(text, { index: indexNames(names, lists), field, lists });
}

/**
 * Writes a demand on one line as {@link parseDemand} reads it, with names in quotes only where they must be.
 * For a list of files it writes only a summary, which cannot be read back.
 *
 * @example
 * ```js
 * import { formatDemand } from "@splfr/config/demands";
 *
 * console.log(formatDemand([3, 0, 1], ["a.bin", "b.bin", "c.bin"])); // 3*a.bin + c.bin
 * ```
 */
export function formatDemand(demand: Demand | FileList, names: readonly string[]): string {
  if (isFileList(demand)) return describeFileList(demand, names);
  if (typeof demand === "number" && isPlain(names[demand])) return names[demand];
  const index = indexNames(names);
  if (demand === null) return lengthenedPastNames("-", "-", index);

  const terms = (typeof demand === "number" ? [[demand, 1]] : [...demand.entries()]).filter(
    ([, c]) => c !== 0,
  );
  const write = (sum: number[][], show: (name: string) => string): string =>
    sum.map(([file, c]) => (c === 1 ? "" : `${c}*`) + show(names[file])).join(" + ");
  if (terms.length === 0) terms.push([0, 0]);
  const bare = write(terms, (name) => (isPlain(name) ? name : quote(name)));
  const text = split(bare, index).readings.length === 1 && !index.has(bare) ? bare : write(terms, quote);
  return lengthenedPastNames(text, ` + ${write([[0, 0]], quote)}`, index);
}

/** Whether the text has the form of a demand for files of this library, right or wrong in its numbers. */
export function isDemand(text: string, { index, lists }: Library): boolean {
  const trimmed = text.trim();
  if (lists && index.filesUnder(trimmed).length > 0) return true;
  return (
    index.has(text) || index.has(trimmed) || NONE.test(trimmed) || split(trimmed, index).readings.length > 0
  );
}

export function demandOf(text: string, library: Library): Demand | FileList {
  const { index, field } = library;
  const trimmed = text.trim();
  const whole = [text, trimmed].find((name) => index.has(name));
  if (whole !== undefined) return index.fileOf(whole);
  if (NONE.test(trimmed)) return null;
  if (library.lists && index.filesUnder(trimmed).length > 0) return fileListOf([trimmed], index);

  const { readings, unknown } = split(trimmed, index);
  if (readings.length > 1) {
    const [one, other] = readings.map(spell);
    refuse(`${excerpt(trimmed)} is ambiguous: it can be ${one} or ${other}. Put the names in double quotes.`);
  }
  if (readings.length === 0) {
    if (unknown !== "") index.fileOf(unknown);
    refuse(
      `${excerpt(trimmed)} is not a demand. Write a file's name, a sum such as 3*"a" + "b", or - for none.`,
    );
  }
  const terms = readings[0].map(({ negative, coefficient, name }): Term => {
    const value = coefficientOf(coefficient, field);
    return [index.fileOf(name), negative ? field.neg(value) : value];
  });
  return combine(terms, library);
}

function spell(terms: readonly TypedTerm[]): string {
  const shown = terms.slice(0, 8).map(({ negative, coefficient, name }) => {
    return `${negative ? "-" : "+"} ${coefficient === "1" ? "" : `${coefficient}*`}${excerpt(name)}`;
  });
  return shown.join(" ").replace(/^\+ /, "") + (terms.length > shown.length ? " …" : "");
}

function isPlain(name: string): boolean {
  return name === name.trim() && quote(name) === `"${name}"`;
}

/** Text that happens to be a file's name would be read as that file. The filler adds nothing to it. */
function lengthenedPastNames(text: string, filler: string, index: NameIndex): string {
  while (index.has(text)) text += filler;
  return text;
}

/** The field element that a number or its text stands for. */
export function coefficientOf(typed: unknown, field: Field): number {
  const value = typeof typed === "string" ? numberOf(typed.trim()) : typed;
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value < field.order) return value;
  const shown =
    typeof typed === "number" ? typed : excerpt(typeof typed === "string" ? typed : JSON.stringify(typed));
  return refuse(
    `the coefficient ${shown} is outside ${field.toString()}. Use a whole number from 0 to ${field.order - 1}.`,
  );
}

/** Adds up terms. One file with coefficient 1 is its index, which every variant accepts. */
export function combine(terms: readonly Term[], { index, field }: Library): Demand {
  const sums = new Map<number, number>();
  for (const [file, coefficient] of terms) {
    if (coefficient !== 0) sums.set(file, field.add(sums.get(file) ?? 0, coefficient));
  }
  const left = [...sums].filter(([, sum]) => sum !== 0);
  if (left.length === 1 && left[0][1] === 1) return left[0][0];
  const coefficients = new Array<number>(index.count).fill(0);
  for (const [file, sum] of left) coefficients[file] = sum;
  return coefficients;
}

/** Spreadsheets write 3 as 3.00 or 3E+00. 3.000 may be three thousand and 1.2E+03 may be rounded: both fail. */
function numberOf(text: string): number | undefined {
  const [, decimals = "", exponent] = /^\d(?:\.(\d+))?e\+?(\d+)$/i.exec(text) ?? [];
  return decimals.length >= Number(exponent) ? Number(text) : wholeNumber(text.replace(/[.,]00?$/, ""));
}

/**
 * Turns names of files and folders into one demand for a list of files. A folder stands for all the files
 * under it.
 *
 * @example
 * ```js
 * import { parseFileList } from "@splfr/config/demands";
 *
 * const names = ["a.bin", "b.bin", "fonts/bold.ttf", "fonts/thin.ttf"];
 * console.log(parseFileList(["a.bin", "fonts"], { names })); // { files: [ 0, 2, 3 ] }
 * ```
 */
export function parseFileList(typed: readonly string[], { names }: { names: readonly string[] }): FileList {
  return fileListOf(typed, indexNames(names, true));
}

export function fileListOf(typed: readonly unknown[], index: NameIndex): FileList {
  if (typed.length === 0)
    refuse("the list names no file. Name one, or write null for a user who wants nothing.");
  const files = new Set(typed.flatMap((item) => filesNamed(item, index)));
  return { files: [...files].sort((a, b) => a - b) };
}

function filesNamed(item: unknown, index: NameIndex): readonly number[] {
  if (typeof item !== "string") refuse(`${excerpt(JSON.stringify(item))} is not a name. Write it in quotes.`);
  const name = item.trim();
  const file = [item, name].find((spelling) => index.has(spelling));
  if (file !== undefined) return [index.fileOf(file)];
  const files = index.filesUnder(name);
  return files.length > 0 ? files : [index.fileOf(name)];
}

/** A few names and a count, for people to read. */
function describeFileList({ files }: FileList, names: readonly string[]): string {
  if (files.length <= 2) return files.map((file) => names[file]).join(" and ");
  return `${names[files[0]]} and ${files.length - 1} other files`;
}
