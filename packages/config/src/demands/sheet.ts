/** What the two kinds of table have in common: a header, and then a row for each user. */
import { LIMITS, refuse } from "@splfr/core";
import { cellsOf, DELIMITERS } from "../text/csv.js";
import { linesOf } from "../text/decode.js";
import { TOTAL_HEADING } from "../text/words.js";

export interface Row {
  readonly cells: readonly string[];
  readonly line: number;
}

export interface Header extends Row {
  readonly delimiter: string;
}

/** What heads a column of users' labels. */
export const LABEL_HEADING = /^(user[^.]*\.?|client|receiver|name|label|id|index|k|no\.?|#|)$/i;
/** A label that is a user's number. */
export const USER_NUMBER = /^(?:user\W*)?(\d+)$/i;
const TITLE_LINES = 20;
const MAX_CELLS = 2 * LIMITS.files;

/** The lines that may be the header, each as every delimiter would cut it. */
export function* possibleHeaders(text: string): Generator<Header[]> {
  let seen = 0;
  for (const { text: row, number } of linesOf(text)) {
    yield DELIMITERS.map((delimiter) => ({
      line: number,
      delimiter,
      cells: cellsOf(row, delimiter, MAX_CELLS) ?? [],
    }));
    if (++seen > TITLE_LINES) return;
  }
}

/** The rows under a header that are neither empty nor comments. */
export function* rowsOf(text: string, header: Header, source: string): Generator<Row> {
  for (const { text: row, number } of linesOf(text)) {
    if (number <= header.line || /^\s*#(\s|[^,;\t]*$)/.test(row)) continue;
    const cells =
      cellsOf(row, header.delimiter, MAX_CELLS) ??
      refuse(`${source}, line ${number}: the quotes do not pair up. Keep each quoted cell on one line.`);
    if (cells.some(Boolean)) yield { cells, line: number };
  }
}

/** Gives a function that checks each row's label in turn. */
export function labelChecker(): (label: string | undefined) => void {
  let previous = -1;
  return (label = "") => {
    if (TOTAL_HEADING.test(label)) refuse("a row of totals is not a demand. Remove it.");
    const user = Number(USER_NUMBER.exec(label)?.[1]);
    // Rows go to users in order, so a sorted sheet would hand out the wrong files.
    if (user === previous) refuse(`user ${user} has two rows. Give each user one.`);
    if (user < previous) refuse(`user ${user} comes after user ${previous}. Sort the rows by user.`);
    previous = user;
  };
}
