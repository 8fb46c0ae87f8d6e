/** A broadcast has slots. Each is one run of the scheme, with a query for each column. Whole files take one slot. */
import type { Run } from "../runs.js";
import type { Coder, Signals } from "./coder.js";
import { equalVectors, type Vector } from "./vector.js";

/** The bits of a served byte. It is 0 for a user whose query is a filler, or who is not active. */
export const SERVED = { own: 1, list: 2 };

/** A slot's queries, and for each user a served byte. */
export interface Queries {
  readonly vectors: readonly Vector[];
  readonly served: Uint8Array;
  /** The signals of a slot that merging has made, if they are not the array's. */
  readonly signalsOf?: (coder: Coder) => Signals;
}

/** The queries of consecutive slots. */
export interface Slots {
  readonly count: number;
  at(slot: number): Queries;
}

/** One user's query: the slots that it fills in a broadcast, each with that user alone. */
export interface UserQuery {
  readonly user: number;
  readonly broadcastNumber: number;
  /** It is 0 unless the user has spent the keys of earlier slots on a query that was never served. */
  readonly firstSlot: number;
  readonly slots: Slots;
}

/** The slots in which a column serves one of its users. */
export interface SlotRange extends Run {
  readonly user: number;
}

/** All of a broadcast but its signals. With dealt keys, slot j has the keys with the index `broadcastNumber + j`. */
export interface BroadcastHeader {
  readonly broadcastNumber: number;
  /** Their served bytes are under the pads of their keys. */
  readonly slots: Slots;
  /** Which user each run of slots serves. If it is absent, column j serves user j. */
  readonly slotRanges?: readonly SlotRange[];
}

/** The slots of the broadcast that answers these queries, each on a column of its own. */
export function slotsTakenBy(queries: readonly UserQuery[]): number {
  return queries.reduce((most, { firstSlot, slots }) => Math.max(most, firstSlot + slots.count), 1);
}

export function oneSlot(queries: Queries): Slots {
  return { count: 1, at: () => queries };
}

/** What a ledger records for rounds that were spent without being used. */
export function emptySlots(count: number): Slots {
  return { count, at: () => ({ vectors: [], served: new Uint8Array(0) }) };
}

export function areEmpty(slots: Slots): boolean {
  return slots.at(0).vectors.length === 0;
}

export function ownQuery(vector: Vector, served = SERVED.own): Queries {
  return { vectors: [vector], served: Uint8Array.of(served) };
}

export function firstSlots(slots: Slots, count: number): Slots {
  return { count, at: (slot) => slots.at(slot) };
}

/** What one column has in some of a broadcast's slots. */
export function slotsOfColumn(slots: Slots, column: number, first: number, count: number): Slots {
  return {
    count,
    at(slot) {
      const { vectors, served } = slots.at(first + slot);
      return ownQuery(vectors[column], served[column]);
    },
  };
}

export function withServed(slots: Slots, change: (served: Uint8Array, slot: number) => Uint8Array): Slots {
  return {
    count: slots.count,
    at(slot) {
      const { vectors, served } = slots.at(slot);
      return { vectors, served: change(served, slot) };
    },
  };
}

function inEverySlot(
  a: Slots,
  b: Slots,
  areAlike: (a: Queries, b: Queries, user: number) => boolean,
): boolean {
  if (a.count !== b.count) return false;
  for (let slot = 0; slot < a.count; slot++) {
    const [ofA, ofB] = [a.at(slot), b.at(slot)];
    if (ofA.vectors.length !== ofB.vectors.length) return false;
    if (!ofA.vectors.every((_, user) => areAlike(ofA, ofB, user))) return false;
  }
  return true;
}

/** Whether the same users are served with the same queries, whatever the fillers. */
export function serveAlike(first: Slots, second: Slots): boolean {
  return inEverySlot(
    first,
    second,
    (a, b, user) =>
      a.served[user] === b.served[user] &&
      (!a.served[user] || equalVectors(a.vectors[user], b.vectors[user])),
  );
}

export function sameVectors(first: Slots, second: Slots): boolean {
  return inEverySlot(first, second, (a, b, user) => equalVectors(a.vectors[user], b.vectors[user]));
}

export function sameQuery(a: UserQuery, b: UserQuery): boolean {
  return a.firstSlot === b.firstSlot && sameVectors(a.slots, b.slots);
}
