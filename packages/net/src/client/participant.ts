import { setTimeout } from "node:timers/promises";
import { SplfrError } from "@splfr/core";
import { endOf, OptionError, type Run, type UserQuery, type Wanted } from "@splfr/core/internal";
import type { WorkOptions } from "@splfr/store";
import { type ClientCache, type Expected, tokenIn } from "@splfr/store/internal";
import { roundPath, type Status } from "../protocol.js";
import { type CatchUpOptions, requireCurrent } from "./catch-up.js";
import type { Connection } from "./connection.js";
import { addRefills } from "./enrol.js";
import { Refusal } from "./failures.js";
import { BroadcastRemoved, type Receiver, type Traffic } from "./receiver.js";
import { statusFor } from "./status.js";

const MOST_LATE = 3;

/** A broadcast that has arrived, with the query that it should answer. */
interface Answer {
  readonly expected: Expected;
  readonly traffic: Traffic;
}

/** One user's way through a round, up to the broadcast. */
export class Participant {
  /** The last query that it sent. */
  #query: UserQuery | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    private readonly receiver: Receiver,
    private readonly options: CatchUpOptions & WorkOptions,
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
    const status = await statusFor(this.connection, this.cache);
    requireCurrent(this.connection, this.cache, status);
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
      await addRefills(connection, cache, this.options);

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
    const { query, bytes: body } = this.cache.ask(round, demand, this.#query);
    this.#query = query;
    // Listening starts first, because the last query sets off the broadcast.
    const reception = await this.receiver.listen(round, announced);
    try {
      const askedBefore = await this.connection
        .json(`${roundPath(this.cache.placement, round)}/queries`, { body })
        .then(
          () => false,
          (error: unknown) => {
            if (error instanceof Refusal && error.code === "duplicate") return true;
            throw error;
          },
        );
      return {
        expected: { round, query },
        traffic: await this.receiver.receive(round, reception, askedBefore),
      };
    } catch (error) {
      // An update may have taken the round's generation away.
      if (error instanceof BroadcastRemoved && this.cache.generation) await this.#status();
      if (error instanceof Refusal && error.code === "conflict" && query.ownRounds) {
        // An earlier run has left a query in this round. This one keeps its keys for the next.
        await this.receiver.published(round, "published");
        return undefined;
      }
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
