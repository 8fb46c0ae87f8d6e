import { parseSpec } from "@splfr/config";
import { readPlacement } from "@splfr/config/arrays";
import { type Pda, refuse, STAR } from "@splfr/core";
import { colour } from "@splfr/pda-bipartite";
import type { Registry } from "@splfr/pda-registry";
import { type ArraySource, arraySource, readArrayFile, readSource, transformed } from "../input/array.js";
import { pathOf } from "../input/read.js";
import { loadRegistry } from "../plugin/load.js";
import { type ArrayFlags, emitArray, formatOf, remarkOn } from "../reports/array.js";

export default async function colourPlacement(typed: string, flags: ArrayFlags): Promise<void> {
  // A wrong format is refused before the work.
  formatOf(flags);
  const registry = await loadRegistry(flags);
  const source = arraySource(typed, registry);
  const inputs = source ? [pathOf(source.path)] : [];
  const stars = source ? starsInFile(source, flags, registry) : starsOf(registry.build(parseSpec(typed)));
  // Most likely the cached packets are marked in another way, such as 1 or x.
  if (inputs.length > 0 && !stars.some((row) => row.includes(true)))
    refuse(
      `${typed} has no star. Write * where a user caches a packet, or name the cell that it has there with --star.`,
    );
  const { pda, lowerBound, optimal } = colour(stars);
  await emitArray(pda, { ...flags, star: undefined }, inputs, { lowerBound: String(lowerBound), optimal });
  const verdict = optimal ? "it is proved least" : "it is not proved least";
  remarkOn(flags, [`S = ${pda.S}, and the lower bound for these stars is ${lowerBound}: ${verdict}.`]);
}

/** Transforms take a PDA, so a file that is followed by some must be one. */
function starsInFile(source: ArraySource, flags: ArrayFlags, registry: Registry): boolean[][] {
  if (source.transforms.length === 0) return readSource(source, flags, readPlacement);
  return starsOf(transformed(readArrayFile(source, flags), source, registry));
}

function starsOf(pda: Pda): boolean[][] {
  return pda.toRows().map((row) => row.map((cell) => cell === STAR));
}
