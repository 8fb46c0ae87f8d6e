/** Tests of whether an outer row or column holds headings or symbols. */
import { findFaults, STAR } from "@splfr/core";
import { type Cell, distinctCells, kindOf, type Row } from "./cells.js";
import type { Edges } from "./sheet.js";

/** In a taller array, a column of symbols does not read 1, 2, 3, … by chance. */
const MOST_ROWS_TRIED = 16;

export const HEADING = /^(user|packet|subfile|row|col(umn)?)[ _]?\d+$/i;

/** Whether the first column could be headings: no star, and nothing twice. */
export function isFreeColumn(rows: readonly Row[]): boolean {
  return rows.every(({ cells }) => cells[0] !== STAR) && isDistinct(rows.map(({ cells }) => cells[0]));
}

export function isDistinct(cells: readonly Cell[]): boolean {
  // A Set holds fewer than 2^24 items. So many cells are never taken for headings.
  return (
    cells.length < 2 ** 24 &&
    new Set(cells).size === cells.length &&
    cells.every((cell) => kindOf(cell) !== "blank")
  );
}

export function standsOut(cells: readonly Cell[], kinds: ReadonlySet<string>): boolean {
  return (
    cells.every((cell) => HEADING.test(String(cell))) ||
    (kinds.size > 0 && cells.every((cell) => !kinds.has(kindOf(cell))))
  );
}

export function isCounting(cells: readonly Cell[]): boolean {
  const [start] = cells;
  return cells.length > 1 && (start === 0 || start === 1) && cells.every((cell, n) => cell === start + n);
}

/** Whether labels differ only in their numbers, as `P1` and `P2` or `W_{1,2}` and `W_{1,3}` do. */
export function isNumbered(cells: readonly Cell[]): boolean {
  const stemOf = (cell: Cell): string => String(cell).replace(/\p{N}+/gu, "0");
  const stem = stemOf(cells[0]);
  return stem.includes("0") && /\p{L}/u.test(stem) && cells.every((cell) => stemOf(cell) === stem);
}

/** Whether a row's numbers and those of the other rows make one run, with no gap, as symbols do. */
export function isNumberedOn(cells: readonly Cell[], others: readonly Row[]): boolean {
  const start = cells.includes(0) ? 0 : 1;
  const seen = new Uint8Array((others.length + 1) * cells.length + 1);
  let [count, largest] = [0, 0];
  for (const row of [{ cells }, ...others]) {
    for (const cell of row.cells) {
      if (cell === STAR) continue;
      if (typeof cell !== "number" || cell < start || cell >= seen.length) return false;
      count += 1 - seen[cell];
      seen[cell] = 1;
      largest = Math.max(largest, cell);
    }
  }
  return count === largest - start + 1;
}

/** Whether two of some cells occur in other rows too. One wrong cell cannot cause that in a row without a star. */
export function recurIn(cells: readonly Cell[], others: readonly Row[]): boolean {
  const own = new Set(cells);
  return distinctCells(others, (cell) => own.has(cell)).size > 1;
}

/** Whether a star in one cell of a column would make a PDA of all the rows. The column may then be a user's. */
export function lacksOneStar(rows: readonly Row[], column: number): boolean {
  const cells = rows.map((row) => row.cells);
  const mended = (row: number): Cell[][] => cells.with(row, cells[row].with(column, STAR));
  return cells.length <= MOST_ROWS_TRIED && cells.some((_, row) => findFaults(mended(row), 1).length === 0);
}

/** Numbers that count the columns are headings if a rule sets them apart from the rows, as Markdown's does. */
export function edgesAboveRule(rows: readonly Row[], hasRuleApart: () => boolean): Edges | undefined {
  const areHeadings =
    rows.length > 2 && rows[0].cells.length === rows[1].cells.length && isCounting(rows[0].cells);
  return areHeadings && hasRuleApart() ? { top: true, left: false } : undefined;
}
