import { refuse } from "../errors.js";
import type { Pda } from "../pda/pda.js";
import type { Coder, Decoder, Signals } from "./coder.js";
import { type PrunedSelection, selectSignals } from "./leaders.js";
import { type ManSubsets, manSubsets } from "./man-subsets.js";
import { balancedMasking, uniformMasking } from "./masking.js";
import type { CommonOptions } from "./options.js";
import { PdaCoder, type Terms } from "./pda-coder.js";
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

  /** A user who is not active has the zero query, so it is no leader, and its signals go without more ado. */
  override signalsFor(queries: readonly Vector[]): Signals {
    const selection = selectSignals(
      this.options.field,
      this.pda.S,
      this.subsets,
      this.notation.aligned(queries),
    );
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
