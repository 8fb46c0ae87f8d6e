import { Pda, refuse, STAR_CELL, symbolBounds } from "@splfr/core";
import { range } from "@splfr/pda-registry";
import { BaseBlocks, type Sizes } from "./base-blocks.js";

/** What `searchPda` takes. */
export interface SearchOptions {
  /** The number of columns, one for each user. */
  readonly K: number;
  /** The number of rows. */
  readonly F: number;
  /** The number of stars in each column. */
  readonly Z: number;
  /** The same seed and effort give the same array. 1 unless given. */
  readonly seed?: number;
  /** Multiplies the work that it may do. 1 unless given, which takes some seconds. */
  readonly effort?: number;
}

/** What `searchPda` gives. */
export interface Found {
  readonly pda: Pda;
  /** No PDA with this K, F and Z has fewer symbols. */
  readonly lowerBound: bigint;
  /** The order of the cyclic shift that it was found with. */
  readonly order: number;
}

const MOST_CELLS = 4096;
/** Steps of work: in all, in one turn of one order, and since the last gain, which is less for few pairs of cells. */
const STEPS = { total: 2e9, turn: 1e6, withoutGain: 1e9, withoutGainPerPair: 2e4 };
/** An order that does not divide K takes more columns, and drops them. It may take this share more. */
const SPARE_COLUMNS = 0.2;

/**
 * Searches for a PDA with the given K, F and Z and with few symbols. It looks only at arrays that a cyclic
 * shift of rows and columns leaves as they are. The orders of the shift take turns, each trying for fewer
 * symbols than the best so far. The array that it finds may be a known one, and a better one may exist unless
 * its S equals `lowerBound`.
 *
 * @example
 * ```js
 * import { searchPda } from "@splfr/analysis";
 *
 * const { pda, lowerBound } = searchPda({ K: 4, F: 6, Z: 3 });
 * console.log(pda.S, lowerBound); // 4 4n
 * ```
 */
export function searchPda(options: SearchOptions): Found {
  const { K, F, Z, seed = 1, effort = 1 } = options;
  const lowerBound = symbolBounds({ K, F, Z }).best;
  if (K * F > MOST_CELLS)
    refuse(`the search takes at most ${MOST_CELLS} cells, and K·F is ${K * F}. Choose a smaller array.`);
  if (!(effort > 0 && Number.isFinite(effort)))
    refuse(`the effort cannot be ${effort}. Give a number above 0.`);
  const random = seeded(seed);
  // The orders are divisors of F, down to 1, which imposes no symmetry and is a plain local search.
  let searches = range(F)
    .map((n) => ({ v: F - n, columns: Math.ceil(K / (F - n)) * (F - n) }))
    .filter(({ v, columns }) => F % v === 0 && columns <= K * (1 + SPARE_COLUMNS))
    .map(({ v, columns }) => new BaseBlocks({ K: columns, F, Z }, v, random));

  let best = { pda: withoutCoding({ K, F, Z }), order: 1 };
  const blocksToBeat = ({ v }: BaseBlocks): number => Math.floor((best.pda.S - 1) / v);
  const mayGain = (search: BaseBlocks): boolean =>
    blocksToBeat(search) * search.v >= symbolBounds(search.sizes).best;
  const patience = effort * Math.min(STEPS.withoutGain, STEPS.withoutGainPerPair * (K * F) ** 2);
  let [spent, lastGain] = [0, 0];
  while (spent < effort * STEPS.total && spent < lastGain + patience) {
    searches = searches.filter(mayGain);
    if (searches.length === 0) break;
    for (const search of searches) {
      if (!mayGain(search)) continue;
      const budget = { steps: STEPS.turn };
      search.keep(blocksToBeat(search));
      const isSolved = search.solve(budget);
      spent += STEPS.turn - budget.steps;
      if (isSolved) [best, lastGain] = [{ pda: Pda.from(search.toGrid(K)), order: search.v }, spent];
    }
  }
  return { ...best, lowerBound };
}

/** A symbol for each cell that is not a star. */
function withoutCoding({ K, F, Z }: Sizes): Pda {
  return Pda.from({
    K,
    F,
    cells: new Int32Array(K * F).map((_, cell) => (cell < K * Z ? STAR_CELL : cell - K * Z)),
  });
}

/** Marsaglia's xorshift. It only breaks ties, and is no source of keys. */
function seeded(seed: number): (bound: number) => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}
