/** A table with a column of coefficients for each file. */
import { type Demand, refuse } from "@splfr/core";
import { counted, excerpt, NOTE_HEADING, within } from "../text/words.js";
import { coefficientOf, combine, type Entry, type Library, NONE, type Term } from "./demand.js";
import type { NameIndex } from "./names.js";
import { type Header, LABEL_HEADING, labelChecker, possibleHeaders, type Row, rowsOf } from "./sheet.js";

/** The first row that has several cells and names a file, cut by the delimiter that shows most files. */
export function findHeader(text: string, index: NameIndex): Header | undefined {
  const filesIn = ({ cells }: Header): number =>
    cells.filter(Boolean).length > 1 ? cells.filter((cell) => index.has(cell)).length : 0;
  for (const cuts of possibleHeaders(text)) {
    const [best] = cuts.sort((a, b) => filesIn(b) - filesIn(a));
    if (filesIn(best) > 0) return best;
  }
  return undefined;
}

/** The demands in the rows under a header, up to `most` of them. */
export function* tableEntries(
  text: string,
  header: Header,
  source: string,
  library: Library,
  most: number,
): Generator<Entry> {
  function* rows(): Generator<Row> {
    let count = 0;
    for (const row of rowsOf(text, header, source)) {
      if (count++ === most) return;
      yield row;
    }
  }
  const notes = header.cells.findIndex((cell) => NOTE_HEADING.test(cell) && !library.index.has(cell));
  const blanked = (cells: readonly string[]): string[] =>
    cells.map((cell, column) => (column === notes ? "" : cell));
  const headings = blanked(header.cells);
  const labels = labelColumn(headings, rows(), library.index);
  const files = within(`${source}, line ${header.line}`, () => filesOf(headings, labels, library.index));
  const checkLabel = labelChecker();
  for (const { cells, line } of rows()) {
    const read = (): Demand => {
      checkLabel(cells[labels]);
      return readRow(blanked(cells), files, labels, library);
    };
    yield { line, read };
  }
}

/**
 * The column of users' labels, or -1. It may be headed by anything if it holds no numbers, or if no file lacks a
 * column. A misspelt file must not pass for it: its terms would vanish.
 */
function labelColumn(cells: readonly string[], rows: Iterable<Row>, index: NameIndex): number {
  const other = cells.findIndex((cell) => cell !== "" && !index.has(cell));
  if (other < 0) return cells.findIndex((cell) => index.has(cell)) - 1;
  if (LABEL_HEADING.test(cells[other])) return other;
  if (cells.filter((cell) => index.has(cell)).length === index.count) return other;
  let words = false;
  for (const row of rows) {
    const cell = row.cells[other] ?? "";
    if (/^\W?\d/.test(cell)) return -1;
    words ||= /\p{L}/u.test(cell);
  }
  return words ? other : -1;
}

/** The file of each column that has one. */
function filesOf(cells: readonly string[], labels: number, index: NameIndex): Map<number, number> {
  const files = new Map<number, number>();
  const seen = new Set<number>();
  cells.forEach((name, column) => {
    if (column === labels || name === "") return;
    const file = index.fileOf(name);
    if (seen.has(file)) refuse(`${excerpt(name)} heads two columns. Keep one.`);
    seen.add(file);
    files.set(column, file);
  });
  return files;
}

function readRow(
  cells: readonly string[],
  files: Map<number, number>,
  labels: number,
  library: Library,
): Demand {
  const filled = [...cells.entries()].filter(([column, cell]) => column !== labels && cell !== "");
  if (filled.length > 0 && filled.every(([, cell]) => NONE.test(cell))) return null;
  if ([...files.keys()].some((column) => column >= cells.length)) {
    refuse(`the row ends after ${counted(cells.length, "cell")}. Give it a cell under each file's name.`);
  }
  if (filled.length === 0) return null;
  const terms = filled.map(([column, cell]): Term => {
    const file =
      files.get(column) ??
      refuse(`${excerpt(cell)} in column ${column + 1} is under no file's name. Remove it.`);
    return [file, NONE.test(cell) ? 0 : coefficientOf(cell, library.field)];
  });
  return combine(terms, library);
}
