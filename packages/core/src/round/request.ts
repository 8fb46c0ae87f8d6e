/** What the server is asked for: the users' demands or queries, laid out in slots, with fillers for the rest. */
import type { SlotDemands } from "../blocks/demands.js";
import { refuse } from "../errors.js";
import { refuseOption } from "../option-errors.js";
import type { RandomSource } from "../random.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NO_VECTOR, unit, type Vector } from "../scheme/vector.js";
import { fillSlots, servedByte, slotDemandsOfAll, type Wanted } from "./ask.js";
import { Schedule } from "./columns.js";
import { keysOf } from "./key-sources.js";
import { oneSlot, ownQuery, type Queries, SERVED, type Slots, type Turn, type UserQuery } from "./slots.js";
import type { ServerParty } from "./storage.js";

/** What a delivery is asked to serve. */
export interface Request {
  /** The round that it is bound to, if any. */
  readonly round?: number;
  /** Whether the server masks the demands itself, with the users' privacy vectors. */
  readonly masks?: boolean;
  readonly turns?: readonly Turn[];
  /** Its queries under the keys from a round on, with fresh fillers. */
  queriesFor(round: number): Slots;
}

/** What a `null` demand gets: the query for no bytes at all, or a filler, as a user who sent no query does. */
export type NullDemand = "empty" | "filler";

/** A request in which the server masks a demand for each user. */
export function demandRequest(
  server: ServerParty,
  demands: readonly (Wanted | null)[],
  nullDemand: NullDemand,
  random: RandomSource,
): Request {
  const { scheme } = server.layout;
  if ((scheme.blind || scheme.ownKeys) && guaranteesOf(scheme.variant).private) {
    const why = scheme.blind ? "is blind" : "has none of its users' keys";
    refuseOption(
      (option) =>
        `${server.name} ${why}, so it cannot mask demands. Have each user run query, and pass ${option("queries")}.`,
    );
  }
  const wanted = slotDemandsOfAll(server.layout, demands, server.columns?.length);
  const empty: SlotDemands = { count: 1, isList: false, at: () => drawEmptyDemand(scheme, random) };
  const all = nullDemand === "empty" ? wanted.map((demand) => demand ?? empty) : wanted;
  const wishes = all.flatMap((demand, user) =>
    demand ? [{ user, demand, first: 0, count: demand.count }] : [],
  );
  const schedule = new Schedule(wishes, server.columns);
  return {
    masks: true,
    turns: schedule.turns,
    queriesFor: (round) =>
      fillSlots(server, round, schedule.slots, (slot) => {
        const { privacyVectors } = keysOf(server, round + slot);
        return queriesOfSlot(server, round, schedule, slot, random, ({ demand, first }, column) =>
          ownQuery(
            scheme.masking.query(privacyVectors?.[column] ?? NO_VECTOR, demand.at(slot - first)),
            servedByte(demand),
          ),
        );
      }),
  };
}

/** A request that answers the queries which some users sent for a round, one each. */
export function queryRequest(
  server: ServerParty,
  round: number,
  queries: Iterable<UserQuery>,
  random: RandomSource,
): Request {
  const wishes = [...queries].map((query) => ({
    user: query.user,
    query,
    first: query.firstSlot,
    count: query.slots.count,
  }));
  const schedule = new Schedule(wishes, server.columns);
  return {
    round,
    turns: schedule.turns,
    queriesFor: () =>
      fillSlots(server, round, schedule.slots, (slot) =>
        queriesOfSlot(server, round, schedule, slot, random, ({ query, first }) =>
          withoutQueryPad(server, query).at(slot - first),
        ),
      ),
  };
}

/** A user's query as a broadcast carries it. */
export function withoutQueryPad(server: ServerParty, { user, round, slots }: UserQuery): Slots {
  const { queryPad } = server.layout.scheme.masking;
  if (!queryPad) return slots;
  return oneSlot(ownQuery(queryPad.remove(privacyVectorOf(server, round, user), slots.at(0).vectors[0])));
}

function privacyVectorOf(server: ServerParty, round: number, user: number): Vector {
  return keysOf(server, round).privacyVectors?.[user] ?? NO_VECTOR;
}

/** The slots of the broadcast that answers these queries, each on a column of its own. */
export function slotsTakenBy(queries: Iterable<UserQuery>): number {
  return [...queries].reduce((most, { firstSlot, slots }) => Math.max(most, firstSlot + slots.count), 1);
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
 * Only a pad for queries lifts that. Where only active users are served, the others have the zero query, which is not sent.
 */
function queriesOfSlot<Wish extends Turn>(
  server: ServerParty,
  round: number,
  schedule: Schedule<Wish>,
  slot: number,
  random: RandomSource,
  queryOf: (turn: Wish, column: number) => Queries,
): Queries {
  const { users, masking, activeOnly, ownKeys } = server.layout.scheme;
  const queries = Array.from({ length: users }, (_, column) => {
    const turn = schedule.turnAt(column, slot);
    return turn && queryOf(turn, column);
  });
  const filler = (column: number): Vector =>
    activeOnly
      ? new Uint32Array(masking.queryLength)
      : (masking.queryPad?.filler(privacyVectorOf(server, round, column)) ?? masking.drawFiller(random));
  // Own keys give the server no pad to hide a served byte under, so a filler's is the same as any other.
  const fillerByte = ownKeys && !activeOnly ? SERVED.own : 0;
  return {
    vectors: queries.map((query, column) => query?.vectors[0] ?? filler(column)),
    served: new Uint8Array(queries.map((query) => query?.served[0] ?? fillerByte)),
  };
}
