import type { Demand, FileList } from "@splfr/core";
import {
  endOfLedger,
  makeQuery,
  refuseOption,
  roundAfterLastSeen,
  roundsOfQuery,
  slotDemands,
  type UserQuery,
  type Wanted,
} from "@splfr/core/internal";
import { explained } from "../disk/failures.js";
import { createFile } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/space.js";
import { CacheFolder } from "../folders/cache.js";
import type { Placed } from "../folders/party.js";
import { encodeQuery, mostQueryBytes } from "../formats/query.js";
import { namedRound } from "./queries.js";

/** What `query` takes besides the cache. */
export interface QueryOptions extends OutputOptions {
  /** The demand, or a function that reads it once it knows the placement. */
  readonly demand: NonNullable<Demand> | FileList | ((placed: Placed) => NonNullable<Demand> | FileList);
  /**
   * The round to ask in. For whole files, it must be named where the cache has keys for several. With blocks, it is by
   * default the one after the last broadcast that the cache has seen.
   */
  readonly round?: number;
}

/**
 * Writes a user's masked demand, which may cross an open link. A round takes one demand for good.
 * With blocks and keys, `spent` has the rounds that it takes. They start after `round` if an earlier query took that.
 */
export function query(
  folder: string,
  options: QueryOptions,
): Promise<{ user: number; round: number; spent?: { first: number; count: number } }> {
  return explained(() => {
    const cache = CacheFolder.open(folder);
    const demand = typeof options.demand === "function" ? options.demand(cache.placed) : options.demand;
    const round = namedRound(options.round) ?? defaultRound(cache);
    const output = new FileOutput(options, [folder]);
    requireSpace(output.path, {
      bytes: mostQueryBytes(cache.manifest, slotDemands(cache.layout, cache.role, demand).count),
    });
    return output.write((draft) => {
      const { query, bytes } = taggedQuery(cache, round, demand);
      createFile(draft, bytes, undefined);
      return { user: cache.role, round, ...(cache.keySource.isOrdered && { spent: roundsOfQuery(query) }) };
    });
  });
}

function defaultRound(cache: CacheFolder): number {
  if (cache.keySource.isOrdered) return roundAfterLastSeen(cache);
  const held = cache.heldRounds();
  if (held.length <= 1) return held[0] ?? endOfLedger(cache.ledger);
  const next = cache.unspentRounds().at(0);
  return refuseOption(
    (option) =>
      `${cache.folder} has keys for ${held.length} rounds, and a query is for one. Name the server's next round ` +
      `with ${option("round")}` +
      (next === undefined
        ? "."
        : `; the first that this cache has not used is ${option(`round: ${next}`, String(next + 1))}.`),
  );
}

/** Spends keys on a demand, and gives its query with the bytes that carry it. */
export function taggedQuery(
  cache: CacheFolder,
  round: number,
  demand: Wanted,
): { query: UserQuery; bytes: Buffer } {
  const query = makeQuery(cache, round, demand);
  const keys = cache.keyFiles.idsOf(roundsOfQuery(query));
  return { query, bytes: encodeQuery(cache.manifest, { ...query, keys }, cache.seeds) };
}
