import type { ArrayFile } from "@splfr/config/arrays";
import { type Pda, STAR, STAR_CELL } from "@splfr/core";

/** What an array's author calls its rows, users and symbols. */
export interface Labels {
  readonly row: (index: number) => string;
  readonly user: (index: number) => string;
  readonly symbol: (index: number) => string;
  /** The array in those labels. */
  readonly cells: readonly (readonly string[])[];
}

/** Without a file, all count from 1. */
export function labelsOf(
  pda: Pda,
  file?: Pick<ArrayFile, "rows" | "rowHeadings" | "columnHeadings">,
): Labels {
  const cells = (file?.rows ?? pda.toRows()).map((row) => row.map(String));
  const symbols: string[] = [];
  cells.flat().forEach((label, cell) => {
    if (pda.cells[cell] !== STAR_CELL && label !== STAR) symbols[pda.cells[cell]] = label;
  });
  return {
    row: named(file?.rowHeadings),
    user: named(file?.columnHeadings),
    symbol: (index) => symbols[index],
    cells,
  };
}

/** `User 2` is 2 in a subscript. Headings that would not tell two rows apart give way to numbers. */
function named(headings: readonly string[] = []): (index: number) => string {
  const short = headings.map((heading) =>
    heading.replace(/^(user|packet|subfile|row|column)[\s_]*(?=\S)/i, ""),
  );
  const areUsable = !short.includes("") && new Set(short).size === short.length;
  return (index) => (areUsable ? short.at(index) : undefined) ?? String(index + 1);
}
