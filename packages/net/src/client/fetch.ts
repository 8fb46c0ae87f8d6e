import { dirname, join, sep } from "node:path";
import { type Demand, type FileList, guaranteesOf } from "@splfr/core";
import { numbersIn, OptionError, type PendingQuery } from "@splfr/core/internal";
import type { DecodeOptions, DecodeReport, Placed } from "@splfr/store";
import { checkResultPath, type ClientCache, explained, findDamage } from "@splfr/store/internal";
import { isDamage } from "./answers.js";
import { acrossUpdates } from "./catch-up.js";
import type { EnrolOptions } from "./enrol.js";
import { byTheSameNames, LastingDemand } from "./lasting-demand.js";
import { Participant } from "./participant.js";
import { StayingClient } from "./staying-client.js";

/** What `fetchDemand` takes besides the server's URL and the cache's folder. */
export interface FetchOptions extends Omit<EnrolOptions, "keysFor">, DecodeOptions {
  /** The demand, or a function that reads it once the cache has caught up. Indices are those of the cache as it was before. */
  readonly demand: NonNullable<Demand> | FileList | ((placed: Placed) => NonNullable<Demand> | FileList);
}

/** What `fetchDemand` recovered. */
export interface FetchReport extends DecodeReport {
  /** How many bytes of the broadcast came over the shared link, and how many over HTTP. */
  readonly linkBytes: number;
  readonly httpBytes: number;
  /** With own keys: the rounds that are left in the stock. */
  readonly roundsLeft?: number;
}

/** A stock is low once it would not serve this many more demands like the last. */
const LOW_STOCK = 2;

/**
 * Catches up with a server, asks it for a file, a combination or a list, and decodes that from one broadcast or,
 * if the server is continuous, from as many as it takes. Any number of calls may use one cache at the same time.
 *
 * @example
 * The second user is absent, so the round closes at the server's deadline.
 * ```js
 * import { readFileSync } from "node:fs";
 * import { createScheme } from "@splfr/core";
 * import { fetchDemand, serve } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 * const service = await serve("placed/server", { port: 0, deadline: 0.1 });
 *
 * await fetchDemand(service.url, "placed/user-1", { demand: 2, out: "result" });
 * await service.close();
 * console.log(readFileSync("result").equals(readFileSync("examples/library/primes.txt"))); // true
 * ```
 */
export async function fetchDemand(url: string, folder: string, options: FetchOptions): Promise<FetchReport> {
  return explained(async () => {
    checkResultPath(options, [folder]);
    const client = await StayingClient.open(url, folder, options);
    // Hang up before the cache is searched for damage, so that the server does not see how long that takes.
    return fetchWith(client, options).finally(() => client.close());
  }).catch((error: unknown) =>
    explained(() => {
      throw withAdviceToMend(error, folder, options);
    }),
  );
}

async function fetchWith(client: StayingClient, options: FetchOptions): Promise<FetchReport> {
  const { demand } = options;
  const { live } = client;
  const before = live.cache;
  return acrossUpdates(client.connection, async () => {
    const { cache, status } = await live.refresh();
    const wanted =
      typeof demand === "function" ? demand(cache.placed) : byTheSameNames(demand, before, cache);
    const pending = cache.client.prepare(wanted);
    const fetch = status.queryBlocks === undefined ? fetchInRound : fetchContinuously;
    return withStock(await fetch(client, cache, pending, options), cache.newest(), pending, options);
  });
}

/** A round may be long in coming, so all of the demand goes into one, and its broadcast waits on disk. */
async function fetchInRound(
  { connection }: StayingClient,
  cache: ClientCache,
  pending: PendingQuery,
  options: FetchOptions,
): Promise<FetchReport> {
  const output = cache.outputFor(pending.demand, pending.slotDemands.count, options);
  return cache.withVisit(async (visit) => {
    const report = await output.write(async (draft) => {
      const path = join(dirname(draft), "broadcast");
      const outwaitsEarlierRun = cache.placed.scheme.ownKeys === true;
      const participant = new Participant(connection, cache, pending, {
        ...options,
        path,
        visit,
        outwaitsEarlierRun,
      });
      const { broadcastNumber, traffic } = await participant.obtain();
      // Hang up first, because decoding takes longer for a longer file, and the server would see how long.
      connection.close();
      const progress = options.progress ?? options.onStep?.bind(null, "decode");
      const decoding = { progress, signal: options.signal, waitingFor: broadcastNumber, pending };
      return { ...(await cache.decode(path, draft, decoding)), ...traffic };
    });
    cache.settle(report);
    return report;
  });
}

async function fetchContinuously(
  client: StayingClient,
  cache: ClientCache,
  pending: PendingQuery,
  options: FetchOptions,
): Promise<FetchReport> {
  const [demand, { count }] = [cache.demandBehind(pending), pending.slotDemands];
  const output = cache.outputFor(demand, 0, options);
  // If a private fetch went on only where its files are unchanged, the server would learn whether they are.
  const outlastsUpdates = !guaranteesOf(cache.placed.scheme.variant).private;
  const lasting = new LastingDemand(cache, demand, outlastsUpdates);
  const progress = options.progress ?? options.onStep?.bind(null, "fetch");
  async function* blocks(): AsyncGenerator<Uint8Array> {
    let done = 0;
    progress?.(done, count);
    for await (const block of client.blocks({ demand: lasting, slots: numbersIn({ first: 0, count }) })) {
      yield block;
      progress?.(++done, count);
    }
  }
  const report = await output.write((draft) => cache.writeBlocks(demand, blocks(), draft));
  return { ...report, slots: count, ...client.tally };
}

/** Adds what is left of own keys, and warns if that is little. */
function withStock(
  report: FetchReport,
  cache: ClientCache,
  { slotDemands }: PendingQuery,
  { notify }: FetchOptions,
): FetchReport {
  const { ownKeys, block = 0 } = report.scheme;
  if (!ownKeys) return report;
  const roundsLeft = cache.stock.roundsLeft() ?? 0;
  if (roundsLeft < slotDemands.count * LOW_STOCK) {
    notify?.(
      `the stock of keys in ${cache.folder} is low: it serves ${roundsLeft * block} more bytes. ` +
        "Make more off-peak, with enrol --keys-for.",
    );
  }
  return { ...report, roundsLeft };
}

/**
 * Tells the user to mend a damaged cache. A fetch must not mend it: which damage it meets may depend on the demand,
 * and the server would see the download.
 */
function withAdviceToMend(error: unknown, folder: string, options: FetchOptions): unknown {
  if (!isDamage(error) || !error.message.includes(join(folder, sep))) return error;
  if (!findDamage(folder, options).some(({ remedy }) => remedy)) return error;
  const fault = error.message.replace(/ Get a whole copy of [\w ]+\.$/, "");
  return new OptionError("damaged", (option) => `${fault} Mend the cache with ${option("enrol", "enrol")}.`, {
    cause: error,
  });
}
