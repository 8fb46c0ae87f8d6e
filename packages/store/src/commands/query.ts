import type { Demand, FileList } from "@splfr/core";
import { checkRound, refuseOption } from "@splfr/core/internal";
import { createFile } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { CacheFolder } from "../folders/cache.js";
import { againIfOvertaken, countUnspentRounds, RUN_AGAIN } from "../folders/overtaken.js";
import type { Placed } from "../folders/party.js";
import type { OpenOptions } from "../formats/manifest.js";
import { mostQueryBytes } from "../formats/query.js";

/** What `query` takes besides the cache. */
export interface QueryOptions extends OutputOptions, Pick<OpenOptions, "families"> {
  /** The demand, or a function that reads it once it knows the placement. */
  readonly demand: NonNullable<Demand> | FileList | ((placed: Placed) => NonNullable<Demand> | FileList);
  /**
   * The round to ask in. For whole files, it must be named where the cache has keys for several. With blocks, it is by
   * default the one after the last broadcast that the cache has seen.
   */
  readonly round?: number;
}

/**
 * Writes a user's demand as a query for {@link deliver}. Under a private variant the demand is masked, so the
 * query may cross an open link. A round's keys mask one demand only, and another demand for that round is
 * refused.
 *
 * With blocks and keys, `spent` has the rounds that the query takes. They start after `round` if an earlier
 * query took that. With own keys, those rounds are the user's own, and `roundsLeft` says how many more it
 * has.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { decode, deliver, openLibrary, place, query } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 *
 * await query("placed/user-1", { demand: 2, out: "query-1" });
 * await deliver("placed/server", { queries: ["query-1"], out: "broadcast" });
 * const { names, demand } = await decode("placed/user-1", "broadcast", { out: "result" });
 * console.log(names[demand]); // primes.txt
 * ```
 */
export function query(
  folder: string,
  options: QueryOptions,
): Promise<{ user: number; round: number; spent?: { first: number; count: number }; roundsLeft?: number }> {
  function ask(): ReturnType<typeof query> {
    const cache = CacheFolder.open(folder, options);
    const demand = typeof options.demand === "function" ? options.demand(cache.placed) : options.demand;
    const round = options.round ?? cache.keys.defaultBroadcast() ?? refuseToChooseRound(cache);
    checkRound(round);
    const output = new FileOutput(options, [folder]);
    const pending = cache.client.prepare(demand);
    requireSpace(output.path, { bytes: mostQueryBytes(cache, pending.slotDemands.count) });
    return output.write(async (draft) => {
      createFile(draft, cache.encodeQuery(cache.client.ask(pending, round)), undefined);
      const { spent, ownRounds } = pending.sent ?? {};
      return {
        user: cache.role,
        round,
        ...(spent && { spent }),
        ...(ownRounds && { roundsLeft: await countUnspentRounds(cache) }),
      };
    });
  }
  // An update moves the files' indices, so only a function can give the same demand again.
  return againIfOvertaken(folder, ask, typeof options.demand === "function" ? {} : { generation: RUN_AGAIN });
}

function refuseToChooseRound(cache: CacheFolder): never {
  const held = cache.heldRounds();
  const next = cache.keys.unspentRounds().at(0);
  refuseOption(
    (option) =>
      `${cache.folder} has keys for ${held.length} rounds, and a query is for one. Name the server's next round ` +
      `with ${option("round")}` +
      (next === undefined
        ? "."
        : `; the first that this cache has not used is ${option(`round: ${next}`, String(next + 1))}.`),
  );
}
