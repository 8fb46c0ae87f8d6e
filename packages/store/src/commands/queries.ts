import { refuse, secureRandom } from "@splfr/core";
import { checkRound, queryRequest, refuseNoQueries, type Request, sameQuery } from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import type { ServerFolder } from "../folders/server.js";
import type { Query } from "../formats/query.js";
import { requireFile } from "../formats/source.js";

/** A round that a caller may have named, checked. */
export function namedRound(round: number | undefined): number | undefined {
  if (round !== undefined) checkRound(round);
  return round;
}

/** Reads the files of users' queries, which must all be for one round, as a request. */
export function readQueries(
  server: ServerFolder,
  paths: readonly string[],
  named: number | undefined,
): Request {
  const byUser = new Map<number, Query & { path: string }>();
  let round = named;
  for (const path of paths) {
    requireFile(path, "a query");
    const query = server.readQuery(path);
    round ??= query.round;
    if (query.round !== round)
      mismatched(path, `is a query for round ${query.round + 1}, not for round ${round + 1}`);
    const twin = byUser.get(query.user);
    if (twin && !sameQuery(twin, query)) {
      refuse(`${twin.path} and ${path} are different queries of user ${query.user + 1}. Pass one of them.`);
    }
    byUser.set(query.user, { ...query, path });
  }
  if (round === undefined) refuseNoQueries();

  const request = queryRequest(server, round, byUser.values(), secureRandom);
  return {
    ...request,
    queriesFor(round) {
      for (const query of byUser.values()) {
        if (!server.hasKeysOf(query))
          mismatched(
            query.path,
            `was masked with other keys than ${server.folder} holds for round ${round + 1}`,
          );
      }
      return request.queriesFor(round);
    },
  };
}
