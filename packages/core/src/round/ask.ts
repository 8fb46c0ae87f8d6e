/** A round's first step: each demand becomes a query for each of its slots, masked by its user or by the server. */
import { blockDemands, type SlotDemands } from "../blocks/demands.js";
import { refuse, SplfrError } from "../errors.js";
import { mostSlots, mostSlotsInBroadcast, SlotTable } from "../formats/slot-table.js";
import { refuseOption } from "../option-errors.js";
import { endOf } from "../runs.js";
import { type Demand, demandVector, type FileList, isFileList } from "../scheme/demand.js";
import { isInBlocks, type Layout } from "../scheme/layout.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NO_VECTOR, type Vector } from "../scheme/vector.js";
import { keysOf, keySourceOf } from "./key-sources.js";
import { endOfLedger } from "./ledger.js";
import {
  oneSlot,
  ownQuery,
  type Queries,
  serveAlike,
  SERVED,
  type Slots,
  type UserQuery,
  withServed,
} from "./slots.js";
import type { Party, RoundSecrets, UserParty } from "./storage.js";

/** What a user who wants something asks for. */
export type Wanted = NonNullable<Demand> | FileList;

/** Checks a user's demand, and gives what it asks for in each slot. */
export function slotDemands(layout: Layout, user: number, demand: Wanted): SlotDemands {
  if (isInBlocks(layout)) return blockDemands(layout, user, demand);
  if (isFileList(demand)) {
    refuseOption(
      (option) =>
        `user ${user + 1} asks for a list of files, but without blocks a broadcast gives each user one file. ` +
        `Ask for one, or place the library with ${option("block", "--block auto")}.`,
    );
  }
  const vector = demandVector(layout.scheme, user, demand);
  return { count: 1, isList: false, at: () => vector };
}

/** Checks a demand for each user, and gives what each asks for. */
export function slotDemandsOfAll(
  layout: Layout,
  demands: readonly (Wanted | null)[],
  users = layout.scheme.users,
): (SlotDemands | undefined)[] {
  if (demands.length !== users)
    refuse(
      `there are ${demands.length} demands for ${users} users. Give one for each user, with null for none.`,
    );
  return Array.from(demands, (demand, user) =>
    demand === null ? undefined : slotDemands(layout, user, demand),
  );
}

/** The slots that a broadcast takes to serve all of these. */
export function slotsFor(demands: readonly (SlotDemands | undefined)[]): number {
  return demands.reduce((most, demand) => Math.max(most, demand?.count ?? 0), 1);
}

export function ownPrivacyVector({ privacyVectors }: RoundSecrets): Vector {
  return privacyVectors?.[0] ?? NO_VECTOR;
}

export function servedByte({ isList }: SlotDemands): number {
  return isList ? SERVED.own | SERVED.list : SERVED.own;
}

/** Makes each slot's queries once, if the party has the keys for all of them. */
export function fillSlots(
  party: Party,
  round: number,
  count: number,
  queriesIn: (slot: number) => Queries,
): Slots {
  const { scheme } = party.layout;
  checkSlots(count, party.role === "server" ? mostSlotsInBroadcast(scheme) : mostSlots(scheme));
  keySourceOf(scheme, party.role).requireRounds?.(party, { first: round, count });
  return count === 1 ? oneSlot(queriesIn(0)) : SlotTable.of(scheme, { count, at: queriesIn });
}

function checkSlots(count: number, most: number): void {
  if (count <= most) return;
  refuseOption(
    (option) =>
      `${count} slots are past the limit of ${most} for one broadcast of this placement. ` +
      `Ask for less at a time, or place the library with a larger ${option("block")}.`,
  );
}

/** A user's queries under its keys from a round on. Nothing is recorded, so they must not leave the cache. */
export function maskDemand(cache: UserParty, round: number, demands: SlotDemands): Slots {
  const { masking } = cache.layout.scheme;
  return fillSlots(cache, round, demands.count, (slot) =>
    ownQuery(
      masking.query(ownPrivacyVector(keysOf(cache, round + slot)), demands.at(slot)),
      servedByte(demands),
    ),
  );
}

/** Records a user's query before it gives it: two demands under one privacy vector would show their difference. */
export function makeQuery(cache: UserParty, round: number, demand: Wanted): UserQuery {
  const { layout, role: user } = cache;
  const { slots: masked, ...spent } = spendKeys(cache, round, slotDemands(layout, user, demand));
  const slots = withQueryPad(cache, round, masked);
  // Whether it is a list is no business of a server's. The user's own ledger remembers that.
  const isHidden = guaranteesOf(layout.scheme.variant).private;
  return {
    user,
    round,
    ...spent,
    slots: isHidden ? withServed(slots, () => Uint8Array.of(SERVED.own)) : slots,
  };
}

/** Schemes that have a pad for queries serve whole files, in one slot. */
function withQueryPad(cache: UserParty, round: number, slots: Slots): Slots {
  const { queryPad } = cache.layout.scheme.masking;
  if (!queryPad) return slots;
  return oneSlot(ownQuery(queryPad.add(ownPrivacyVector(keysOf(cache, round)), slots.at(0).vectors[0])));
}

function spendKeys(cache: UserParty, round: number, demands: SlotDemands): Omit<UserQuery, "user" | "round"> {
  const { scheme } = cache.layout;
  const { spendsKeys, stock } = keySourceOf(scheme);
  if (stock) {
    const { rounds, slots } = stock.spend(cache, demands.count, (first) => maskDemand(cache, first, demands));
    return { firstSlot: 0, slots, ownRounds: rounds };
  }
  for (const first of roundsToAskIn(cache, round, demands.count)) {
    const firstSlot = first - round;
    checkSlots(firstSlot + demands.count, mostSlots(scheme));
    const slots = maskDemand(cache, first, demands);
    if (!spendsKeys || serveAlike(cache.ledger.spend(first, slots), slots)) return { firstSlot, slots };
  }
  throw new SplfrError(
    "spent",
    `${cache.name} has asked for something else in round ${round + 1}, and a round's keys mask one demand. ` +
      "Use a later round.",
  );
}

/** Where rounds are spent in order, the one after the last broadcast that a cache has seen: as far as it knows, the next. */
export function roundAfterLastSeen(cache: UserParty): number {
  const { layout, ledger } = cache;
  if (!keySourceOf(layout.scheme).isOrdered) return 0;
  const seen = ledger.entries().findLast(({ first }) => ledger.isFinished(first));
  // Rounds that an update has retired leave a gap before the keys that it holds.
  return Math.max(seen ? endOf(seen) : 0, layout.blocks?.arrangement ? (cache.heldRounds().at(0) ?? 0) : 0);
}

/** Where a query's keys may start: at an earlier query that may be the same one, or after all that are spent. */
function roundsToAskIn({ layout, ledger }: UserParty, round: number, count: number): number[] {
  if (!keySourceOf(layout.scheme).isOrdered) return [round];
  const earlier = ledger
    .entries()
    .filter((entry) => entry.first >= round && entry.count === count && !ledger.isFinished(entry.first));
  return [...earlier.map(({ first }) => first), Math.max(round, endOfLedger(ledger))];
}
