import { type Fault, findFaults, Pda, refuse } from "@splfr/core";
import { excerpt } from "../text/words.js";

/** An array as its author wrote it, which may or may not be a PDA. */
export interface ArrayFile {
  /** `"*"` and the author's labels. */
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

/** The PDA of an array that was read. It is refused with its first fault if there is none. */
export function pdaOf(array: ArrayFile, source: string): Pda {
  try {
    return Pda.from(array.rows, source);
  } catch (error) {
    const [fault] = faultsOf(array, 1);
    return refuse(`${source} is not a PDA: ${fault.message}`, { cause: error });
  }
}

/** Up to `limit` faults. Each message goes on to give the lines and headings of its cells. */
export function faultsOf(array: ArrayFile, limit?: number): Fault[] {
  const { rows, lines, rowHeadings, columnHeadings, transposed } = array;
  return findFaults(rows, limit).map((fault) => {
    const places = new Set<string>(transposed ? ["rows are the file's columns"] : []);
    for (const { row } of fault.kind === "uneven-stars" || transposed ? [] : fault.cells) {
      if (rowHeadings) places.add(`row ${row + 1} is ${excerpt(rowHeadings[row])} on line ${lines[row]}`);
      else if (lines[row] !== row + 1) places.add(`row ${row + 1} is on line ${lines[row]}`);
    }
    for (const { user } of fault.cells) {
      if (columnHeadings) places.add(`column ${user + 1} is ${excerpt(columnHeadings[user])}`);
    }
    return places.size === 0
      ? fault
      : { ...fault, message: `${fault.message} Here ${[...places].join(", ")}.` };
  });
}
