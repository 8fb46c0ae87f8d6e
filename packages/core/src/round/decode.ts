/** A user's last step: it learns whether it was served, and decodes its demand. */
import { SplfrError } from "../errors.js";
import type { Decoder } from "../scheme/coder.js";
import { resultBytes } from "../scheme/demand.js";
import type { Stripe } from "../scheme/layout.js";
import type { Fill } from "../scheme/packets.js";
import { loadContent } from "../scheme/stripe.js";
import { equal, type Vector } from "../scheme/vector.js";
import { ownPrivacyVector, ownQuery } from "./ask.js";
import type { AfterDecoding } from "./key-source.js";
import { keySourceOf } from "./key-sources.js";
import { Round } from "./round.js";
import type { BroadcastHeader, RoundKeys, RoundSecrets, Stripes, UserParty } from "./storage.js";

/** The broadcast is sound, but holds nothing for this user. */
export class NotServed extends SplfrError {
  constructor(user: number, round: number, what = "") {
    super(
      "input",
      `user ${user + 1} was not served${what} in round ${round + 1}. Ask again in a later round.`,
    );
  }
}

/**
 * Why a broadcast holds nothing for a user, if so. A query that was served is recorded as the user's own.
 * Without keys there is no ledger, and only the caller knows what it has `sent`.
 */
export function whyNotServed(
  cache: UserParty,
  keys: RoundSecrets,
  { round, vectors, served }: BroadcastHeader,
  sent?: Vector,
): NotServed | undefined {
  const user = cache.role;
  if (served[user] === keys.servedPads[0]) return new NotServed(user, round);
  const answered = vectors[user];
  const asked = keySourceOf(cache.layout.scheme).spendsKeys
    ? cache.ledger.note(round, ownQuery(answered)).vectors[0]
    : (sent ?? answered);
  return equal(asked, answered) ? undefined : new NotServed(user, round, " what its query asked for");
}

/** A user's side of a round. */
export class Reception extends Round {
  readonly demand: Vector;
  /** The length of the whole result. */
  readonly length: number;
  readonly #user: number;
  readonly #decoders: { of(stripe: Stripe): Decoder };

  constructor(
    { layout, role: user }: UserParty,
    private readonly content: Stripes,
    private readonly keys: RoundKeys,
    queries: readonly Vector[],
  ) {
    super(layout, queries);
    const { masking, field } = layout.scheme;
    this.demand = masking.demandOf(ownPrivacyVector(keys), queries[user]);
    this.length = resultBytes(this.demand, layout.lengths, field.symbolBytes);
    this.#user = user;
    this.#decoders = this.prepare((signals) => signals.decoder(user, ownPrivacyVector(keys)));
  }

  /** The result's bytes in a stripe. They last until the next stripe. */
  decode(stripe: Stripe, readSignals: Fill, after?: AfterDecoding): Uint8Array {
    const { layout } = this;
    const { coder } = stripe;
    const rows = coder.cachedRows(this.#user, ownPrivacyVector(this.keys));
    const { packets, library } = loadContent(layout, stripe, rows, (regions) =>
      this.content.read(stripe, regions),
    );
    const keys = packets.take(coder.counts.keys, (into) => this.keys.packets.read(stripe, [into]));
    const signals = packets.take(this.signalCount(stripe), readSignals);
    const result = this.#decoders.of(stripe)(packets, { content: library, keys, signals });
    after?.(stripe, packets, keys, result);
    return result.bytes.subarray(0, layout.bytesWithin(stripe, this.length));
  }
}
