/** A round's first step: each demand becomes a query, masked by its user or by the server. */
import { refuse, SplfrError } from "../errors.js";
import { refuseOption } from "../option-errors.js";
import type { RandomSource } from "../random.js";
import { checkDemands, type Demand, demandVector } from "../scheme/demand.js";
import type { FullScheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import { equal, NO_VECTOR, unit, type Vector } from "../scheme/vector.js";
import { keysOf, keySourceOf } from "./key-sources.js";
import type { Party, Queries, RoundSecrets, UserParty } from "./storage.js";

/** A user's query for a demand under its own keys. Nothing is recorded, so it must not leave the cache. */
export function maskDemand(
  { layout, role }: UserParty,
  keys: RoundSecrets,
  demand: NonNullable<Demand>,
): Vector {
  const { scheme } = layout;
  return scheme.masking.query(ownPrivacyVector(keys), demandVector(scheme, role, demand));
}

export function ownPrivacyVector({ privacyVectors }: RoundSecrets): Vector {
  return privacyVectors?.[0] ?? NO_VECTOR;
}

/** A user's entry in its own ledger. */
export function ownQuery(query: Vector): Queries {
  return { vectors: [query], served: Uint8Array.of(1) };
}

/** Records a user's query before it gives it: two demands under one privacy vector would show their difference. */
export function makeQuery(cache: UserParty, keys: RoundSecrets, demand: NonNullable<Demand>): Vector {
  const query = maskDemand(cache, keys, demand);
  if (!keySourceOf(cache.layout.scheme).spendsKeys) return query;
  if (equal(cache.ledger.spend(keys.round, ownQuery(query)).vectors[0], query)) return query;
  throw new SplfrError(
    "spent",
    `${cache.name} has asked for something else in round ${keys.round + 1}, and a round's keys mask one demand. ` +
      "Use a later round.",
  );
}

/** What a delivery is asked to serve. */
export interface Request {
  /** The round that it is bound to, if any. */
  readonly round?: number;
  /** Whether the server masks the demands itself, with the users' privacy vectors. */
  readonly masks?: boolean;
  /** Its queries under a round's keys, with fresh fillers. */
  queriesFor(round: number): Queries;
}

/** What a `null` demand gets: the query for no bytes at all, or a filler, as a user who sent no query does. */
export type NullDemand = "empty" | "filler";

/** A request in which the server masks a demand for each user. */
export function demandRequest(
  server: Party,
  demands: readonly Demand[],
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
  checkDemands(scheme, demands);
  const vectorOf = (demand: Demand, user: number): Vector | undefined => {
    if (demand !== null) return demandVector(scheme, user, demand);
    return nullDemand === "empty" ? drawEmptyDemand(scheme, random) : undefined;
  };
  return {
    masks: true,
    queriesFor(round) {
      const { privacyVectors } = keysOf(server, round);
      const queries = demands
        .map(vectorOf)
        .map((demand, user) => demand && scheme.masking.query(privacyVectors?.[user] ?? NO_VECTOR, demand));
      return withFillers(scheme, queries, random);
    },
  };
}

/** A request that answers the queries which some users sent for a round. */
export function queryRequest(
  scheme: FullScheme,
  round: number,
  byUser: ReadonlyMap<number, { readonly vector: Vector }>,
  random: RandomSource,
): Request {
  const queries = Array.from({ length: scheme.users }, (_, user) => byUser.get(user)?.vector);
  return { round, queriesFor: () => withFillers(scheme, queries, random) };
}

export function refuseNoQueries(): never {
  refuse("there are no queries to answer. Give at least one.");
}

/** The zero demand, or a random file where that would show. */
function drawEmptyDemand({ files, masking }: FullScheme, random: RandomSource): Vector {
  return masking.needsFile ? unit(files, random.below(files)) : new Uint32Array(files);
}

/** A filler is drawn without a look at the user's privacy vector, or its late query would give its demand away. */
function withFillers(
  scheme: FullScheme,
  queries: readonly (Vector | undefined)[],
  random: RandomSource,
): Queries {
  return {
    vectors: queries.map((query) => query ?? scheme.masking.drawFiller(random)),
    served: Uint8Array.from(queries, (query) => (query ? 1 : 0)),
  };
}
