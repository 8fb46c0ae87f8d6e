import { type ArrayFile, faultsOf, readArray } from "@splfr/config/arrays";
import { type Fault, Pda, STAR, STAR_CELL, symbolBounds } from "@splfr/core";
import Fraction from "fraction.js";
import { loadArray } from "../array-input.js";
import type { PluginFlags, ReportFlags } from "../program/flags.js";
import { nameOf } from "../read-input.js";
import { describeArray, table } from "../terminal/format.js";
import { report } from "../terminal/print.js";

const SHOWN_FAULTS = 20;

export default async function check(typed: string, flags: PluginFlags & ReportFlags): Promise<number> {
  const { array } = await loadArray<ArrayFile | Pda>(typed, flags, readArray, (pda) => pda);
  const faults = "rows" in array ? faultsOf(array, SHOWN_FAULTS + 1) : [];
  if (!("rows" in array)) reportPda(typed, array, flags);
  else if (faults.length === 0) reportPda(nameOf(typed), Pda.from(array.rows), flags);
  else reportFaults(nameOf(typed), array, faults, flags);
  return faults.length === 0 ? 0 : 1;
}

function reportPda(name: string, pda: Pda, flags: ReportFlags): void {
  const { K, F, Z, S } = pda;
  const { least, most } = occurrences(pda);
  const regularity = S > 0 && least === most ? least : null;
  const memoryShare = new Fraction(Z, F).toFraction();
  const load = new Fraction(S, F).toFraction();
  const gain = S > 0 ? new Fraction(K * (F - Z), S).toFraction() : null;
  const { counting, recursive, best } = symbolBounds(pda);
  const lowerBounds = { counting: String(counting), recursive: String(recursive) };
  const gap = BigInt(S) - best;
  const distance = (bound: bigint): string =>
    BigInt(S) === bound ? "S meets it" : `S is ${BigInt(S) - bound} above it`;

  const json = {
    valid: true,
    K,
    F,
    Z,
    S,
    regularity,
    memoryShare,
    load,
    gain,
    lowerBounds,
    gap: String(gap),
  };
  const times = least === most ? String(least) : `${least} to ${most}`;
  report(flags, json, [
    `${name} is ${describeArray(pda)}.`,
    "",
    ...table([
      ["Regularity", String(regularity ?? "none"), S > 0 ? `cells for each symbol: ${times}` : "no symbols"],
      ["Memory share", memoryShare, "Z/F"],
      ["Load", load, "S/F"],
      ["Gain", gain ?? "none", "K(F−Z)/S"],
      ["Counting bound on S", lowerBounds.counting, distance(counting)],
      ["Recursive bound on S", lowerBounds.recursive, distance(recursive)],
    ]),
    ...(gap === 0n ? ["", "No PDA with this K, F and Z has fewer symbols."] : []),
  ]);
}

/** The fewest and the most cells that a symbol has. */
function occurrences({ S, cells }: Pda): { least: number; most: number } {
  const counts = new Int32Array(S);
  for (const cell of cells) if (cell !== STAR_CELL) counts[cell]++;
  counts.sort();
  return { least: counts[0], most: counts[S - 1] };
}

function reportFaults(name: string, { rows, lines }: ArrayFile, found: Fault[], flags: ReportFlags): void {
  const [K, F] = [rows[0].length, rows.length];
  const moreFaults = found.length > SHOWN_FAULTS;
  const faults = found.slice(0, SHOWN_FAULTS).map(({ kind, message, cells }) => ({
    kind,
    message,
    ...(kind === "uneven-stars"
      ? { column: cells[0].user + 1 }
      : { cells: cells.map(({ row, user }) => ({ row: row + 1, column: user + 1, line: lines[row] })) }),
  }));
  const even = found[0].kind !== "uneven-stars";
  const Z = even ? rows.filter((row) => row[0] === STAR).length : null;
  report(flags, { valid: false, K, F, Z, S: countLabels(rows), faults, moreFaults }, [
    `${name} is not a PDA. Read with K = ${K} columns and F = ${F} rows:`,
    ...faults.map(({ message }) => `  ${message}`),
    ...(moreFaults ? [`These are only the first ${SHOWN_FAULTS} faults.`] : []),
    ...(Z === 0 ? ["It has no star at all. Write * where a user caches a packet."] : []),
  ]);
}

/** By sorting, as one Set cannot hold as many labels as an array can. */
function countLabels(rows: ArrayFile["rows"]): number {
  const labels = rows.flatMap((row) => row.filter((cell) => cell !== STAR));
  const numbers = Int32Array.from(labels.filter((label) => typeof label === "number")).sort();
  const words = labels.filter((label) => typeof label === "string").sort();
  const distinct = (sorted: ArrayLike<unknown>): number => {
    let count = 0;
    for (let n = 0; n < sorted.length; n++) if (sorted[n] !== sorted[n - 1]) count++;
    return count;
  };
  return distinct(numbers) + distinct(words);
}
