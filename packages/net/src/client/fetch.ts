import { dirname, join, sep } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Demand, type FileList, refuse, SplfrError } from "@splfr/core";
import {
  endOf,
  isFileList,
  OptionError,
  type PendingQuery,
  type Run,
  type Wanted,
} from "@splfr/core/internal";
import type { DecodeOptions, DecodeReport, Placed } from "@splfr/store";
import {
  checkResultPath,
  ClientCache,
  explained,
  findDamage,
  tokenIn,
  tokensIfVacant,
} from "@splfr/store/internal";
import { roundPath, type Status } from "../protocol.js";
import { isDamage, isRefusal } from "./answers.js";
import { acrossUpdates, catchUp, requireCurrent, statusFor } from "./catch-up.js";
import { Connection } from "./connection.js";
import { addRefills, createIfVacant, type EnrolOptions } from "./enrol.js";
import { checkLinkOptions } from "./link-client.js";
import { BroadcastRemoved, Receiver, type Traffic } from "./receiver.js";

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
      // Hang up before the cache is searched for damage, so that the server does not see how long that takes.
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

async function fetchFrom(
  connection: Connection,
  cache: ClientCache,
  demand: Wanted,
  options: FetchOptions,
): Promise<FetchReport> {
  const pending = cache.client.prepare(demand);
  const report = await cache.outputFor(pending, options).write(async (draft) => {
    const receiver = new Receiver(connection, cache, join(dirname(draft), "broadcast"), options);
    const participant = new Participant(connection, cache, receiver, pending, options);
    const { broadcastNumber, traffic } = await participant.obtain();
    // Hang up first, because decoding takes longer for a longer file, and the server would see how long.
    connection.close();
    return {
      ...(await cache.decode(receiver.path, draft, { ...options, waitingFor: broadcastNumber, pending })),
      ...traffic,
    };
  });
  cache.settle(report);
  if (!report.spent) return report;

  const roundsLeft = cache.stock.roundsLeft() ?? 0;
  if (roundsLeft < report.spent.count * LOW_STOCK) {
    options.notify?.(
      `the stock of keys in ${cache.folder} is low: it serves ${roundsLeft * (report.scheme.block ?? 0)} more bytes. ` +
        "Make more off-peak, with enrol --keys-for.",
    );
  }
  return { ...report, roundsLeft };
}

const MOST_LATE = 3;

/** Takes a query to the server, and its broadcast back. */
class Participant {
  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    private readonly receiver: Receiver,
    private readonly pending: PendingQuery,
    private readonly options: FetchOptions,
  ) {}

  async obtain(): Promise<{ broadcastNumber: number; traffic: Traffic }> {
    // A run that broke off may have asked already, and then its broadcast is waiting. Only dealt or derived keys resume so.
    let earlier = this.cache.client.unansweredBroadcast(this.pending);
    for (let late = 0; late < MOST_LATE; earlier = undefined) {
      const status = await this.#status();
      const broadcastNumber = earlier ?? (await this.#getKeys(status));
      if (broadcastNumber === undefined) continue;
      const traffic = await this.#takePart(broadcastNumber, status.link);
      if (traffic) return { broadcastNumber, traffic };
      this.options.notify?.(
        `round ${broadcastNumber + 1} was not open for this query: it came late. Asking in the next round.`,
      );
      late++;
    }
    throw new OptionError(
      "system",
      (option) =>
        `the query came late ${MOST_LATE} times. Ask the server's operator for a longer ${option("deadline")}.`,
    );
  }

  async #status(): Promise<Status> {
    const status = await statusFor(this.connection, this.cache);
    requireCurrent(this.connection, this.cache, status);
    return status;
  }

  /** Gets the keys for the open broadcast, and gives its number. It gives nothing after it has taken a broadcast that it had missed. */
  async #getKeys({ round: open, roundsLeft }: Status): Promise<number | undefined> {
    const { cache, connection } = this;
    if (open === null && roundsLeft !== null) {
      throw new SplfrError(
        "spent",
        `${connection.name} has no rounds left, so a refill is due. Ask its operator for one.`,
      );
    }
    const broadcastNumber = (open ?? 1) - 1;
    const rounds = cache.keys.roundsFor(broadcastNumber, this.pending.slotDemands.count);
    this.#requireKeys(broadcastNumber, rounds, broadcastNumber + (roundsLeft ?? Infinity));
    if (
      cache.stock.lacks(rounds) &&
      !cache.placed.scheme.blind &&
      (this.options.token ?? tokenIn(cache.folder))
    )
      await addRefills(connection, cache, this.options);

    const missed = cache.stock.broadcastToCatchUp(open === null ? undefined : broadcastNumber);
    if (missed === undefined) return broadcastNumber;
    await this.receiver.receive(missed);
    await cache.takeMissed(this.receiver.path, { ...this.options, waitingFor: missed });
    await setTimeout(open === null ? 100 : 0);
    return undefined;
  }

  /** Refuses a demand that needs keys from `end` on, which the server lacks, before the user's keys are spent on it. */
  #requireKeys(open: number, rounds: Run, end: number): void {
    const { block } = this.cache.placed.scheme;
    if (block === undefined || endOf(rounds) <= end) return;
    const after = rounds.first > open ? " after those that this cache has spent" : "";
    throw new SplfrError(
      "spent",
      `${this.connection.name} has keys for ${Math.max(0, end - rounds.first) * block} more bytes${after}, and the demand takes ` +
        `${rounds.count * block} in whole blocks. Ask for less, or ask its operator for a refill.`,
    );
  }

  /** Gives nothing if the round does not take the query. */
  async #takePart(broadcastNumber: number, linkUrl: string | null): Promise<Traffic | undefined> {
    const body = this.cache.ask(this.pending, broadcastNumber);
    const { firstSlot = 0, ownRounds } = this.pending.sent ?? {};
    // Listening starts first, because the last query sets off the broadcast.
    const reception = await this.receiver.listen(broadcastNumber, linkUrl);
    try {
      const askedBefore = await this.#submit(broadcastNumber, body);
      return await this.receiver.receive(broadcastNumber, reception, askedBefore);
    } catch (error) {
      // An update may have taken the round's generation away.
      if (error instanceof BroadcastRemoved && this.cache.generation) await this.#status();
      if (isRefusal(error, "conflict") && ownRounds) {
        // An earlier run has left a query in this round. This one keeps its keys for the next.
        await this.receiver.published(broadcastNumber, "published");
        return undefined;
      }
      if (isRefusal(error, "conflict") && firstSlot > 0) {
        throw new SplfrError(
          "spent",
          `an earlier query of ${this.cache.folder} waits in round ${broadcastNumber + 1}, and a round takes one from each user. ` +
            "Run this again once that round has been sent. Another demand would spend more keys.",
        );
      }
      if (isRefusal(error, "late")) this.cache.keys.abandon(broadcastNumber + firstSlot);
      else if (!isRefusal(error, "early")) throw error;
      return undefined;
    } finally {
      await reception?.close();
    }
  }

  /** Posts a query, and gives whether the server had accepted it before. */
  async #submit(broadcastNumber: number, body: Uint8Array): Promise<boolean> {
    try {
      await this.connection.json(`${roundPath(this.cache.placement, broadcastNumber)}/queries`, { body });
      return false;
    } catch (error) {
      if (isRefusal(error, "duplicate")) return true;
      throw error;
    }
  }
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
