import { type Demand, refuse, SplfrError } from "@splfr/core";
import { equal, type Vector } from "@splfr/core/internal";
import { explained } from "../disk/failures.js";
import { createFile } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/space.js";
import { CacheFolder } from "../folders/cache.js";
import type { Placed } from "../folders/holder.js";
import { encodeQuery, mostQueryBytes } from "../formats/query.js";
import { namedRound } from "./request.js";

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
    return output.write(async (draft) => {
      createFile(draft, (await makeQuery(cache, round, demand)).bytes, undefined);
      return { user: cache.user, round };
    });
  });
}

function onlyRound(cache: CacheFolder): number {
  const held = cache.heldRounds();
  if (held.length <= 1) return held[0] ?? (cache.ledger.spentRounds().at(-1) ?? -1) + 1;
  const next = cache.unspentRounds().at(0);
  return refuse(
    `${cache.folder} has keys for ${held.length} rounds, and a query is for one. Name the server's next round ` +
      `with --round${next === undefined ? "" : `; the first that this cache has not used is ${next + 1}`}.`,
  );
}

/** Records the query before it exists: two demands under one privacy vector would show their difference. */
export async function makeQuery(
  cache: CacheFolder,
  round: number,
  demand: NonNullable<Demand>,
): Promise<{ vector: Vector; bytes: Buffer }> {
  const { manifest, user } = cache;
  const { id, secrets: [secret] = [] } = cache.keys(round);
  const vector = manifest.layout.blueprint.protocol.query(user, secret, demand);
  if (cache.keyed && !equal(await cache.spend(round, vector), vector)) {
    throw new SplfrError(
      "spent",
      `${cache.folder} has asked for something else in round ${round + 1}, and a round's keys mask one demand. Use a later round.`,
    );
  }
  const asked = { placement: manifest.id, holder: user, round, keys: id, vector };
  return { vector, bytes: encodeQuery(manifest, asked, cache.seeds) };
}
