import { SplfrError, STAR } from "@splfr/core";
import type { ArrayFile } from "./array-file.js";
import type { Cell } from "./cells.js";
import type { Sheet } from "./sheet.js";
import { describeStar, likelyStars, looksLikeStar } from "./stars.js";
import { isPda } from "./warnings.js";

type Reading = ArrayFile | SplfrError;

/** Reads a sheet that has no star as it stands and, unless that gives a PDA, with each likely star. */
export function withGuessedStar(sheet: Sheet, read: (star?: Cell) => ArrayFile): ArrayFile {
  const likely = likelyStars(sheet.rows);
  const plain = attempt(() => read());
  if (isValid(plain)) return plain;

  const tries = likely.map((star) => ({
    star,
    name: describeStar(star, sheet),
    reading: attempt(() => read(star)),
  }));
  const valid = tries.flatMap(({ star, name, reading }) =>
    isValid(reading) && !mayHaveLostEdge(reading, star, likely) ? [{ star, name, reading }] : [],
  );
  const start = `${sheet.source} has no *`;
  if (valid.length === 1 && !hasLostValue(valid[0].reading) && !mayBeSymbol(valid[0].reading, valid[0].star))
    return warned(valid[0].reading, `${start}, so ${valid[0].name} was taken for the star.`);
  if (valid.length > 1) {
    const names = valid.map(({ name }) => name).join(" or ");
    return advised(
      plain,
      `${start}, and it is a PDA with ${names} for the star. Name the right one with --star.`,
    );
  }

  // What goes wrong under the likeliest star says more than what goes wrong without one.
  const likeliest = tries.slice(0, 1).find(({ star }) => looksLikeStar(star));
  if (!likeliest)
    return advised(
      plain,
      likely.length > 0 ? `${start}. If it has a star, name that with --star.` : undefined,
    );
  const { name, reading } = likeliest;
  if (plain instanceof SplfrError && reading instanceof SplfrError) throw reading;
  const others = reading instanceof SplfrError ? [] : (reading.warnings ?? []);
  return advised(
    plain,
    [`${start}. If ${name} is its star, name that with --star to see how it reads then.`, ...others].join(
      " ",
    ),
  );
}

function advised(reading: Reading, advice: string | undefined): ArrayFile {
  if (!(reading instanceof SplfrError)) return advice ? warned(reading, advice) : reading;
  throw advice ? new SplfrError("input", `${reading.message} ${advice}`, { cause: reading }) : reading;
}

/** `0 1 / 1 0` with a wrong cell is `0 1 / 1 2`, which is a PDA with 1 for the star. Two stars show too little. */
function mayBeSymbol({ rows }: ArrayFile, star: Cell): boolean {
  if (rows[0].length !== 2 || rows.filter((row) => row[0] === STAR).length !== 1) return false;
  return (
    !looksLikeStar(star) ||
    rows.some((row) => row.some((cell) => cell !== STAR && cell !== 0 && looksLikeStar(cell)))
  );
}

/** A faulty array's first row or column may pass for headings. The rest can then be a PDA, with a symbol for the star. */
function mayHaveLostEdge(
  { rowHeadings, columnHeadings }: ArrayFile,
  star: Cell,
  likely: readonly Cell[],
): boolean {
  return (rowHeadings ?? columnHeadings) !== undefined && !looksLikeStar(star) && likely.some(looksLikeStar);
}

/** A program's mark for a missing value, such as nan or -1, would pass for a new symbol, and those never break a PDA. */
function hasLostValue({ rows }: ArrayFile): boolean {
  return rows.some((row) =>
    row.some((cell) => typeof cell === "string" && /^(nan|none|null|n\/?a|-?inf(inity)?|-\d+)$/i.test(cell)),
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
