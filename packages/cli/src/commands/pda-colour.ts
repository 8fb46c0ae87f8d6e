import { readPlacement } from "@splfr/config/arrays";
import { type Pda, refuse, STAR } from "@splfr/core";
import { colour } from "@splfr/pda-bipartite";
import { loadArray } from "../array-input.js";
import { type ArrayFlags, emitArray, fileOf, formatOf } from "../array-output.js";
import { printLines } from "../terminal/print.js";

export default async function colourPlacement(typed: string, flags: ArrayFlags): Promise<void> {
  const format = formatOf(flags);
  const printed = fileOf(flags) === undefined;
  const { array: stars, inputs } = await loadArray(typed, flags, readPlacement, starsOf);
  // Most likely the cached packets are marked in another way, such as 1 or x.
  if (inputs.length > 0 && !stars.some((row) => row.includes(true)))
    refuse(`${typed} has no star. Write * where a user caches a packet.`);
  const { pda, lowerBound, optimal } = colour(stars);
  await emitArray(pda, flags, inputs, { lowerBound: String(lowerBound), optimal });
  if (flags.json || (format === "json" && printed)) return;
  const verdict = optimal ? "it is proved least" : "it is not proved least";
  // Standard output must hold the array alone, so that it reads back.
  printLines(
    [`S = ${pda.S}, and the lower bound for these stars is ${lowerBound}: ${verdict}.`],
    printed ? "stderr" : "stdout",
  );
}

function starsOf(pda: Pda): boolean[][] {
  return pda.toRows().map((row) => row.map((cell) => cell === STAR));
}
