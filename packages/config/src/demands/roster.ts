/** A table with one demand in each row, such as `1,a.bin` under `user,file`. */
import { type Demand, type FileList, refuse } from "@splfr/core";
import { excerpt, NOTE_HEADING } from "../text/words.js";
import { demandOf, type Entry, isDemand, type Library } from "./demand.js";
import { type Header, LABEL_HEADING, labelChecker, possibleHeaders, rowsOf, USER_NUMBER } from "./sheet.js";

const DEMAND_HEADING = /^((wanted|requested)[ _-]?)?(file([ _-]?name)?|path|demand|request|want)s?$/i;

/**
 * The header of such a table. Rows that start with a user's number need none, and are given one. `firstNaming` is
 * the first row that names a file, which is either a row of this table or the header of a table of coefficients.
 */
export function findRoster(
  text: string,
  library: Library,
  firstNaming: Header | undefined,
): Header | undefined {
  const { index } = library;
  function isHeader({ cells, delimiter }: Header): boolean {
    const demands = cells.findIndex((cell) => DEMAND_HEADING.test(cell));
    if (demands < 0 || cells.some((cell) => index.has(cell))) return false;
    if (firstNaming === undefined || cells.some(isLabelHeading)) return true;
    // Otherwise it may be the title of a table of coefficients, such as "Demands, Monday".
    const files = firstNaming.cells.filter((cell) => index.has(cell));
    return (
      demands > 0 &&
      delimiter === firstNaming.delimiter &&
      files.length === 1 &&
      files[0] === firstNaming.cells[demands]
    );
  }
  const isFirstRow = ({ cells }: Header): boolean =>
    cells.length === 2 && USER_NUMBER.test(cells[0]) && !index.has(cells[0]) && isDemand(cells[1], library);

  for (const cuts of possibleHeaders(text)) {
    if (firstNaming !== undefined && cuts[0].line > firstNaming.line) break;
    // A wrong delimiter leaves the line in fewer cells.
    const header = cuts.sort((a, b) => b.cells.length - a.cells.length).find(isHeader);
    if (header) return header;
    const row = cuts.find(isFirstRow);
    if (row) return { ...row, line: row.line - 1, cells: ["user", "file"] };
  }
  return undefined;
}

export function* rosterEntries(
  text: string,
  header: Header,
  source: string,
  library: Library,
): Generator<Entry> {
  const headings = header.cells;
  const demands = headings.findIndex((cell) => DEMAND_HEADING.test(cell));
  const named = headings.findIndex(isLabelHeading);
  const labels = named >= 0 ? named : demands - 1;
  const checkLabel = labelChecker();
  for (const { cells, line } of rowsOf(text, header, source)) {
    const read = (): Demand | FileList => {
      checkLabel(cells[labels]);
      // A second file or a coefficient would be dropped without a word.
      const stray = cells.findIndex(
        (cell, column) =>
          cell !== "" && column !== demands && column !== labels && !isAside(headings[column], column),
      );
      if (stray >= 0) {
        refuse(
          `${excerpt(cells[stray])} in column ${stray + 1} is neither the user nor its demand. Write the whole demand ` +
            `in one cell, such as 3*a.bin + b.bin, or head that column "notes".`,
        );
      }
      return cells[demands] ? demandOf(cells[demands], library) : null;
    };
    yield { line, read };
  }
}

/** Notes, more labels, or the row numbers that a data frame writes first under no heading. */
function isAside(heading: string | undefined, column: number): boolean {
  if (!heading) return column === 0;
  return NOTE_HEADING.test(heading) || isLabelHeading(heading);
}

function isLabelHeading(cell: string): boolean {
  return cell !== "" && LABEL_HEADING.test(cell);
}
