import type { Point } from "./point.js";
import type { Problem } from "./problem.js";

type Sizes = Pick<Point, "rows" | "pieces" | "cached" | "keys" | "signals">;

/** How finely memories from 0 to N are told apart. */
const STEPS = 256;
/** Points with up to 2^OCTAVES rows can reject others. */
const OCTAVES = 32;
/** In bytes, a point with a little more load may still win, by its padding. */
const FOR_PADDING = 1.05;

/**
 * Tells at a glance whether some point has no more rows and memory than another, and less load. It errs only by
 * letting a point through. Most of a search's points are rejected here, before they cost any memory.
 */
export class Sieve {
  /** For each octave and step, the least load among the points with at most 2^octave rows and that much memory. */
  readonly #least = Array.from({ length: OCTAVES + 1 }, () => new Float64Array(STEPS + 1).fill(Infinity));

  constructor(private readonly problem: Pick<Problem, "files" | "keyRounds" | "library">) {}

  rejects(point: Sizes): boolean {
    const octave = Math.min(OCTAVES, Math.floor(Math.log2(point.rows)));
    const step = Math.min(STEPS, Math.floor(this.#stepOf(point)));
    const margin = this.problem.library ? FOR_PADDING : 1;
    return margin * this.#least[octave][step] < point.signals / point.pieces;
  }

  add(point: Sizes): void {
    const load = point.signals / point.pieces;
    const first = Math.ceil(this.#stepOf(point));
    for (let octave = Math.ceil(Math.log2(point.rows)); octave <= OCTAVES; octave++) {
      const least = this.#least[octave];
      for (let step = first; step <= STEPS && least[step] > load; step++) least[step] = load;
    }
  }

  #stepOf({ cached, keys, pieces }: Sizes): number {
    const { files, keyRounds } = this.problem;
    return (STEPS * (cached + (keyRounds * keys) / files)) / pieces;
  }
}
