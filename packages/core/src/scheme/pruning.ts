/** Pruning: which signals of MAN's array a broadcast carries, and how the others follow from them. */
import { refuse } from "../errors.js";
import type { Field } from "../field/field.js";
import { determinant, findBasis } from "../field/matrix.js";
import { STAR_CELL } from "../pda/grid.js";
import type { Pda } from "../pda/pda.js";
import type { Coder, Decoder, Signals } from "./coder.js";
import { balancedMasking, uniformMasking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { PdaCoder, type Selection, signalsWhere, type Terms } from "./pda-coder.js";
import { isBalanced, prunedSizes, shapeOfArray } from "./sizes.js";
import type { Vector } from "./vector.js";

export const MAN_ONLY =
  "only MAN's array can be pruned: the rule needs a signal for every set of t + 1 users. Drop the pruning, or use man.";

/** The scheme of MAN's array, without the signals that follow from the others. It takes no security keys. */
export function prunedCoder(options: CommonOptions, pda: Pda): Coder {
  return new PrunedCoder(options, pda, manSubsets(pda) ?? refuse(MAN_ONLY));
}

/** The terms of a signal alternate in sign. Without that, none would follow from the others in odd characteristic. */
class PrunedCoder extends PdaCoder {
  constructor(
    options: CommonOptions,
    pda: Pda,
    private readonly subsets: ManSubsets,
  ) {
    const masking = isBalanced(options) ? balancedMasking(options) : uniformMasking(options);
    super(options, pda, masking, prunedSizes(shapeOfArray(pda), options));
  }

  /** A user who is not active has the zero query. So it is no leader, and pruning leaves its signals out already. */
  override signalsFor(queries: readonly Vector[]): Signals {
    const { options, pda, subsets, notation } = this;
    const selection = selectSignals(options.field, pda.S, subsets, notation.aligned(queries));
    return {
      count: selection.signals,
      encoder: (privacyVectors) => this.encoder(selection, this.missingFromPads(queries, privacyVectors)),
      decoder: (user, privacyVector) => this.#decoder(selection, queries, user, privacyVector),
    };
  }

  protected override terms(vectors: readonly Vector[]): Terms {
    const plain = super.terms(vectors);
    const negatives = vectors.map((vector) => this.notation.negated(vector));
    return (row) =>
      plain(row).map((term) =>
        this.#isNegative(term.user, term.symbol) ? { ...term, vector: negatives[term.user] } : term,
      );
  }

  /** The user at position i of a signal's subset has the sign (−1)^i. */
  #isNegative(user: number, symbol: number): boolean {
    return this.options.field.characteristic !== 2 && this.subsets.usersOf(symbol).indexOf(user) % 2 === 1;
  }

  #decoder(
    selection: PrunedSelection,
    queries: readonly Vector[],
    user: number,
    privacyVector: Vector,
  ): Decoder {
    const column = this.column(user);
    const negative = column.filter(({ symbol }) => this.#isNegative(user, symbol));
    const cancel = this.canceller(queries, user, privacyVector);
    return (packets, received) => {
      const { signals } = received;
      const result = packets.take(this.pda.F);
      for (const { row, symbol } of column) {
        const place = selection.placeOf(symbol);
        if (place >= 0) {
          packets.copy(result.at(row), signals.at(place));
        } else {
          const { places, coefficients } = selection.rebuild(symbol);
          const sources = places.map((sent) => signals.at(sent));
          packets.addAll(result.at(row), coefficients, sources);
        }
      }
      cancel(packets, result, received);
      received.content.afterwards(() => {
        for (const { row } of negative) packets.scale(result.at(row), this.options.field.neg(1));
      });
      return result;
    };
  }
}

interface PrunedSelection extends Selection {
  /** A signal that is left out, as a combination of those in the broadcast. */
  rebuild(symbol: number): { places: Uint32Array; coefficients: Vector };
}

/**
 * Selects the signals of subsets that hold a leader: a user whose query is in a basis of all queries.
 * Their number shows the rank of the queries, which are public anyway.
 */
function selectSignals(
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
   * With r leaders, that makes fewer than C(t + 1 + r, r) terms.
   */
  function expand(symbol: number): ReturnType<PrunedSelection["rebuild"]> {
    const users = [...subsets.usersOf(symbol)];
    const sent: number[] = [];
    const weights: number[] = [];
    for (let m = 1; m <= Math.min(users.length, leaders.length); m++) {
      const choices = subsetsOf(leaders.length, m);
      for (const positions of subsetsOf(users.length, m)) {
        for (const chosen of choices) {
          const rows = positions.map((i) => columnsOf(coordinates[users[i]], chosen));
          const minor = determinant(field, rows);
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

/** MAN's array has one symbol for each set of t + 1 users. This is that correspondence, in both directions. */
interface ManSubsets {
  /** In ascending order. */
  usersOf(symbol: number): Uint32Array;
  symbolOf(ascendingUsers: readonly number[]): number;
}

/** C(n, k), exact up to 2^26 and merely large past it. */
function choose(n: number, k: number): number {
  if (k < 0 || k > n) return 0;
  let count = 1;
  for (let i = 1; i <= Math.min(k, n - k) && count <= 2 ** 26; i++) count = (count * (n - i + 1)) / i;
  return count;
}

/** Recognises MAN's array in any order of rows and symbols. */
function manSubsets({ K, F, Z, S, cells }: Pda): ManSubsets | undefined {
  const t = (K * Z) / F;
  const size = t + 1;
  if (!Number.isInteger(t) || F !== choose(K, t) || S !== choose(K, size)) return undefined;

  const members = new Uint32Array(S * size);
  const found = new Uint32Array(S);
  for (let user = 0; user < K; user++) {
    for (let row = 0; row < F; row++) {
      const symbol = cells[row * K + user];
      if (symbol === STAR_CELL) continue;
      if (found[symbol] === size) return undefined;
      members[symbol * size + found[symbol]++] = user;
    }
  }
  const usersOf = (symbol: number): Uint32Array => members.subarray(symbol * size, (symbol + 1) * size);

  // The member at position i is at least i and at most i + K − size.
  const terms = Array.from({ length: size }, (_, i) =>
    Uint32Array.from({ length: K - t }, (_, d) => choose(i + d, i + 1)),
  );
  const rankOf = (users: ArrayLike<number>): number =>
    terms.reduce((rank, row, i) => rank + row[users[i] - i], 0);
  const symbols = new Int32Array(S).fill(-1);
  for (let symbol = 0; symbol < S; symbol++) symbols[rankOf(usersOf(symbol))] = symbol;
  if (symbols.includes(-1)) return undefined;

  // The signs rely on a row's stars being the other users of each of its signals.
  for (let row = 0; row < F; row++) {
    if (cells.subarray(row * K, (row + 1) * K).filter((cell) => cell === STAR_CELL).length !== t)
      return undefined;
  }
  return { usersOf, symbolOf: (users) => symbols[rankOf(users)] };
}
