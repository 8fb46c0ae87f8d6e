import { type Fault, findFaults, Pda, refuse } from "@splfr/core";
import { excerpt } from "../text/words.js";

/** An array as its author wrote it, which may or may not be a PDA. */
export interface ArrayFile {
  /** The cells, row by row: `"*"` for a star, and otherwise the author's label. */
  readonly rows: readonly (readonly (string | number)[])[];
  /** The line of each row, from 1. In a transposed array, all have the line on which it starts. */
  readonly lines: readonly number[];
  readonly rowHeadings?: readonly string[];
  readonly columnHeadings?: readonly string[];
  /** What the file has for a star, if that is not a star. */
  readonly star?: string;
  /** Set if `rows` are the file's columns. */
  readonly transposed?: boolean;
  /** What its author should be told: that the star was guessed, or that the file may have been misread. */
  readonly warnings?: readonly string[];
}

/**
 * Makes a `Pda` of an array that {@link readArray} gave. If it is not a PDA, the error names `source` and the
 * first fault.
 *
 * @example
 * ```js
 * import { pdaOf, readArray } from "@splfr/config/arrays";
 *
 * const pda = pdaOf(readArray("* a\na *", "pasted"), "pasted");
 * console.log(pda.toRows()); // [ [ '*', 1 ], [ 1, '*' ] ]
 * ```
 */
export function pdaOf(array: ArrayFile, source: string): Pda {
  try {
    return Pda.from(array.rows, source);
  } catch (error) {
    const [fault] = faultsOf(array, 1);
    return refuse(`${source} is not a PDA: ${fault.message}`, { cause: error });
  }
}

/**
 * Lists up to `limit` reasons why an array that {@link readArray} gave is not a PDA. Each message also gives
 * the lines and headings of its cells.
 *
 * @example
 * The two cells of `a` need stars in the other two corners of their rectangle, but one corner holds `b`.
 * ```js
 * import { faultsOf, readArray } from "@splfr/config/arrays";
 *
 * const faults = faultsOf(readArray("* a\na b\nc *", "pasted"));
 * console.log(faults[0].kind, faults[0].cells.at(-1)); // missing-star { row: 1, user: 1 }
 * ```
 */
export function faultsOf(array: ArrayFile, limit?: number): Fault[] {
  const { rows, lines, rowHeadings, columnHeadings, transposed } = array;
  const isOneLine = lines[0] === lines.at(-1) && rows.length > 1;
  return findFaults(rows, limit).map((fault) => {
    const places = new Set<string>(transposed ? ["rows are the file's columns"] : []);
    for (const { row } of fault.kind === "uneven-stars" || transposed ? [] : fault.cells) {
      if (rowHeadings) places.add(`row ${row + 1} is ${excerpt(rowHeadings[row])} on line ${lines[row]}`);
      else if (lines[row] !== row + 1 && !isOneLine) places.add(`row ${row + 1} is on line ${lines[row]}`);
    }
    for (const { user } of fault.cells) {
      if (columnHeadings) places.add(`column ${user + 1} is ${excerpt(columnHeadings[user])}`);
    }
    return places.size === 0
      ? fault
      : { ...fault, message: `${fault.message} Here ${[...places].join(", ")}.` };
  });
}
