/** Signs that a file was read otherwise than its author meant. A PDA often stays one when it is misread. */
import { findFaults, STAR } from "@splfr/core";
import { type Cell, hasStar, isBlank, type Row } from "./cells.js";
import type { Table } from "./headings.js";
import type { Sheet } from "./sheet.js";

const USER = /^\W*(user|u|client|receiver)[\W_]*\d+\W*$/i;
const PACKET = /^\W*(packet|subfile|w)[\W_]*\d+\W*$/i;
const MOST_GAPS = 4;

type Cells = readonly (readonly Cell[])[];

export function transposeOf(rows: Cells): Cell[][] {
  return rows[0].map((_, column) => rows.map((row) => row[column]));
}

function isPda(rows: Cells): boolean {
  return findFaults(rows, 1).length === 0;
}

/** Two arrays with symbols of their own make a PDA, one below the other or side by side. */
export function secondArrayWarnings({ source }: Sheet, { body }: Table): string[] {
  const steps = body.slice(1).map(({ line }, n) => line - body[n].line);
  const usual = steps.reduce((least, step) => Math.min(least, step), Infinity);
  const gaps = steps.flatMap((step, n) => (step > usual ? [n + 1] : [])).slice(0, MOST_GAPS);
  const isArray = (rows: Row[]): boolean => rows.some(hasStar) && isPda(rows.map(({ cells }) => cells));
  const second = gaps.find((gap) => isArray(body.slice(0, gap)));
  if (second === undefined) return [];
  return [
    `${source}, line ${body[second].line}: a second array seems to start here, but its rows were read as part of the first. ` +
      "If it is one, keep one in a file.",
  ];
}

/** Warns of an empty row or column inside the array. It takes the sheet, because the table no longer has those. */
export function gapWarnings({ source, rows, isBracketed }: Sheet, star?: Cell): string[] {
  if (isBracketed) return [];
  if (star === "") {
    const blank = rows.find((row) => row.cells.length > 1 && isBlank(row));
    const advice = "If it is a packet that all users cache, write its stars, and all others, as *.";
    return blank ? [`${source}, line ${blank.line}: this empty row was skipped. ${advice}`] : [];
  }
  const starred = rows.filter(({ cells }) => cells.includes(star ?? STAR));
  const hasStarIn = (column: number): boolean =>
    starred.some(({ cells }) => cells[column] === (star ?? STAR));
  const isEmpty = (column: number): boolean => starred.every(({ cells }) => cells[column] === "");
  const columns = starred.at(0)?.cells ?? [];
  const gap = columns.findIndex((cell, n) => cell === "" && n > 0 && isEmpty(n) && hasStarIn(n - 1));
  if (gap < 0 || !columns.some((_, n) => n > gap && hasStarIn(n))) return [];
  return [
    `${source}: a second array seems to start after the empty column ${gap + 1}, but it was read as part of the first. ` +
      "If it is one, keep one in a file.",
  ];
}

export function orientationWarnings(
  source: string,
  { rows, rowHeadings, columnHeadings }: { rows: Cells } & Omit<Table, "body">,
): string[] {
  const advice = "Rows are packets and columns are users. Add +transpose after the file's name to turn it.";
  const areAll = (headings: readonly string[] | undefined, pattern: RegExp): boolean =>
    headings?.every((heading) => pattern.test(heading)) ?? false;
  if (areAll(rowHeadings, USER) || areAll(columnHeadings, PACKET))
    return [`${source}: by its headings, the rows are users. ${advice}`];
  const starsIn = (cells: readonly Cell[]): number =>
    cells.reduce<number>((sum, cell) => sum + Number(cell === STAR), 0);
  const [inFirstRow, inColumns] = [
    starsIn(rows[0]),
    rows[0].map((_, n) => starsIn(rows.map((row) => row[n]))),
  ];
  const isTransposed =
    inColumns.some((stars) => stars !== inColumns[0]) &&
    rows.every((row) => starsIn(row) === inFirstRow) &&
    isPda(transposeOf(rows));
  return isTransposed ? [`${source}: only its transpose is a PDA, so its rows may be users. ${advice}`] : [];
}

/** pandas heads its columns 0, 1, 2 and so on. With 0 for the star, that can also be a row of a faulty array. */
export function headingWarnings({ source, remark }: Sheet, { body, columnHeadings }: Table): string[] {
  const [first, ...rest] = body.map(({ cells }) => cells);
  const mayBeHeadings =
    !columnHeadings && first.length > 1 && first.every((cell, n) => cell === (n === 0 ? STAR : n));
  if (!mayBeHeadings || rest.length === 0 || isPda([first, ...rest]) || !isPda(rest)) return [];
  return [
    `${source} is a PDA without its first row. If that holds headings, add the comment "${remark} headings: top" above it.`,
  ];
}
