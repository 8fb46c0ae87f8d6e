import { type Pda, refuse, SplfrError, STAR } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { refusingLongRuns } from "../text/decode.js";
import { excerpt, within } from "../text/words.js";
import { type ArrayFile, pdaOf } from "./array-file.js";
import { type Cell, checkCell, hasStar, isBlank, labelChecker, type Row } from "./cells.js";
import { withGuessedStar } from "./guess.js";
import { type Table, withoutHeadings } from "./headings.js";
import { withoutMargins } from "./margins.js";
import type { Sheet } from "./sheet.js";
import { checkEmptyColumns, starNamed, starredRows } from "./stars.js";
import { sheetOf, textOf } from "./syntax.js";
import {
  gapWarnings,
  headingWarnings,
  orientationWarnings,
  secondArrayWarnings,
  transposeOf,
} from "./warnings.js";

/** How to read an array. */
export interface ReadOptions {
  /** What stands for a star in a file that has none, such as `0`, `nan`, or `""` for an empty cell. */
  readonly star?: string;
  /** Takes the file's rows for users. */
  readonly transposed?: boolean;
}

/**
 * Reads an array with its author's labels, whether or not it is a PDA. The input may be plain text, CSV,
 * JSON, LaTeX or a matrix as a program prints it, and the content tells which. `source` is what errors call
 * the input.
 *
 * If the array has no star and is no PDA, the one kind of cell that would make it a PDA is taken for the
 * star. If none would, the likely star is taken all the same, so that the faults are those of its wrong cells.
 *
 * @example
 * ```js
 * import { readArray } from "@splfr/config/arrays";
 *
 * console.log(readArray("* a\na *", "pasted").rows); // [ [ '*', 'a' ], [ 'a', '*' ] ]
 * ```
 */
export function readArray(input: Uint8Array | string, source: string, options: ReadOptions = {}): ArrayFile {
  return refusingLongRuns(source, () => {
    const text = textOf(input, source);
    const sheet = sheetOf(text, source);
    if (sheet.rows.some(hasStar) || options.star !== undefined)
      return arrayIn(sheet, givenStar(sheet, options), options);
    // Reading changes a sheet's rows, so each try takes a new one.
    return withGuessedStar(sheet, (star) =>
      arrayIn(star === undefined ? sheet : sheetOf(text, source), star, options),
    );
  });
}

/**
 * Reads an array as {@link readArray} does, and gives its `Pda`. If it is not a PDA, the error names its
 * first fault, and ends with any warnings.
 *
 * @example
 * ```js
 * import { readPda } from "@splfr/config/arrays";
 *
 * const { K, F, Z, S } = readPda("*,1,2\n1,*,3\n2,3,*", "array.csv");
 * console.log(K, F, Z, S); // 3 3 1 3
 * ```
 */
export function readPda(input: Uint8Array | string, source: string, options?: ReadOptions): Pda {
  const array = readArray(input, source, options);
  try {
    return pdaOf(array, source);
  } catch (error) {
    // The caller gets no warnings in any other way, and they may explain the fault.
    if (!(error instanceof SplfrError) || !array.warnings) throw error;
    return refuse([error.message, ...array.warnings].join(" "), { cause: error });
  }
}

/**
 * Reads only where an array's stars are, and gives `true` for each. The other cells may hold anything, or
 * nothing. Unlike {@link readArray}, it never guesses what stands for a star.
 *
 * @example
 * ```js
 * import { readPlacement } from "@splfr/config/arrays";
 *
 * console.log(readPlacement("* .\n. *", "pasted")); // [ [ true, false ], [ false, true ] ]
 * ```
 */
