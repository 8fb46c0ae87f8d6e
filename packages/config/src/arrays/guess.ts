import { findFaults, refuse, SplfrError, STAR } from "@splfr/core";
import { excerpt } from "../text/words.js";
import type { ArrayFile } from "./array-file.js";
import type { Cell } from "./cells.js";
import type { Sheet } from "./sheet.js";
import { describeStar, likelyStars, looksLikeStar } from "./stars.js";

type Reading = ArrayFile | SplfrError;

/** A reading that gave an array, with `star` for the star. */
interface Guess {
  readonly star: Cell;
  readonly array: ArrayFile;
  readonly faults: number;
}

const MOST_FAULTS = 1000;

/**
 * Reads a sheet that has no star as it stands and, unless that gives a PDA, with each likely star. If none gives
 * a PDA, the star that leaves the fewest faults is taken, since those are the faults that the author has to mend.
 */
export function withGuessedStar(sheet: Sheet, read: (star?: Cell) => ArrayFile): ArrayFile {
  const likely = likelyStars(sheet.rows);
  const plain = attempt(() => read());
  const plainFaults = plain instanceof SplfrError ? MOST_FAULTS : countFaults(plain);
  if (plainFaults === 0 || likely.length === 0) return advised(plain);

  const readings = likely.map((star) => attempt(() => read(star)));
  const guesses = readings
    .flatMap((array, n) =>
      array instanceof SplfrError ? [] : [{ star: likely[n], array, faults: countFaults(array) }],
    )
    .filter((guess) => !mayHaveLostEdge(guess, likely));
  const start = `${sheet.source} has no *`;
  const nameOf = (star: Cell): string => describeStar(star, sheet);
  const taken = (star: Cell): string => `${start}, so ${nameOf(star)} was taken for the star.`;

  const valid = guesses.filter(({ faults }) => faults === 0);
  if (valid.length > 1) {
    const names = valid.map(({ star }) => nameOf(star)).join(" or ");
    return advised(
      plain,
      `${start}, and it is a PDA with ${names} for the star. Name the right one with --star.`,
    );
  }
  if (valid.length === 1 && !mayBeSymbol(valid[0])) {
    const [{ star, array }] = valid;
    refuseLostValue(array, sheet.source, nameOf(star));
    return warned(array, taken(star));
  }

  const best = guesses
    .filter((guess) => guess.faults > 0 && isPlausible(guess, plain, plainFaults))
    .sort((a, b) => a.faults - b.faults)
    .at(0);
  const otherwise = "If it has another, name that with --star.";
  if (best) return warned(best.array, `${taken(best.star)} ${otherwise}`);
  // The error with the likeliest star is more useful than the error without a star.
  if (looksLikeStar(likely[0]) && readings[0] instanceof SplfrError)
    return advised(readings[0], plain instanceof SplfrError ? undefined : `${taken(likely[0])} ${otherwise}`);
  return advised(plain, `${start}. If it has a star, name that with --star.`);
}

/** Whether a cell may be the star of an array that is no PDA with it. */
function isPlausible({ star, array: { rows }, faults }: Guess, plain: Reading, plainFaults: number): boolean {
  const columnsWithStar = rows[0].filter((_, n) => rows.some((row) => row[n] === STAR)).length;
  if (2 * columnsWithStar < rows[0].length) return false;
  // Any symbol loses its own faults if it is taken for the star, so one that looks like no star must mend most faults.
  return looksLikeStar(star)
    ? faults <= plainFaults
    : !(plain instanceof SplfrError) && 4 * faults <= plainFaults;
}

function advised(reading: Reading, advice?: string): ArrayFile {
  if (!(reading instanceof SplfrError)) return advice ? warned(reading, advice) : reading;
  throw advice ? new SplfrError("input", `${reading.message} ${advice}`, { cause: reading }) : reading;
}

/** `0 1 / 1 0` with a wrong cell is `0 1 / 1 2`, which is a PDA with 1 for the star. So two stars do not settle a guess. */
function mayBeSymbol({ array: { rows }, star }: Guess): boolean {
  if (rows[0].length !== 2 || rows.filter((row) => row[0] === STAR).length !== 1) return false;
  return (
    !looksLikeStar(star) ||
    rows.some((row) => row.some((cell) => cell !== STAR && cell !== 0 && looksLikeStar(cell)))
  );
}

/** A faulty array's first row or column may pass for headings. The rest can then be a PDA, with a symbol for the star. */
function mayHaveLostEdge(
  { array: { rowHeadings, columnHeadings }, star }: Guess,
  likely: readonly Cell[],
): boolean {
  return (rowHeadings ?? columnHeadings) !== undefined && !looksLikeStar(star) && likely.some(looksLikeStar);
}

/** Refuses a missing value, such as nan or -1. It would count as a new symbol, which the check of the PDA never rejects. */
function refuseLostValue({ rows, transposed }: ArrayFile, source: string, star: string): void {
  const isLost = (cell: Cell): boolean =>
    typeof cell === "string" && /^((np\.)?nan|none|null|n\/?a|-?inf(inity)?|-\d+)$/i.test(cell);
  const row = rows.findIndex((cells) => cells.some(isLost));
  if (row < 0) return;
  const column = rows[row].findIndex(isLost);
  const [down, across] = transposed ? [column, row] : [row, column];
  refuse(
    `${source}, row ${down + 1}, column ${across + 1}: ${excerpt(String(rows[row][column]))} may be a missing value. With ${star} for the star, the array has no other fault. ` +
      "Put a symbol there, or name the star with --star if this is one.",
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

function countFaults({ rows }: ArrayFile): number {
  return findFaults(rows, MOST_FAULTS).length;
}

function warned(array: ArrayFile, warning: string): ArrayFile {
  return { ...array, warnings: [warning, ...(array.warnings ?? [])] };
}
