/** Z_c: the most rows that c columns of an array cover with their stars. */
import { type ArrayShape, type Pda, STAR_CELL } from "@splfr/core";
import { binomial, range } from "@splfr/pda-registry";

/**
 * The search ends after looking at about this many cells. It is counted, so that every machine gets the same answer.
 * A placed folder depends on that answer, and would not open if another limit or search gave another.
 */
const MOST_CELLS = 2 ** 24;

/** Z_c where the shape tells it, and else a bound from above. */
export function coverOfShape(
  { K, F, Z, S }: ArrayShape,
  columns: number,
): { rows: bigint; isExact: boolean } {
  if (columns === 1 || Z === 0n) return { rows: Z, isExact: true };
  const t = (K * Z) / F;
  // Only MAN's array has these sizes. Its rows are the sets of t users, and those among the other users stay uncovered.
  if (t * F === K * Z && S * (t + 1n) === F * (K - t) && F === binomial(Number(K), Number(t)))
    return { rows: F - binomial(Number(K) - columns, Number(t)), isExact: true };
  const apart = BigInt(columns) * Z;
  return { rows: apart < F ? apart : F, isExact: false };
}

/** Z_c. Where there are too many sets of columns to search, it is the shape's bound, which costs bytes but is as safe. */
export function coverOfArray(pda: Pda, columns: number): number {
  const { K, F, Z, S } = pda;
  const { rows, isExact } = coverOfShape({ K: BigInt(K), F: BigInt(F), Z: BigInt(Z), S: BigInt(S) }, columns);
  const bound = Number(rows);
  return isExact ? bound : (search(starsOf(pda), columns, bound) ?? bound);
}

/** The rows in which each column has a star. Equal columns count once. */
function starsOf({ K, F, cells }: Pda): number[][] {
  const columns = range(K).map((user) => range(F).filter((row) => cells[row * K + user] === STAR_CELL));
  return [...new Map(columns.map((rows) => [rows.join(), rows])).values()];
}

/** Branch and bound: a column never adds more rows to a larger set than it does to a smaller. */
function search(stars: readonly number[][], columns: number, bound: number): number | undefined {
  let [best, cells] = [0, 0];
  function extend(covered: ReadonlySet<number>, candidates: readonly number[][], left: number): void {
    best = Math.max(best, covered.size);
    if (left === 0) return;
    cells += candidates.reduce((sum, rows) => sum + rows.length + 1, covered.size);
    const gains = candidates
      .map((rows) => rows.filter((row) => !covered.has(row)))
      .sort((a, b) => b.length - a.length);
    for (const [n, gain] of gains.entries()) {
      const most = gains.slice(n, n + left).reduce((rows, { length }) => rows + length, covered.size);
      if (most <= best || best === bound || cells > MOST_CELLS) return;
      extend(new Set([...covered, ...gain]), gains.slice(n + 1), left - 1);
    }
  }
  extend(new Set(), stars, columns);
  return cells > MOST_CELLS ? undefined : best;
}
