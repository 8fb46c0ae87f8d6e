/** What the readers of all syntaxes share. */
import type { Row } from "./cells.js";

/** Which edges of a table are headings. */
export interface Edges {
  readonly top: boolean;
  readonly left: boolean;
}

/** What a file's syntax gives: rows of cells, with titles and headings still among them, and what it says of those. */
export interface Sheet {
  /** What messages call the file. */
  readonly source: string;
  readonly rows: Row[];
  /** What starts a comment in this syntax. */
  readonly remark: string;
  /** Set where brackets mark the rows, so that there is no title, and a row of nothing is a row. */
  readonly isBracketed?: boolean;
  /** What messages call an empty cell, if the syntax has a word for it. */
  readonly blank?: string;
  /** The edges that the file declares to be headings. */
  readonly edges?: Edges;
  /** The outer columns that a rule or a border sets apart. */
  readonly ruled?: { readonly left: boolean; readonly right: boolean };
  /** Set where the file says that it means the transpose of these rows. */
  readonly transposed?: boolean;
  readonly warnings?: readonly string[];
}

/** The advice for a program in place of its output. */
export const NOT_CODE = "splfr runs no code, so print the array and save the output.";

/** What a program's console prints before a line that was typed, and before its result. */
export const PROMPT = String.raw`(?:>{1,3} |In ?\[\d+\]:=?|(?:sage|julia|octave(?::\d+)?)[:>] )`;
export const RESULT = String.raw`Out\[\d+\](?:\/\/\w+)? ?[:=]`;
