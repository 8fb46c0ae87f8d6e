import { dirname, join, sep } from "node:path";
import { type Demand, type FileList, refuse, SplfrError } from "@splfr/core";
import { isFileList, OptionError, type Wanted } from "@splfr/core/internal";
import type { DecodeOptions, DecodeReport, Placed } from "@splfr/store";
import { checkResultPath, ClientCache, explained, findDamage, tokensIfVacant } from "@splfr/store/internal";
import { acrossUpdates, catchUp } from "./catch-up.js";
import { Connection } from "./connection.js";
import { createIfVacant, type EnrolOptions } from "./enrol.js";
import { checkLinkOptions } from "./link-client.js";
import { Participant } from "./participant.js";
import { Receiver } from "./receiver.js";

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
 * Catches up with a server, asks it for a file, a combination or a list in its open round, waits for the broadcast, and decodes it.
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
  const connection = new Connection(url, options);
  return explained(() =>
    fetchOver(connection, folder, options)
      // Before the cache is read through, so that the server does not see how long that takes.
      .finally(() => connection.close())
      .catch((error: unknown) => {
        throw withAdviceToMend(error, folder, options);
      }),
  );
}

async function fetchOver(
  connection: Connection,
  folder: string,
  options: FetchOptions,
): Promise<FetchReport> {
  checkResultPath(options, [folder]);
  checkLinkOptions(options);
  if (tokensIfVacant(folder)) await createIfVacant(connection, folder, options);
  const { demand } = options;
  const before = new ClientCache(folder, options);
  let cache = before;
  return acrossUpdates(async () => {
    cache = await catchUp(connection, cache, options);
    const wanted =
      typeof demand === "function"
        ? demand(cache.placed)
        : byTheSameNames(demand, before.placed, cache.placed);
    return fetchFrom(connection, cache, wanted, options);
  });
}

/** It is not mended here: which damage a fetch meets may depend on the demand, and the server would see the download. */
function withAdviceToMend(error: unknown, folder: string, options: FetchOptions): unknown {
  if (
    !(error instanceof SplfrError) ||
    error.kind !== "damaged" ||
    !error.message.includes(join(folder, sep))
  )
    return error;
  if (!findDamage(folder, options).some(({ remedy }) => remedy)) return error;
  const fault = error.message.replace(/ Get a whole copy of [\w ]+\.$/, "");
  return new OptionError("damaged", (option) => `${fault} Mend the cache with ${option("enrol", "enrol")}.`, {
    cause: error,
  });
}

async function fetchFrom(
  connection: Connection,
  cache: ClientCache,
  demand: Wanted,
  options: FetchOptions,
): Promise<FetchReport> {
  const report = await cache.outputFor(demand, options).write(async (draft) => {
    const receiver = new Receiver(connection, cache, join(dirname(draft), "broadcast"), options);
    const { expected, traffic } = await new Participant(connection, cache, receiver, options).obtain(demand);
    // First, because decoding takes longer for a longer file, and the server would see how long.
    connection.close();
    return { ...(await cache.decode(receiver.path, draft, { ...options, expected })), ...traffic };
  });
  cache.finish(report);
  if (!report.spent) return report;

  const roundsLeft = cache.roundsLeft ?? 0;
  if (roundsLeft < report.spent.count * LOW_STOCK) {
    options.notify?.(
      `the stock of keys in ${cache.folder} is low: it serves ${roundsLeft * (report.scheme.block ?? 0)} more bytes. ` +
        "Make more off-peak, with enrol --keys-for.",
    );
  }
  return { ...report, roundsLeft };
}

/** A patch moves the files' indices, and a demand must keep to the files that it meant. */
function byTheSameNames(demand: Wanted, before: Placed, now: Placed): Wanted {
  if (before === now) return demand;
  const indices = new Map(now.files.map(({ name }, file) => [name, file]));
  function moved(file: number): number {
    const { name } =
      before.files[file] ??
      refuse(
        `the library had no file with the index ${file}. Use an index from 0 to ${before.files.length - 1}.`,
      );
    return indices.get(name) ?? refuse(`${name} has been removed from the library. Ask for another file.`);
  }
  if (typeof demand === "number") return moved(demand);
  if (isFileList(demand)) return { files: demand.files.map(moved) };
  const coefficients = now.files.map(() => 0);
  demand.forEach((coefficient, file) => {
    if (coefficient !== 0) coefficients[moved(file)] = coefficient;
  });
  return coefficients;
}
