import { type Demand, promisesOf, refuse, secureRandom } from "@splfr/core";
import { checkRound, equal, type Vector } from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import type { ServerFolder } from "../folders/server.js";
import { readRecord } from "../formats/header.js";
import { decodeQuery, type Query } from "../formats/query.js";
import { requireFile } from "../formats/source.js";
import type { Queries } from "../formats/vectors.js";

/** What a delivery is asked to serve. */
export interface Request {
  /** The round that it is bound to, if any. */
  readonly round?: number;
  /** Whether the server masks the demands itself, with the users' privacy vectors. */
  readonly masks?: boolean;
  /** Its queries under a round's keys, with fresh fillers. */
  queriesFor(round: number): Queries;
}

/** A round that a caller may have named, checked. */
export function namedRound(round: number | undefined): number | undefined {
  if (round !== undefined) checkRound(round);
  return round;
}

/** A filler is drawn without a look at the user's secret, or its late query would give its demand away. */
function withFillers({ manifest }: ServerFolder, vectors: readonly (Vector | undefined)[]): Queries {
  return {
    vectors: vectors.map((vector) => vector ?? manifest.layout.blueprint.protocol.drawFiller(secureRandom)),
    served: Uint8Array.from(vectors, (vector) => (vector ? 1 : 0)),
  };
}

export function demandRequest(server: ServerFolder, demands: readonly Demand[]): Request {
  const { scheme, layout } = server.manifest;
  const { protocol } = layout.blueprint;
  if (scheme.blind && promisesOf(scheme.variant).private) {
    refuse(
      `${server.folder} is blind, so it cannot mask demands. Have each user run query, and pass --queries.`,
    );
  }
  protocol.check(demands);
  return {
    masks: true,
    queriesFor(round) {
      const { secrets } = server.keys(round);
      const mask = (demand: Demand, user: number): Vector | undefined =>
        demand === null ? undefined : protocol.query(user, secrets?.[user] ?? new Uint32Array(0), demand);
      return withFillers(server, demands.map(mask));
    },
  };
}

export function queryRequest(
  server: ServerFolder,
  paths: readonly string[],
  named: number | undefined,
): Request {
  if (paths.length === 0) refuse("there are no queries to answer. Give at least one.");
  const byUser = new Map<number, Query & { path: string }>();
  let round = named;
  for (const path of paths) {
    requireFile(path, "a query");
    const query = readQuery(server, path);
    round ??= query.round;
    if (query.round !== round)
      mismatched(path, `is a query for round ${query.round + 1}, not for round ${round + 1}`);
    const twin = byUser.get(query.holder);
    if (twin && !equal(twin.vector, query.vector)) {
      refuse(`${twin.path} and ${path} are different queries of user ${query.holder + 1}. Pass one of them.`);
    }
    byUser.set(query.holder, { ...query, path });
  }
  return {
    round,
    queriesFor(round) {
      const { id } = server.keys(round);
      for (const { path, keys } of byUser.values()) {
        if (keys !== id)
          mismatched(path, `was masked with other keys than ${server.folder} holds for round ${round + 1}`);
      }
      return withFillers(
        server,
        Array.from({ length: server.manifest.scheme.users }, (_, user) => byUser.get(user)?.vector),
      );
    },
  };
}

/**
 * Whether serving these queries would give a user a second one, besides that which `serve` has accepted for the round.
 * Demands keep out of such a round altogether: more users may have made their queries for it.
 */
export function crossesAccepted(
  server: ServerFolder,
  round: number,
  request: Request,
  { vectors, served }: Queries,
): boolean {
  const accepted = server.keyed ? server.acceptedQueries(round) : [];
  if (request.masks) return accepted.length > 0;
  return accepted.some((path) => {
    const { holder, vector } = readQuery(server, path);
    return served[holder] === 1 && !equal(vectors[holder], vector);
  });
}

export function readQuery({ manifest, seeds }: ServerFolder, path: string): Query {
  return decodeQuery(path, readRecord(path, "query"), manifest, seeds);
}

/** Whether two sets of queries serve the same users with the same queries, whatever their fillers. */
export function serveAlike(a: Queries, b: Queries): boolean {
  return a.vectors.every(
    (vector, k) => a.served[k] === b.served[k] && (!a.served[k] || equal(vector, b.vectors[k])),
  );
}
