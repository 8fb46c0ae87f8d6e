/**
 * Reads a matrix in brackets, as programming languages write and print one. They all use one of two forms: a bracket
 * of brackets, one for each row; or rows that end at a semicolon, a line's end or their own closing bracket.
 */
import { refuse } from "@splfr/core";
import { excerpt, within } from "../text/words.js";
import { type Cell, cellOf, checkCell, gather, type Row } from "./cells.js";
import { NOT_CODE, PROMPT, RESULT, type Sheet } from "./sheet.js";
import { isCloser, isOpener, Tokens } from "./tokens.js";

const ASSIGNMENT = String.raw`[\p{L}_][\w. ]{0,40}?(?::?=|<-)`;
const CALL = String.raw`\p{L}[\w.]{0,40}[([]\s{0,80}(?:\w{1,20}(?:\(\d+\))?, ?){0,3}`;
/** All that comes before the matrix's own bracket. */
const LEAD = new RegExp(
  String.raw`^[ \t]*(?:${PROMPT}|${RESULT})? ?(?:${ASSIGNMENT}[ \t]*)?((?:${CALL}){0,4}?)(?=[[{(])`,
  "gmu",
);
const TRANSPOSE = /\.?'|\.T\b|\.transpose\(\)|\/\/ *Transpose\b|\^\{?[T⊤]\}?|ᵀ/y;
/** What may follow on the line of the last bracket, and changes no cell. */
const TRIMMING = /[ \t;)\]]|,\s*\w+ ?=[^()\n]*(?=\))|, ?\w+(?=\))|,|\/\/ *\w+Form\b|(?:#|%|\/\/ |\(\*).*/y;
/** The calls that only hold a matrix, name its field, show it or transpose it. */
const WRAPPER =
  /^(.*\.)?((as|nd)?array|\w*matrix|mat|tensor|dataframe|u?int\d+|double|gf|\w+form|grid|p?print|disp|transpose)$/i;
/** A call that only holds one row, as in `[array([0, 1]), array([1, 0], dtype=int8)]`, up to the row's bracket. */
const ROW_CALL = /\s*(?:\w+\.)?(?:(?:as)?array|tensor|list|tuple|vector)\((?=\s*[[(])/y;
const ROW_CALL_END = /(?:,\s*(?:\w+ ?= ?)?[\w.'"<|:]+){0,4},?\s*\)/y;
const NEXT_LINE = /,?[^\S\n]*\n\s*/y;
const NEXT_STATEMENT = /; *(?=\p{L}\w* *=)/uy;
const MISSING_VALUE = / *,(?= *,)/y;
const STAR_CELL_IN_TEXT = /(?<!import )(?<![^\s,;|])\*(?![^\s,;|])/;
const COMMENT_LINES = /^[ \t]*(?:#|%|\/\/|\(\*).*/gm;
/** Where a matrix may start: within these characters, at one of so many brackets. */
const SEARCH = { length: 2 ** 16, brackets: 20 };

interface Matrix {
  readonly rows: Row[];
  readonly transposed: boolean;
  readonly start: number;
  readonly end: number;
}

/** The first matrix of a text, or nothing if its brackets are only those of labels. */
export function literalSheet(text: string, source: string): Sheet | undefined {
  const matrix = firstMatrix(text, 0, source);
  if (
    !matrix ||
    hasStarCell(text.slice(0, matrix.start)) ||
    isFramedTable(text.slice(matrix.start, matrix.end))
  )
    return undefined;
  const second = firstMatrix(text, matrix.end, source);
  if (!second && hasStarCell(text.slice(matrix.end))) return undefined;
  const warnings = second
    ? [`${source}, line ${second.rows[0].line}: a second array starts here. Only the first was read.`]
    : warningsOfRest(text.slice(matrix.end, matrix.end + SEARCH.length), source);
  return {
    source,
    rows: matrix.rows,
    transposed: matrix.transposed,
    remark: "#",
    isBracketed: true,
    warnings,
  };
}

/** Brackets on lines of their own, as a PDF gives them, may stand around any table. */
function isFramedTable(matrix: string): boolean {
  return (
    /^[^[({\n]*[[(] *\n\s*[^\s[({]/.test(matrix) &&
    /\n *[\])]$/.test(matrix.trimEnd()) &&
    !/(;|\.\.\.) *$/m.test(matrix)
  );
}

/** Later lines may change the array, or be rows that lost their bracket. */
function warningsOfRest(rest: string, source: string): string[] {
  const line = rest
    .replace(COMMENT_LINES, "")
    .split("\n")
    .find((text) => /^[^(]*=(?!\s*$)|^[^=]{0,80}\) *=|\.T\b|transpose|^[\s[]*-?\d+[\s,]+-?\d/i.test(text));
  return line === undefined
    ? []
    : [`${source} has ${excerpt(line.trim())} after its array, which was passed over. ${NOT_CODE}`];
}

function hasStarCell(text: string): boolean {
  return STAR_CELL_IN_TEXT.test(text.replace(COMMENT_LINES, ""));
}

function firstMatrix(text: string, from: number, source: string): Matrix | undefined {
  let tries = 0;
  for (const { index, 0: lead, 1: calls } of text.slice(from, from + SEARCH.length).matchAll(LEAD)) {
    if (++tries > SEARCH.brackets) break;
    const tokens = new Tokens(text, from + index + lead.length);
    const isNamed = lead.trim() !== "";
    const isBare = !isNamed && tokens.peek() !== "[";
    const first = tokens.line;
    const rows = gather(rowsOf(tokens, source), source);
    const isOneLine = tokens.line === first;
    const { isTransposed, rest } = readTail(tokens);
    if (tokens.isCutShort && (isNamed || rows.length > 1) && !isBare)
      refuse(`${source}, line ${first}: the bracket that opens here is not closed. Close it.`);
    if (tokens.isCutShort || rows.length === 0 || (rest !== "" && (isOneLine || isBare))) continue;
    if (rest !== "")
      refuse(
        `${source}, line ${tokens.line}: ${excerpt(rest)} follows the array, and is not understood. Remove it.`,
      );
    const unknown = calls.match(/[\w.]+(?=[([])/g)?.find((name) => !WRAPPER.test(name));
    if (unknown !== undefined && rows.length > 1)
      refuse(`${source}, line ${first}: ${excerpt(unknown)} may change the array. ${NOT_CODE}`);
    if (rows.length === 1 && /\d, ?$/.test(calls))
      refuse(`${source}, line ${first}: this call folds one list into rows. ${NOT_CODE}`);
    // One row alone is a label or a list of something else, unless it is all that there is.
    if (rows.length === 1 && (isBare || text.slice(tokens.offset).trim() !== "")) continue;
    return {
      rows,
      transposed: isTransposed !== /transpose/i.test(calls),
      start: from + index,
      end: tokens.offset,
    };
  }
  return undefined;
}

function* rowsOf(tokens: Tokens, source: string): Generator<Row> {
  const opener = tokens.take();
  tokens.skip("\n");
  if (startsRow(tokens)) {
    yield* nestedRows(tokens, source);
  } else {
    do yield* flatRows(tokens);
    while (opener !== "{" && takeNextRowsStart(tokens, opener));
  }
}

/** Where each row was printed by itself, takes all up to the first cell on the next line. */
function takeNextRowsStart(tokens: Tokens, opener: string): boolean {
  const take = (): boolean => {
    const isInCall = tokens.takeMatch(ROW_CALL_END);
    return tokens.takeMatch(NEXT_LINE) && tokens.takeMatch(ROW_CALL) === isInCall && tokens.take() === opener;
  };
  return tokens.lookAhead(take) && take();
}

/** A bracket with more than a line's first cell in it. `{[1], '*'; …}` and `[(1,2) *]` start with a label. */
function startsRow(tokens: Tokens): boolean {
  const isAtRow = (): boolean =>
    isOpener(tokens.peek()) || tokens.lookAhead(() => tokens.takeMatch(ROW_CALL));
  return tokens.lookAhead(() => {
    if (!isAtRow()) return false;
    tokens.takeValue();
    tokens.skip(",", ";", "\n");
    return isAtRow() || isCloser(tokens.peek()) || /^(\.\.\.|)$/.test(tokens.peek());
  });
}

function* nestedRows(tokens: Tokens, source: string): Generator<Row> {
  while (tokens.isOpenAfter(",", ";", "\n")) {
    const { line } = tokens;
    const isInCall = tokens.takeMatch(ROW_CALL);
    tokens.skip("\n");
    const opener = tokens.take();
    if (!isOpener(opener)) {
      within(`${source}, line ${line}`, () => checkCell(opener));
      refuse(`${source}, line ${line}: ${excerpt(opener)} stands between rows. Put each row in brackets.`);
    }
    const cells: Cell[] = [];
    // A long row runs over several lines.
    while (tokens.isOpenAfter(",", "\n")) {
      cells.push(cellOf(tokens.takeValue()));
      if (tokens.takeMatch(MISSING_VALUE)) cells.push("");
    }
    if (cells.includes("...")) within(`${source}, line ${line}`, () => checkCell("..."));
    if (isInCall && !tokens.isCutShort && !tokens.takeMatch(ROW_CALL_END))
      refuse(`${source}, line ${line}: the call around this row is not understood. ${NOT_CODE}`);
    yield { line, cells };
  }
}

function* flatRows(tokens: Tokens): Generator<Row> {
  let row: Row = { line: tokens.line, cells: [] };
  while (tokens.isOpenAfter(",")) {
    if (tokens.takeContinuation()) continue;
    if (tokens.skip(";", "\n")) {
      if (row.cells.length > 0) yield row;
      row = { line: tokens.line, cells: [] };
    } else row.cells.push(cellOf(tokens.takeValue()));
  }
  if (row.cells.length > 0) yield row;
}

/** Takes what follows the matrix on its line. `rest` is what was not understood. */
function readTail(tokens: Tokens): { isTransposed: boolean; rest: string } {
  let isTransposed = false;
  for (;;) {
    if (tokens.takeMatch(TRANSPOSE)) isTransposed = !isTransposed;
    else if (tokens.takeMatch(NEXT_STATEMENT)) return { isTransposed, rest: "" };
    else if (!tokens.takeMatch(TRIMMING)) return { isTransposed, rest: tokens.restOfLine() };
  }
}
