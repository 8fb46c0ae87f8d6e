/** A round's first step: each demand becomes a query for each of its slots, masked by its user or by the server. */
import { blockDemands, type SlotDemands } from "../blocks/demands.js";
import { refuse, SplfrError } from "../errors.js";
import { mostSlots, SlotTable } from "../formats/slot-table.js";
import { refuseOption } from "../option-errors.js";
import type { RandomSource } from "../random.js";
import { endOf } from "../runs.js";
import { type Demand, demandVector, type FileList, isFileList } from "../scheme/demand.js";
import { isInBlocks, type Layout } from "../scheme/layout.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NO_VECTOR, unit, type Vector } from "../scheme/vector.js";
import { keysOf, keySourceOf } from "./key-sources.js";
import { endOfLedger } from "./ledger.js";
import {
  oneSlot,
  ownQuery,
  type Queries,
  SERVED,
  serveAlike,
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
): (SlotDemands | undefined)[] {
  const { users } = layout.scheme;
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

function servedByte({ isList }: SlotDemands): number {
  return isList ? SERVED.own | SERVED.list : SERVED.own;
}

/** Makes each slot's queries once, if the party has the keys for all of them. */
function fillSlots(party: Party, round: number, count: number, queriesIn: (slot: number) => Queries): Slots {
  const { scheme } = party.layout;
  checkSlots(scheme, count);
  keySourceOf(scheme).requireRounds?.(party, { first: round, count });
  return count === 1 ? oneSlot(queriesIn(0)) : SlotTable.of(scheme, { count, at: queriesIn });
}

function checkSlots(scheme: FullScheme, count: number): void {
  const most = mostSlots(scheme);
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
  const { layout, role: user, ledger } = cache;
  const { scheme } = layout;
  const demands = slotDemands(layout, user, demand);
  for (const first of roundsToAskIn(cache, round, demands.count)) {
    const firstSlot = first - round;
    checkSlots(scheme, firstSlot + demands.count);
    const slots = maskDemand(cache, first, demands);
    if (keySourceOf(scheme).spendsKeys && !serveAlike(ledger.spend(first, slots), slots)) continue;
    // Whether it is a list is no business of a server's. The user's own ledger remembers that.
    const isHidden = guaranteesOf(scheme.variant).private;
    return {
      user,
      round,
      firstSlot,
      slots: isHidden ? withServed(slots, () => Uint8Array.of(SERVED.own)) : slots,
    };
  }
  throw new SplfrError(
    "spent",
    `${cache.name} has asked for something else in round ${round + 1}, and a round's keys mask one demand. ` +
      "Use a later round.",
  );
}

/** Where rounds are spent in order, the one after the last broadcast that a cache has seen: as far as it knows, the next. */
export function roundAfterLastSeen({ layout, ledger }: UserParty): number {
  if (!keySourceOf(layout.scheme).isOrdered) return 0;
  const seen = ledger.entries().findLast(({ first }) => ledger.isFinished(first));
  return seen ? endOf(seen) : 0;
}

/** Where a query's keys may start: at an earlier query that may be the same one, or after all that are spent. */
function roundsToAskIn({ layout, ledger }: UserParty, round: number, count: number): number[] {
  if (!keySourceOf(layout.scheme).isOrdered) return [round];
  const earlier = ledger
    .entries()
    .filter((entry) => entry.first >= round && entry.count === count && !ledger.isFinished(entry.first));
  return [...earlier.map(({ first }) => first), Math.max(round, endOfLedger(ledger))];
}

/** What a delivery is asked to serve. */
export interface Request {
  /** The round that it is bound to, if any. */
  readonly round?: number;
  /** Whether the server masks the demands itself, with the users' privacy vectors. */
  readonly masks?: boolean;
  /** Its queries under the keys from a round on, with fresh fillers. */
  queriesFor(round: number): Slots;
}

/** What a `null` demand gets: the query for no bytes at all, or a filler, as a user who sent no query does. */
export type NullDemand = "empty" | "filler";

/** A request in which the server masks a demand for each user. */
export function demandRequest(
  server: Party,
  demands: readonly (Wanted | null)[],
  nullDemand: NullDemand,
  random: RandomSource,
): Request {
  const { scheme } = server.layout;
  if (scheme.blind && guaranteesOf(scheme.variant).private) {
    refuseOption(
      (option) =>
        `${server.name} is blind, so it cannot mask demands. Have each user run query, and pass ${option("queries")}.`,
    );
  }
  const wanted = slotDemandsOfAll(server.layout, demands);
  const empty: SlotDemands = { count: 1, isList: false, at: () => drawEmptyDemand(scheme, random) };
  const all = nullDemand === "empty" ? wanted.map((demand) => demand ?? empty) : wanted;
  return {
    masks: true,
    queriesFor: (round) =>
      fillSlots(server, round, slotsFor(all), (slot) => {
        const { privacyVectors } = keysOf(server, round + slot);
        const masked = (demand: SlotDemands, user: number): Queries =>
          ownQuery(
            scheme.masking.query(privacyVectors?.[user] ?? NO_VECTOR, demand.at(slot)),
            servedByte(demand),
          );
        const queries = all.map((demand, user) =>
          demand && slot < demand.count ? masked(demand, user) : undefined,
        );
        return withFillers(scheme, queries, random);
      }),
  };
}

/** A request that answers the queries which some users sent for a round. */
export function queryRequest(
  server: Party,
  round: number,
  byUser: ReadonlyMap<number, UserQuery>,
  random: RandomSource,
): Request {
  const { scheme } = server.layout;
  const queriesIn = (slot: number): Queries => {
    const queries = Array.from({ length: scheme.users }, (_, user) => {
      const query = byUser.get(user);
      return query && queryInSlot(query, slot);
    });
    return withFillers(scheme, queries, random);
  };
  return { round, queriesFor: () => fillSlots(server, round, slotsTakenBy(byUser.values()), queriesIn) };
}

/** The slots of the broadcast that answers these queries. */
export function slotsTakenBy(queries: Iterable<UserQuery>): number {
  return [...queries].reduce((most, { firstSlot, slots }) => Math.max(most, firstSlot + slots.count), 1);
}

export function queryInSlot({ firstSlot, slots }: UserQuery, slot: number): Queries | undefined {
  return slot >= firstSlot && slot < firstSlot + slots.count ? slots.at(slot - firstSlot) : undefined;
}

export function refuseNoQueries(): never {
  refuse("there are no queries to answer. Give at least one.");
}

/** The zero demand, or a random file where that would show. */
function drawEmptyDemand({ files, masking }: FullScheme, random: RandomSource): Vector {
  return masking.needsFile ? unit(files, random.below(files)) : new Uint32Array(files);
}

/**
 * A filler is drawn without a look at the user's privacy vector, or its late query would give its demand away.
 * Where only active users are served, the others have the zero query, which is not sent.
 */
function withFillers(
  scheme: FullScheme,
  queries: readonly (Queries | undefined)[],
  random: RandomSource,
): Queries {
  const filler = (): Vector =>
    scheme.activeOnly ? new Uint32Array(scheme.masking.queryLength) : scheme.masking.drawFiller(random);
  return {
    vectors: queries.map((query) => query?.vectors[0] ?? filler()),
    served: new Uint8Array(queries.map((query) => query?.served[0] ?? 0)),
  };
}
