import { LIMITS, refuse, STAR } from "@splfr/core";
import { INPUT_LIMITS } from "../text/limits.js";
import { excerpt } from "../text/words.js";

/** A star, a label, or "" for nothing. Plain integers are numbers, which take far less of the heap. */
export type Cell = string | number;

/** The cells of one row of a file, with any headings still among them. */
export interface Row {
  readonly line: number;
  cells: Cell[];
}

const STARS = "*∗★☆⋆✱✲✳✶✻⁎﹡＊";
const STAR_WORD = new RegExp(
  String.raw`^'?([${STARS}]\ufe0f?|\\(\*|ast|star|bigstar|textasteriskcentered))$`,
);
const PLAIN_INTEGER = /^(0|[1-9]\d{0,8})$/;
/** `2.`, `2.0` and `2e+00`, as programs print a number that they hold as a float. */
const FLOAT = /^-?\d{1,20}(\.\d{0,30}|(\.\d{0,30})?e[-+]?\d{1,3})$/i;
/** What Markdown and MATLAB's cells put around a value. */
const WRAPPED = /^(?:`(.+)`|\*\*([^*]+)\*\*|\{\[(\s*[^\s,]+)\s*\]\}|\{(['"][^,]+['"])\s*\})$/;
/** `np.int64(3)`, `tensor(3)` and `float('nan')`. */
const CONVERSION =
  /^(?:\w+\.\w+|u?int\d*|float\d*|str|Integer|array|tensor)\(([^(),]+)(?:, ?dtype=[\w.]+)?\)$/;
const HOLDS_STAR = new RegExp(`[${STARS}]`);
/** No script needs so many on one letter, and normalising a pile takes quadratic time. */
const PILE_OF_ACCENTS = /\p{M}{31}/u;

/** The one form of a cell, however it was typed. */
export function cellOf(typed: string): Cell {
  if (typed === STAR) return STAR;
  if (PLAIN_INTEGER.test(typed)) return Number(typed);
  const text = (PILE_OF_ACCENTS.test(typed) ? typed : typed.normalize("NFC"))
    .replace(/[\u200b-\u200f\u2060\ufeff]/g, "")
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .replaceAll("−", "-")
    .trim()
    .replace(WRAPPED, "$1$2$3$4")
    .replace(CONVERSION, "$1")
    .trim()
    .replace(/^["'“‘$](.{1,200})["'”’$]$/, "$1");
  if (STAR_WORD.test(text)) return STAR;
  const label = /^[{([]/.test(text) ? text.replace(/\s+/g, " ").replace(/ ?([,;{}()[\]]) ?/g, "$1") : text;
  const whole = FLOAT.test(label) && Number.isSafeInteger(Number(label)) ? String(Number(label)) : label;
  return PLAIN_INTEGER.test(whole) ? Number(whole) : whole;
}

export const hasStar = ({ cells }: Row): boolean => cells.includes(STAR);
export const isBlank = ({ cells }: Row): boolean => cells.every((cell) => cell === "");

/** Gives cells as they were typed. If a file has 0 for the star, a heading `0` has become a star too. */
export function asTyped(cells: readonly Cell[], star: Cell = STAR): Cell[] {
  return cells.map((cell) => (cell === STAR ? star : cell));
}

/** The kind of a label. Headings are recognised by being of another kind than the symbols. */
export function kindOf(cell: Cell): string {
  if (typeof cell === "number" || /^[-+]?\d[\d.,]*$/.test(cell)) return "number";
  if (/^[{([]|^∅$/.test(cell)) return `list of ${cell.split(",", 100).length}`;
  if (!/[\p{L}\p{N}]/u.test(cell)) return "blank";
  return /(?<![\\\p{L}])\p{L}{3}|\p{Lo}{2}/u.test(cell) ? "word" : "letter";
}

/** Gathers rows, and stops at the limits before the heap gives out. */
export function gather(rows: Iterable<Row>, source: string): Row[] {
  const all: Row[] = [];
  let cells = 0;
  for (const row of rows) {
    // One cell of each row, and the whole of the first, may be headings.
    if (all.push(row) > 1) cells += row.cells.length - 1;
    if (cells > LIMITS.cells || all.length > INPUT_LIMITS.arrayRows) {
      refuse(
        `${source}, line ${row.line}: the limit is ${LIMITS.cells} cells in ${INPUT_LIMITS.arrayRows} rows. Use a smaller array.`,
      );
    }
  }
  return all;
}

/** Refuses a cell that stands for cells left out, or that was cut in the wrong place. */
export function checkCell(cell: string): void {
  if (/^(\.{3,}|[…⋯⋮⋱]|\\[clvd]?dots)$/.test(cell))
    refuse(`${excerpt(cell)} stands for cells that are left out. Write them all.`);
  if (HOLDS_STAR.test(cell) || /\\(ast|star)\b/.test(cell))
    refuse(`${excerpt(cell)} is neither a star nor a label. Separate all cells in the same way.`);
}

/** Gives a check of labels. A mistyped label would count as a new symbol, which the check of the PDA never rejects. */
export function labelChecker(rows: readonly Row[]): (label: string) => void {
  const spellings = new Map<string, string>();
  let numbers: Set<Cell> | undefined;
  return (label) => {
    if (label === "") refuse("the cell is empty. Put a star or a symbol there.");
    if (kindOf(label) === "blank" || label.startsWith("#"))
      refuse(`${excerpt(label)} is neither a star nor a symbol. Write a star, a number or a label there.`);
    if (PILE_OF_ACCENTS.test(label))
      refuse(`${excerpt(label)} has over 30 accents on one letter. Use a plainer label.`);
    if (label.split(/[{([]/).length !== label.split(/[})\]]/).length)
      refuse(`the brackets of ${excerpt(label)} do not pair up. Close or remove them.`);
    const meaning = meaningOf(label);
    if (meaning === undefined || spellings.size === MAX_SPELLINGS) return;
    numbers ??= distinctCells(rows, (cell) => typeof cell === "number");
    const other = numbers.has(Number(meaning)) ? meaning : (spellings.get(meaning) ?? label);
    if (other !== label)
      refuse(`${excerpt(label)} and ${excerpt(other)} may be one symbol or two. Write each in one way.`);
    spellings.set(meaning, label);
  };
}

/** As many as a Map or a Set holds. */
const MAX_SPELLINGS = 2 ** 24;

/** The distinct cells that are `wanted`, as far as a Set holds them. */
export function distinctCells(rows: readonly Row[], wanted: (cell: Cell) => boolean): Set<Cell> {
  const found = new Set<Cell>();
  for (const { cells } of rows) {
    for (const cell of cells) if (wanted(cell) && found.size < MAX_SPELLINGS) found.add(cell);
  }
  return found;
}

/** What `01` and `+1`, or `{2,1}` and `{1,2}`, have in common. */
function meaningOf(label: string): string | undefined {
  if (/^\{[\d,]+\}$/.test(label)) return `{${label.slice(1, -1).split(",").sort().join()}}`;
  return /^\+?(\d+)$/.exec(label)?.[1].replace(/^0+(?=\d)/, "");
}