export function readPlacement(
  input: Uint8Array | string,
  source: string,
  options: ReadOptions = {},
): boolean[][] {
  return refusingLongRuns(source, () => {
    const sheet = sheetOf(textOf(input, source), source);
    const blanks = sheet.isBracketed ? [] : sheet.rows.filter(isBlank).map(({ line }) => line);
    const star = givenStar(sheet, options);
    // Here a row of dashes is a packet that nobody caches, so it is not dropped as a horizontal rule.
    const plain = (): Row[] => (sheet.isBracketed ? sheet.rows : withoutMargins(sheet.rows));
    const { body, rowHeadings, columnHeadings } = tableOf(
      star === undefined ? plain() : starredRows(sheet, star),
      sheet,
      star,
    );
    checkCells(body, source);
    const blank = blanks.find((line) => !columnHeadings || line > body[0].line);
    if (blank !== undefined && !rowHeadings && body.some(({ cells }) => cells.includes(""))) {
      refuse(
        `${source}, line ${blank}: this empty row may be a gap, or a packet that nobody caches. Remove it, or fill it with dots.`,
      );
    }
    const rows = body.map(({ cells }) => cells);
    return (isTransposed(sheet, options) ? transposeOf(rows) : rows).map((cells) =>
      cells.map((cell) => cell === STAR),
    );
  });
}

/** The cell that the options name as the star. A file with stars of its own keeps those. */
function givenStar({ source, rows }: Sheet, { star }: ReadOptions): Cell | undefined {
  if (star === undefined || rows.some(hasStar)) return undefined;
  const named = starNamed(star, rows);
  if (named !== undefined) return named;
  if (star === "") refuse(`${source} has no empty cell. Spaces cannot show one, so save the array as CSV.`);
  return refuseOption(
    (option) =>
      `no cell of ${source} is ${excerpt(star)}. Give ${option("star")} the cell that it has for a star.`,
  );
}

function arrayIn(sheet: Sheet, star: Cell | undefined, options: ReadOptions): ArrayFile {
  const { source } = sheet;
  const gaps = gapWarnings(sheet, star);
  if (star === "") checkEmptyColumns(sheet);
  const table = tableOf(starredRows(sheet, star), sheet, star);
  const { body } = table;
  checkCells(body, source, labelChecker(body));
  const [down, across] = [table.rowHeadings, table.columnHeadings].map((headings) =>
    headings?.map((heading) => (heading === STAR ? String(star ?? STAR) : heading)),
  );
  const rows = body.map(({ cells }) => cells);
  const array = isTransposed(sheet, options)
    ? {
        rows: transposeOf(rows),
        lines: rows[0].map(() => body[0].line),
        rowHeadings: across,
        columnHeadings: down,
        transposed: true,
      }
    : { rows, lines: body.map(({ line }) => line), rowHeadings: down, columnHeadings: across };
  const warnings = [
    ...(sheet.warnings ?? []),
    ...gaps,
    ...secondArrayWarnings(sheet, table),
    ...(star === 0 ? headingWarnings(sheet, table) : []),
    ...(options.transposed ? [] : orientationWarnings(source, array)),
  ];
  return {
    ...array,
    ...(star !== undefined && { star: String(star) }),
    ...(warnings.length > 0 && { warnings }),
  };
}

function isTransposed(sheet: Sheet, options: ReadOptions): boolean {
  return Boolean(sheet.transposed) !== Boolean(options.transposed);
}

function tableOf(rows: Row[], sheet: Sheet, star?: Cell): Table {
  const empty = (): never =>
    refuse(
      `${sheet.source}, line ${sheet.rows.at(-1)?.line ?? 1}: there is no array. Write a row of stars and symbols on each line.`,
    );
  if (rows.length === 0) empty();
  // A table that was cut short has other faults too, such as a line with its size, but this is their cause.
  const cut = rows.slice(1, 100).find(({ cells }) => cells.length > 2 && cells.includes("..."));
  if (cut) within(`${sheet.source}, line ${cut.line}`, () => checkCell("..."));
  const table = withoutHeadings(rows, sheet, star);
  return table.body[0]?.cells.length ? table : empty();
}

function checkCells(body: readonly Row[], source: string, checkLabel?: (label: string) => void): void {
  for (const { line, cells } of body) {
    cells.forEach((cell, user) => {
      if (typeof cell === "number" || cell === STAR) return;
      within(`${source}, line ${line}, column ${user + 1}`, () => {
        checkCell(cell);
        checkLabel?.(cell);
      });
    });
  }
}
