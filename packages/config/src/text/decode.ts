import { refuse } from "@splfr/core";

export { decodeText } from "@splfr/core/internal";

/** A line that is not blank, and its number from 1. */
export interface Line {
  readonly text: string;
  readonly number: number;
}

/** Runs a reader of a large text. A regular expression runs out of stack on a match of millions of characters. */
export function refusingLongRuns<T>(source: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
    return refuse(`${source} has a cell or a name that is too long to read. Check its quotes and braces.`);
  }
}

/** The lines that are not blank, one at a time: an array of all lines could outgrow the heap. */
export function* linesOf(text: string): Generator<Line> {
  for (let start = 0, number = 1; start < text.length; number++) {
    const found = text.indexOf("\n", start);
    const end = found < 0 ? text.length : found;
    const line = text.slice(start, end);
    if (line.trim() !== "") yield { text: line, number };
    start = end + 1;
  }
}
