import { SplfrError } from "@splfr/core";
import type { ArrayFile } from "./array-file.js";
import type { Cell } from "./cells.js";
import type { Sheet } from "./sheet.js";
import { describeStar, likelyStars } from "./stars.js";
import { isPda } from "./warnings.js";

type Reading = ArrayFile | SplfrError;

/** Reads a sheet that has no star as it stands and, unless that gives a PDA, with each likely star. */
export function withGuessedStar(sheet: Sheet, read: (star?: Cell) => ArrayFile): ArrayFile {
  const likely = likelyStars(sheet.rows);
  const plain = attempt(() => read());
  if (isValid(plain)) return plain;

  const valid = likely.flatMap((star) => {
    const array = attempt(() => read(star));
    return isValid(array) && !mayHaveLostRow(array, star) ? [{ array, name: describeStar(star, sheet) }] : [];
  });
  const start = `${sheet.source} has no *`;
  if (valid.length === 1)
    return warned(valid[0].array, `${start}, so ${valid[0].name} was taken for the star.`);

  const advice =
    valid.length > 1
      ? `${start}, and it is a PDA with ${valid.map(({ name }) => name).join(" or ")} for the star. Name the right one with --star.`
      : `${start}, and no star could be guessed. If it has one, name that with --star.`;
  if (!(plain instanceof SplfrError)) return warned(plain, advice);
  throw likely.length > 0 ? new SplfrError("input", `${plain.message} ${advice}`, { cause: plain }) : plain;
}

/** With 0 for its star, a faulty array may start with 0 1 2. Without that row, and with a symbol for the star, it can be a PDA. */
function mayHaveLostRow({ rowHeadings, columnHeadings }: ArrayFile, star: Cell): boolean {
  return (
    typeof star === "number" &&
    star > 0 &&
    (rowHeadings === undefined) !== (columnHeadings === undefined) &&
    (rowHeadings ?? columnHeadings)?.[0] === "0"
  );
}

function attempt(read: () => ArrayFile): Reading {
  try {
    return read();
  } catch (error) {
    if (error instanceof SplfrError) return error;
    throw error;
  }
}

function isValid(reading: Reading): reading is ArrayFile {
  return !(reading instanceof SplfrError) && isPda(reading.rows);
}

function warned(array: ArrayFile, warning: string): ArrayFile {
  return { ...array, warnings: [warning, ...(array.warnings ?? [])] };
}
