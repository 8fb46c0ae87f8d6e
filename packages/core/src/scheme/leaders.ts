/** Which signals a pruned broadcast carries, and how the others follow from them. */
import type { Field } from "../field/field.js";
import { determinant, findBasis } from "../field/matrix.js";
import type { ManSubsets } from "./man-subsets.js";
import { type Selection, signalsWhere } from "./selection.js";
import type { Vector } from "./vector.js";

export interface PrunedSelection extends Selection {
  /** A signal that is left out, as a combination of those in the broadcast. */
  rebuild(symbol: number): { places: Uint32Array; coefficients: Vector };
}

/** Selects the signals of subsets that hold a leader: a user whose query is in a basis of all queries. */
export function selectSignals(
  field: Field,
  S: number,
  subsets: ManSubsets,
  queries: readonly Vector[],
): PrunedSelection {
  const { basis: leaders, coordinates } = findBasis(field, queries);
  const isLeader = new Set(leaders);
  const selection = signalsWhere(S, (symbol) => subsets.usersOf(symbol).some((user) => isLeader.has(user)));

  /*
   * With alternating signs, the signal of a subset is a linear function of the wedge product of its
   * users. It vanishes on the wedge of (user − Σ coordinate · leader) over any t + 1 users, because each
   * factor has the zero query. Expanding that wedge gives the subset's own signal as a sum over the ways
   * to swap m ≥ 1 of its users for m leaders, each weighted by −(−1)^m times that m × m minor.
   */
  function expand(symbol: number): { places: Uint32Array; coefficients: Vector } {
    const users = [...subsets.usersOf(symbol)];
    const sent: number[] = [];
    const weights: number[] = [];
    for (let m = 1; m <= Math.min(users.length, leaders.length); m++) {
      const choices = subsetsOf(leaders.length, m);
      for (const positions of subsetsOf(users.length, m)) {
        for (const chosen of choices) {
          const minor = determinant(
            field,
            positions.map((i) => columnsOf(coordinates[users[i]], chosen)),
          );
          if (minor === 0) continue;
          const swapped = [...users];
          positions.forEach((i, n) => (swapped[i] = leaders[chosen[n]]));
          const swaps = sortCountingSwaps(swapped);
          sent.push(selection.placeOf(subsets.symbolOf(swapped)));
          weights.push((m + swaps) % 2 === 1 ? minor : field.neg(minor));
        }
      }
    }
    return { places: Uint32Array.from(sent), coefficients: Uint32Array.from(weights) };
  }

  const expanded = new Map<number, ReturnType<typeof expand>>();
  return {
    ...selection,
    rebuild(symbol) {
      const known = expanded.get(symbol) ?? expand(symbol);
      expanded.set(symbol, known);
      return known;
    },
  };
}

function columnsOf(row: Vector, columns: readonly number[]): Vector {
  const picked = new Uint32Array(columns.length);
  columns.forEach((column, n) => (picked[n] = row[column]));
  return picked;
}

/** The k-subsets of 0 to n − 1, each in ascending order. */
function subsetsOf(n: number, k: number): number[][] {
  if (k === 0) return [[]];
  const all: number[][] = [];
  for (let last = k - 1; last < n; last++)
    for (const rest of subsetsOf(last, k - 1)) all.push([...rest, last]);
  return all;
}

function sortCountingSwaps(list: number[]): number {
  let swaps = 0;
  for (let i = 1; i < list.length; i++) {
    for (let j = i; j > 0 && list[j - 1] > list[j]; j--, swaps++)
      [list[j - 1], list[j]] = [list[j], list[j - 1]];
  }
  return swaps;
}
