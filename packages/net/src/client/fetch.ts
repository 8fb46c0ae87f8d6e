import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Demand, type FileList, SplfrError } from "@splfr/core";
import { endOf, OptionError, type Run, type Wanted } from "@splfr/core/internal";
import type { DecodeOptions, DecodeReport, Placed } from "@splfr/store";
import {
  checkResultPath,
  ClientCache,
  type Expected,
  explained,
  tokenIn,
  tokensIfVacant,
} from "@splfr/store/internal";
import { parseLink } from "../link/index.js";
import { roundPath, type Status } from "../protocol.js";
import { Connection } from "./connection.js";
import { type EnrolOptions, enrolOver } from "./enrol.js";
import { Refusal } from "./failures.js";
import { Receiver, type Traffic } from "./receiver.js";

/** What `fetchDemand` takes besides the server's URL and the cache's folder. */
export interface FetchOptions extends EnrolOptions, DecodeOptions {
  /** The demand, or a function that reads it once it knows the placement. */
  readonly demand: NonNullable<Demand> | FileList | ((placed: Placed) => NonNullable<Demand> | FileList);
  /** Where to listen for datagrams in place of the link that the server announces, or `false` for HTTP alone. */
  readonly link?: string | false;
}

/** What `fetchDemand` recovered. */
export interface FetchReport extends DecodeReport {
  /** How many bytes of the broadcast came over the shared link, and how many over HTTP. */
  readonly linkBytes: number;
  readonly httpBytes: number;
}

const MOST_LATE = 3;

/** Asks a server for a file, a combination or a list in its open round, waits for the broadcast, and decodes it. */
export async function fetchDemand(url: string, folder: string, options: FetchOptions): Promise<FetchReport> {
  const connection = new Connection(url, options);
  try {
    return await explained(async () => {
      checkResultPath(options, [folder]);
      if (options.link) parseLink(options.link);
      if (tokensIfVacant(folder)) await enrolOver(connection, folder, options);
      const cache = new ClientCache(folder, options.kernel);
      const demand = typeof options.demand === "function" ? options.demand(cache.placed) : options.demand;
      const report = await cache.outputFor(demand, options).write(async (draft) => {
        const receiver = new Receiver(connection, cache, join(dirname(draft), "broadcast"), options);
        const { expected, traffic } = await new Client(connection, cache, receiver, options).obtain(demand);
        // First, because decoding takes longer for a longer file, and the server would see how long.
        connection.close();
        return {
          ...(await cache.decode(receiver.path, draft, { ...options, expected })),
          ...traffic,
        };
      });
      cache.finish(report);
      return report;
    });
  } finally {
    connection.close();
  }
}

/** A broadcast that has arrived, with the query that it should answer. */
interface Answer {
  readonly expected: Expected;
  readonly traffic: Traffic;
}

/** One user's way through a round, up to the broadcast. */
class Client {
  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    private readonly receiver: Receiver,
    private readonly options: FetchOptions,
  ) {}

  async obtain(demand: Wanted): Promise<Answer> {
    // A run that broke off may have asked already, and then its broadcast is waiting.
    let earlier = this.cache.unansweredRound(demand);
    for (let late = 0; late < MOST_LATE; earlier = undefined) {
      const status = await this.#status();
      const round = earlier ?? (await this.#prepare(status, demand));
      if (round === undefined) continue;
      const answer = await this.#takePart(round, demand, status.link);
      if (answer) return answer;
      this.options.notify?.(
        `round ${round + 1} was not open for this query: it came late. Asking in the next round.`,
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
    const status = await this.connection.json<Status>("/v1/status");
    if (
      typeof status.placement !== "string" ||
      !(status.round === null || (Number.isSafeInteger(status.round) && status.round > 0))
    ) {
      throw this.connection.strange("its status");
    }
    if (status.placement !== this.cache.placement) {
      throw new SplfrError(
        "damaged",
        `${this.connection.name} serves another placement than ${this.cache.folder}. Use files that belong together.`,
      );
    }
    return status;
  }

  /** Gets the keys for the open round, and gives that round unless the server must be asked again. */
  async #prepare({ round: open, roundsLeft }: Status, demand: Wanted): Promise<number | undefined> {
    const { cache, connection } = this;
    if (open === null && roundsLeft !== null) {
      throw new SplfrError(
        "spent",
        `${connection.name} has no rounds left, so a refill is due. Ask its operator for one.`,
      );
    }
    const round = (open ?? 1) - 1;
    const rounds = cache.roundsFor(round, demand);
    this.#requireKeys(round, rounds, round + (roundsLeft ?? Infinity));
    if (
      cache.needsKeysFor(rounds) &&
      !cache.placed.scheme.blind &&
      (this.options.token ?? tokenIn(cache.folder))
    )
      await enrolOver(connection, cache.folder, this.options);

    const missed = cache.roundToCatchUp(open === null ? undefined : round);
    if (missed === undefined) return round;
    await this.receiver.receive(missed);
    await cache.catchUp(this.receiver.path, { ...this.options, expected: { round: missed } });
    await setTimeout(open === null ? 100 : 0);
    return undefined;
  }

  /** Refuses a demand that the server's keys, which end at a round, could not serve, before it spends the user's own. */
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
  async #takePart(round: number, demand: Wanted, announced: string | null): Promise<Answer | undefined> {
    const { query, bytes: body } = this.cache.ask(round, demand);
    // Listening starts first, because the last query sets off the broadcast.
    const reception = await this.receiver.listen(round, this.options.link ?? announced);
    try {
      await this.connection
        .json(`${roundPath(this.cache.placement, round)}/queries`, { body })
        .catch((error: unknown) => {
          if (!(error instanceof Refusal && error.code === "duplicate")) throw error;
        });
      return {
        expected: { round, query: query.slots },
        traffic: await this.receiver.receive(round, reception),
      };
    } catch (error) {
      if (error instanceof Refusal && error.code === "conflict" && query.firstSlot > 0) {
        throw new SplfrError(
          "spent",
          `an earlier query of ${this.cache.folder} waits in round ${round + 1}, and a round takes one from each user. ` +
            "Run this again once that round has been sent. Another demand would spend more keys.",
        );
      }
      if (!(error instanceof Refusal) || !["late", "early"].includes(error.code)) throw error;
      if (error.code === "late") this.cache.giveUp(round + query.firstSlot);
      return undefined;
    } finally {
      await reception?.close();
    }
  }
}
