import type { Layout, Stripe } from "../scheme/layout.js";
import type { Fill, PacketBuffer, Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { ReadFile } from "../scheme/stripe.js";
import type { Vector } from "../scheme/vector.js";
import type { RandomSource } from "../random.js";
import type { Run } from "../runs.js";
import type { Slots } from "./slots.js";
import type { Party, RoundKeys, RoundSecrets, Stripes } from "./storage.js";

/** Where a scheme's keys come from. All that differs from one source to another is asked here. */
export interface KeySource {
  /** Whether a round spends keys. If not, no ledger needs to last. */
  readonly spendsKeys: boolean;
  /** Whether the same keys may come again from outside, as a refill's can. */
  readonly takesRefills: boolean;
  /** Whether a broadcast spends many rounds, which are then spent in order. */
  readonly isOrdered?: boolean;
  /** How the next round's keys follow from the last, if they do. A user then needs every broadcast, in order. */
  readonly derivation?: Derivation;
  /** The user's own keys, if it makes them. It then numbers its rounds for itself, and spends them only when it asks. */
  readonly stock?: Stock;
  /** Refuses a scheme that cannot have this source. */
  check(scheme: FullScheme): void;
  /** Checks the number of rounds that a placement is asked for, and gives how many rounds of keys it gets. */
  placedRounds(scheme: FullScheme, wanted: number): number;
  checkRefill(scheme: FullScheme, rounds: number): void;
  /** Refuses a demand that a party has too few keys for. Where it has no say, `keysOf` refuses a missing round. */
  requireRounds?(party: Party, rounds: Run): void;
  /** `null` where there is no limit. */
  roundsLeft(party: Party): number | null;
  /** The round that a party would spend next, if that is known. */
  nextRound(party: Party): number | undefined;
  /** Whether a round's keys must be kept although the round is over. */
  isStillNeeded(party: Party, round: number): boolean;
  /** Whether a party that lacks keys for a round must have lost some. */
  hasLostKeys(party: Party, round: number): boolean;
  /** How a party gets its next round of keys. */
  advice(party: Party): string;
}

/** A query, with the user's own rounds that mask it. */
export interface OwnQuery {
  readonly rounds: Run;
  readonly slots: Slots;
}

export interface Stock {
  /** Spends the next `count` rounds on the query that `mask` makes with the keys from a round on. */
  spend(cache: Party, count: number, mask: (first: number) => Slots): OwnQuery;
  /** The recorded query that some slots of a broadcast answer, if any. A caller may know the rounds of the one that it `sent`. */
  find(cache: Party, offered: Slots, sent?: Run): OwnQuery | undefined;
}

/** Takes a stripe of a user's keys and of its decoded rows, while they lie in the workspace. */
export type AfterDecoding = (
  stripe: Stripe,
  packets: Packets,
  keys: PacketBuffer,
  result: PacketBuffer,
) => void;

/** What a party needs to derive its next round. The draws must be the same for all parties, and at each call. */
export interface NextRound {
  coefficient(user: number): number;
  servedPad(user: number): number;
  securityKeys(stripe: Stripe): Fill;
  /** Starts to store the party's new keys, and gives the place for their packets. */
  create(secrets: RoundSecrets): Stripes;
}

/** Each side starts its next round of keys, and gives the step that writes one stripe of them. */
export interface Derivation {
  drawCoefficient(scheme: FullScheme, random: RandomSource): number;
  forServer(
    layout: Layout,
    old: RoundKeys,
    queries: readonly Vector[],
    next: NextRound,
  ): (stripe: Stripe, read: ReadFile) => void;
  forUser(layout: Layout, user: number, old: RoundKeys, query: Vector, next: NextRound): AfterDecoding;
}
