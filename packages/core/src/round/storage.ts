/** What the life of a round needs of storage. `memory/` keeps it in arrays, and `@splfr/store` in files. */
import { runWith } from "../runs.js";
import type { Layout, Stripe } from "../scheme/layout.js";
import type { Vector } from "../scheme/vector.js";
import type { Ledger } from "./ledger.js";
import type { Slots, Turn, UserQuery } from "./slots.js";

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

/** All of a broadcast but its signals. Slot j has the keys of round `round + j`, and its served bytes are under their pads. */
export interface BroadcastHeader {
  readonly round: number;
  readonly slots: Slots;
  /** Whose its slots are. Without turns, each column serves the user who has its number. */
  readonly turns?: readonly Turn[];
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
  /** Its column of the array. Only users who share columns have one that is not their own number. */
  readonly column: number;
}

export interface ServerParty extends Party {
  /** Each user's column, where there may be more users than columns. */
  readonly columns?: readonly number[];
  /** The queries that a service has accepted, for rounds that it has not answered yet. */
  readonly queue?: {
    isEmpty(round: number): boolean;
    queriesOf(round: number): readonly UserQuery[];
  };
}

export function unspentRounds(party: Party): number[] {
  const entries = party.ledger.entries();
  return party.heldRounds().filter((round) => !runWith(entries, round));
}
