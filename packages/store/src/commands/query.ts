import type { Demand } from "@splfr/core";
import { makeQuery, refuseOption, type Vector } from "@splfr/core/internal";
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
  readonly demand: NonNullable<Demand> | ((placed: Placed) => NonNullable<Demand>);
  /** The round to ask in. It must be named where the cache has keys for several. */
  readonly round?: number;
}

/** Writes a user's masked demand, which may cross an open link. A round takes one demand for good. */
export function query(folder: string, options: QueryOptions): Promise<{ user: number; round: number }> {
  return explained(() => {
    const cache = CacheFolder.open(folder);
    const demand = typeof options.demand === "function" ? options.demand(cache.placed) : options.demand;
    const round = namedRound(options.round) ?? onlyRound(cache);
    const output = new FileOutput(options, [folder]);
    requireSpace(output.path, { bytes: mostQueryBytes(cache.manifest) });
    return output.write((draft) => {
      createFile(draft, taggedQuery(cache, round, demand).bytes, undefined);
      return { user: cache.role, round };
    });
  });
}

function onlyRound(cache: CacheFolder): number {
  const held = cache.heldRounds();
  if (held.length <= 1) return held[0] ?? (cache.ledger.spentRounds().at(-1) ?? -1) + 1;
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

/** Spends the round on a demand, and gives its query with the bytes that carry it. */
export function taggedQuery(
  cache: CacheFolder,
  round: number,
  demand: NonNullable<Demand>,
): { vector: Vector; bytes: Buffer } {
  const keys = cache.keys(round);
  const vector = makeQuery(cache, keys, demand);
  return {
    vector,
    bytes: encodeQuery(cache.manifest, { user: cache.role, round, keys: keys.id, vector }, cache.seeds),
  };
}
