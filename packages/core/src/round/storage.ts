/** What the life of a round needs of storage. `memory/` keeps it in arrays, and `@splfr/store` in files. */
import type { Layout, Stripe } from "../scheme/layout.js";
import type { Vector } from "../scheme/vector.js";

/** A user's number, or the server. */
export type Role = number | "server";

/** Bytes that are kept stripe by stripe: a cache's content, or a round's keys, pads or security keys. */
export interface Stripes {
  /** Fills the regions in turn with a stripe's bytes. */
  read(stripe: Stripe, regions: readonly Uint8Array[]): void;
  write(stripe: Stripe, bytes: Uint8Array): void;
}

/** The small part of a party's keys for one round. A user's lists have one entry, and the server's one for each user. */
export interface RoundSecrets {
  readonly round: number;
  /** A blind server has none. */
  readonly privacyVectors: readonly Vector[] | undefined;
  /** One-time pads for the bytes of a broadcast that tell each user whether it was served. */
  readonly servedPads: Uint8Array;
}

export interface RoundKeys extends RoundSecrets {
  /** A user's keys, or the server's pads. */
  readonly packets: Stripes;
}

/** A round's queries, and for each user a served byte: 1 if its query is its own, and 0 if it is a filler. */
export interface Queries {
  readonly vectors: readonly Vector[];
  readonly served: Uint8Array;
}

/** All of a broadcast but its signals. The served bytes are under their pads. */
export interface BroadcastHeader extends Queries {
  readonly round: number;
}

/** The record of which rounds are spent, and on which queries. An entry is never changed. */
export interface Ledger {
  spentRounds(): number[];
  /** The queries that a round was spent on, if it was. */
  queriesOf(round: number): Queries | undefined;
  /** Spends a round on the queries unless it is spent already, and reads back those that it is spent on. */
  spend(round: number, queries: Queries): Queries;
  /** As `spend`, for a user who learns of a query that is out already. It need not fail where it cannot write. */
  note(round: number, queries: Queries): Queries;
  /** Whether the server has sent the round, or the user needs it no more. */
  isFinished(round: number): boolean;
  finish(round: number): void;
}

/** The server or a cache. */
export interface Party<Keys extends RoundKeys = RoundKeys> {
  /** What messages call it. */
  readonly name: string;
  readonly role: Role;
  readonly layout: Layout;
  readonly ledger: Ledger;
  /** The rounds whose keys it holds, spent or not, in order. */
  heldRounds(): number[];
  storedKeys(round: number): Keys | undefined;
  /** How to get keys for a round that it lacks, or for any further round. */
  adviceOnKeys(round?: number): string;
}

export interface UserParty extends Party {
  readonly role: number;
}

export interface ServerParty extends Party {
  /** The queries that a service has accepted, for rounds that it has not answered yet. */
  readonly queue?: {
    isEmpty(round: number): boolean;
    queriesOf(round: number): readonly { readonly user: number; readonly vector: Vector }[];
  };
}

export function unspentRounds(party: Party): number[] {
  const spent = new Set(party.ledger.spentRounds());
  return party.heldRounds().filter((round) => !spent.has(round));
}
