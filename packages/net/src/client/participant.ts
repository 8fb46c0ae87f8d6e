import { setTimeout } from "node:timers/promises";
import { SplfrError } from "@splfr/core";
import { endOf, OptionError, type PendingSlots, type Run, type UserQuery } from "@splfr/core/internal";
import { type ClientCache, tokenIn, type Visit } from "@splfr/store/internal";
import type { Reception } from "../link/index.js";
import { roundPath, type Status } from "../protocol.js";
import { isRefusal } from "./answers.js";
import { type CatchUpOptions, requireCurrent, statusFor } from "./catch-up.js";
import type { Connection } from "./connection.js";
import { addRefills } from "./enrol.js";
import { BroadcastRemoved, Receiver, type Traffic } from "./receiver.js";

const MOST_LATE = 3;
/** The mark by which a command tells others on its cache in which round it waits. */
const ASKED = "asked-in";

interface ParticipantOptions extends CatchUpOptions {
  /** Where the broadcast goes. */
  readonly path: string;
  readonly visit: Visit;
  /** Whether to wait for the next round if an earlier run, which has ended, has left another query in the open one. */
  readonly outwaitsEarlierRun: boolean;
}

/** How an attempt to ask ended. A round takes one query from each user, so it is `taken` once the cache has another there. */
type Attempt =
  | {
      readonly outcome: "asked";
      readonly query: UserQuery;
      readonly body: Uint8Array;
      readonly wasKnown: boolean;
    }
  | { readonly outcome: "late" | "taken"; readonly broadcastNumber: number }
  | { readonly outcome: "not ready" };

/** Takes a query to a round of the server, and that round's broadcast back. */
export class Participant {
  readonly #receiver: Receiver;
  #reception: Reception | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly cache: ClientCache,
    private readonly pending: PendingSlots,
    private readonly options: ParticipantOptions,
  ) {
    this.#receiver = new Receiver(connection, cache, options.path, options);
  }

  async obtain(): Promise<{ broadcastNumber: number; traffic: Traffic }> {
    const { visit, signal, notify } = this.options;
    for (let late = 0, isFirst = true; late < MOST_LATE; isFirst = false) {
      try {
        const attempt = await visit.inTurn("ask", signal, () => this.#ask(isFirst));
        if (attempt.outcome === "asked")
          return { broadcastNumber: attempt.query.broadcastNumber, traffic: await this.#receive(attempt) };
        await this.#reception?.close();
        if (attempt.outcome === "taken") await this.#receiver.published(attempt.broadcastNumber, "published");
        if (attempt.outcome !== "late") continue;
        notify?.(
          `round ${attempt.broadcastNumber + 1} was not open for this query: it came late. Asking in the next round.`,
        );
        late++;
      } catch (error) {
        // An update may have taken the round's generation away.
        if (error instanceof BroadcastRemoved && this.cache.generation) await this.#status();
        throw error;
      } finally {
        await this.#reception?.close();
      }
    }
    throw new OptionError(
      "system",
      (option) =>
        `the query came late ${MOST_LATE} times. Ask the server's operator for a longer ${option("deadline")}.`,
    );
  }

  async #ask(mayResume: boolean): Promise<Attempt> {
    const { cache, pending } = this;
    const earlier = mayResume ? this.#roundToResume() : undefined;
    const status = await this.#status();
    const open = (status.round ?? 0) - 1;
    // Keys that are bound to a round would be lost on a query that it does not take.
    if (earlier === undefined && cache.stock.bindsQueries && this.options.visit.isMarkedByOthers(ASKED, open))
      return { outcome: "taken", broadcastNumber: open };
    const broadcastNumber = earlier ?? (await this.#getKeys(status));
    if (broadcastNumber === undefined) return { outcome: "not ready" };

    const { query, body } = cache.ask(pending, broadcastNumber);
    // Listening starts first, because the last query sets off the broadcast.
    this.#reception = await this.#receiver.listen(broadcastNumber, status.link);
    const outcome = await this.#submit(query, body);
    if (outcome === "late" || outcome === "taken") return { outcome, broadcastNumber };
    this.options.visit.mark(ASKED, broadcastNumber);
    return { outcome: "asked", query, body, wasKnown: outcome === "duplicate" };
  }

  /** Another run may have asked for the same already, and then its broadcast is waiting. Only dealt or derived keys resume so. */
  #roundToResume(): number | undefined {
    const { cache, pending, options } = this;
    const earlier = cache.client.unansweredBroadcast(pending);
    // Under the key update, the first to decode a broadcast erases its keys.
    const isDecodedByOthers =
      cache.placed.scheme.keyUpdate && options.visit.isMarkedByOthers(ASKED, earlier ?? -1);
    return isDecodedByOthers ? undefined : earlier;
  }

  async #receive({ query, body, wasKnown }: Attempt & { outcome: "asked" }): Promise<Traffic> {
    const [receiver, reception] = [this.#receiver, this.#reception];
    const own = await receiver.receiveOwnSlots(query, body, reception);
    return own ?? receiver.receive(query.broadcastNumber, reception, wasKnown);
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
    // The command that has asked in that round takes its broadcast, and needs the keys that taking it would erase.
    if (this.options.visit.isMarkedByOthers(ASKED, missed)) return setTimeout(100, undefined);
    await this.#receiver.receive(missed);
    await cache.takeMissed(this.#receiver.path, { signal: this.options.signal, waitingFor: missed });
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

  async #submit(
    { broadcastNumber, firstSlot }: UserQuery,
    body: Uint8Array,
  ): Promise<"accepted" | "duplicate" | "late" | "taken"> {
    const { cache, options } = this;
    try {
      await this.connection.json(`${roundPath(cache.placement, broadcastNumber)}/queries`, { body });
      return "accepted";
    } catch (error) {
      if (isRefusal(error, "duplicate")) return "duplicate";
      if (isRefusal(error, "late")) cache.keys.abandon(broadcastNumber + firstSlot);
      if (isRefusal(error, "late") || isRefusal(error, "early")) return "late";
      if (!isRefusal(error, "conflict")) throw error;
      if (options.outwaitsEarlierRun || options.visit.isMarkedByOthers(ASKED, broadcastNumber))
        return "taken";
      if (firstSlot === 0) throw error;
      throw new SplfrError(
        "spent",
        `an earlier query of ${cache.folder} waits in round ${broadcastNumber + 1}, and a round takes one from each user. ` +
          "Run this again once that round has been sent. Another demand would spend more keys.",
      );
    }
  }
}
