import { refuse, STAR } from "@splfr/core";
import { counted, NOTE_HEADING } from "../text/words.js";
import { type Cell, distinctCells, hasStar, isBlank, kindOf, type Row } from "./cells.js";
import { isNumbered } from "./edges.js";
import type { Sheet } from "./sheet.js";

const TITLE_LINES = 20;
/** Rows of so many cells may not have fitted on a console's line. */
const WIDE = 8;

/** The kinds of the labels in some rows, from a column on. */
export function kindsIn(rows: readonly Row[], from = 0): Set<string> {
  const kinds = new Set<string>();
  for (const { cells } of rows) {
    for (let n = from; n < cells.length; n++) if (cells[n] !== STAR) kinds.add(kindOf(cells[n]));
  }
  return kinds;
}

/** Drops empty rows and columns, titles, captions and a column of notes. Headings stay. */
export function withoutMargins(all: readonly Row[]): Row[] {
  const rows = all.filter((row) => !isBlank(row));
  const starred = rows.filter(hasStar);
  // A last row that is shorter than those above may be headings without a corner.
  const isShort =
    rows.length > 2 &&
    rows.slice(-3, -1).every(({ cells }) => cells.length === rows[rows.length - 1].cells.length + 1);
  const body = starred.length > 0 ? starred : rows.slice(isShort ? -2 : -1);
  const width = body.reduce((most, row) => Math.max(most, filled(row)), 0);
  const wordLabels = kindsIn(body, 1).has("word");
  const isWordy = ({ cells }: Row): boolean => cells.some((cell) => kindOf(cell) === "word");
  let used: Set<Cell> | undefined;
  const isUsed = (cell: Cell): boolean => (used ??= distinctCells(body, (other) => other !== "")).has(cell);
  // Where symbols are words, a short row of them is ragged. Only words that no row uses are prose.
  const isProse = (row: Row): boolean =>
    !hasStar(row) && isWordy(row) && !(wordLabels && row.cells.some(isUsed));
  // A title that is as long as a row passes for headings, which are dropped too.
  const isTitle = (row: Row, next: Row): boolean =>
    isProse(row) &&
    (filled(row) === 1
      ? row.cells[0] !== "" || width > 2
      : filled(row) < width - 1 ||
        row.cells.length !== body[0].cells.length ||
        (starred.length > 0 && !hasStar(next) && isWordy(next)));
  // Its first word alone may be the heading of a ragged row.
  const isCaption = (row: Row): boolean =>
    !wordLabels &&
    isProse(row) &&
    filled(row) !== width &&
    /\p{L}{3}.*\s.*\p{L}{3}/u.test(row.cells.join(" ").slice(0, 200));

  let [start, end] = [0, rows.length];
  while (start < Math.min(end - 1, TITLE_LINES) && isTitle(rows[start], rows[start + 1])) {
    if (isHeadingRow(rows[start], width)) break;
    start++;
  }
  while (end - 1 > start && isCaption(rows[end - 1]) && !isHeadingRow(rows[end - 1], width)) end--;
  return withoutEmptyColumns(rows.slice(start, end));
}

function filled({ cells }: Row): number {
  return cells.reduce<number>((count, cell) => count + Number(cell !== ""), 0);
}

/** Whether a row is `User 1`, `User 2` and so on, with nothing above the rows' headings. */
function isHeadingRow({ cells }: Row, width: number): boolean {
  const names = cells.filter((cell) => cell !== "");
  return width > 2 && names.length === width - 1 && isNumbered(names);
}

function withoutEmptyColumns(rows: Row[]): Row[] {
  const used: boolean[] = [];
  for (const { cells } of rows) cells.forEach((cell, n) => (used[n] ||= cell !== ""));
  const notes = rows.length > 0 ? rows[0].cells.findIndex((cell) => NOTE_HEADING.test(String(cell))) : -1;
  if (notes >= 0 && !rows.some(({ cells }) => cells[notes] === STAR)) used[notes] = false;
  if (used.includes(false)) for (const row of rows) row.cells = row.cells.filter((_, n) => used[n]);
  return rows.filter((row) => !isBlank(row));
}

/** Refuses the first row whose length is not that of most rows. */
export function checkRectangle(rows: readonly Row[], { source, remark }: Sheet): void {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const countOf = ({ cells }: Row): number => counts.get(cells.length) ?? 0;
  const usual = rows.reduce((best, row) => (countOf(row) > countOf(best) ? row : best));
  const odd = rows.find(({ cells }) => cells.length !== usual.cells.length);
  if (!odd) return;
  const change = rows.findIndex(({ cells }) => cells.length !== rows[0].cells.length);
  const rest = rows.slice(change);
  const isSecondArray =
    change > 1 && rest.length > 1 && rest.every((row) => row.cells.length === rest[0].cells.length);
  const advice = isSecondArray
    ? `If a second array starts on line ${rest[0].line}, keep one in a file`
    : odd.cells.length >= WIDE || usual.cells.length >= WIDE
      ? "Give every row a cell for each user. If a program wrapped or aligned these lines, save the array as CSV"
      : `Give every row a cell for each user${hasStar(odd) ? "" : `, and start a remark with ${remark}`}`;
  refuse(
    `${source}, line ${odd.line}: this row has ${counted(odd.cells.length, "cell")}, but the one on line ` +
      `${usual.line} has ${usual.cells.length}. ${advice}.`,
  );
}
