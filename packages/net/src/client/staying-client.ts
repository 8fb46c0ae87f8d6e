import { setMaxListeners } from "node:events";
import { setImmediate, setTimeout } from "node:timers/promises";
import { SplfrError } from "@splfr/core";
import type { SlotDemands } from "@splfr/core/internal";
import { ClientCache, explained, tokensIfVacant, unlessAborted } from "@splfr/store/internal";
import { isOutdated, keepsChanging, MOST_UPDATES } from "./catch-up.js";
import { Connection } from "./connection.js";
import { ContinuousExchange } from "./continuous-exchange.js";
import { createIfVacant, type EnrolOptions } from "./enrol.js";
import { type Exchange, RoundExchange } from "./exchange.js";
import { checkLinkOptions } from "./link-client.js";
import { type Current, LiveCache } from "./live-cache.js";
import { BroadcastRemoved } from "./receiver.js";
import { Restock } from "./restock.js";
import { type Reading, type Wish, Wishes } from "./wishes.js";

/** How many kept blocks are read from disk at a time. */
const KEPT_BLOCKS_A_STEP = 16;

/** Turns the wishes of any number of readers into queries, and follows the server as it changes. */
export class StayingClient {
  readonly live: LiveCache;
  readonly restock: Restock;
  /** The last broadcast's number, and the bytes of all so far. */
  readonly tally = { round: 0, linkBytes: 0, httpBytes: 0 };
  readonly #wishes = new Wishes(() => void (this.#asking ??= this.#askForAll()));
  readonly #rounds: RoundExchange;
  readonly #continuous: ContinuousExchange;
  readonly #queriesOut = new Map<Promise<void>, readonly Wish[]>();
  #asking: Promise<void> | undefined;
  #pruned: ClientCache | undefined;

  private constructor(
    readonly connection: Connection,
    cache: ClientCache,
    /** Their signal fires when the client is closed, too. */
    readonly options: EnrolOptions & { readonly signal: AbortSignal },
    private readonly stop: () => void,
  ) {
    this.live = new LiveCache(connection, cache, options, (error) => {
      // A query may take long, so it would be the last to find that the server has fallen silent.
      for (const wishes of this.#queriesOut.values()) this.#wishes.refuse(wishes, error);
    });
    this.restock = new Restock(connection, options);
    this.#rounds = new RoundExchange(connection, options);
    this.#continuous = new ContinuousExchange(connection, options);
  }

  /** Opens a cache. The server is not asked, unless the cache must be downloaded first. */
  static async open(url: string, folder: string, given: EnrolOptions): Promise<StayingClient> {
    const closing = new AbortController();
    setMaxListeners(0, closing.signal);
    const options = { ...given, signal: closing.signal };
    const connection = new Connection(url, options);
    const onAbort = (): void => closing.abort(given.signal?.reason);
    if (given.signal?.aborted) onAbort();
    given.signal?.addEventListener("abort", onAbort);
    function stop(): void {
      given.signal?.removeEventListener("abort", onAbort);
      closing.abort(new SplfrError("system", `the client of ${folder} has been closed. Open another.`));
      connection.close();
    }
    try {
      checkLinkOptions(options);
      if (tokensIfVacant(folder)) await createIfVacant(connection, folder, options);
      return new StayingClient(connection, new ClientCache(folder, options), options, stop);
    } catch (error) {
      stop();
      throw error;
    }
  }

  /** The blocks of some slots of a demand, in order. */
  async *blocks(reading: Reading): AsyncGenerator<Uint8Array> {
    const { slots, nameOf, signal } = reading;
    const { kept } = this.#wishes;
    const lacking = kept && nameOf ? slots.filter((slot) => !kept.has(nameOf(slot))) : slots;
    // What is kept needs neither keys nor a server.
    const current =
      lacking.length > 0 && (await unlessAborted(this.#currentWithKeys(lacking.length), signal));
    const queryBlocks = current ? this.#exchangeFor(current).queryBlocks(current) : KEPT_BLOCKS_A_STEP;
    yield* this.#wishes.blocks(reading, { queryBlocks, blockBytes: this.live.cache.blockBytes });
  }

  /** From now on it keeps the blocks that it has had, within so many bytes. */
  keep(bytes: number): void {
    this.#wishes.kept = this.live.cache.keptBlocks(bytes);
  }

  /** Catches up, and gets ready for readers who may come at any time. */
  async refresh(): Promise<ClientCache> {
    const current = await this.live.refresh();
    const { cache } = current;
    this.restock.look(cache);
    if (this.#exchangeFor(current) === this.#continuous && !this.options.signal.aborted)
      await this.#continuous.listenAhead(current);
    if (this.#wishes.kept && this.#pruned !== cache) cache.prune(this.#wishes.kept);
    return (this.#pruned = cache);
  }

  async close(): Promise<void> {
    this.stop();
    await Promise.all([
      this.#asking,
      ...this.#queriesOut.keys(),
      this.restock.settled(),
      this.live.settled(),
    ]);
    await this.#continuous.close();
  }

  /** Refuses a reading whose keys would run out half way, before any is spent on it. */
  async #currentWithKeys(blocks: number): Promise<Current> {
    const lacksKeys = ({ status }: Current): boolean => (status.roundsLeft ?? Infinity) < blocks;
    const known = await this.live.current();
    const current = lacksKeys(known) ? await this.live.refresh() : known;
    const { cache, status } = current;
    if (this.restock.keysFor === undefined) cache.stock.requireEnough(blocks);
    if (!lacksKeys(current)) return current;
    throw new SplfrError(
      "spent",
      `${this.connection.name} has keys for ${(status.roundsLeft ?? 0) * cache.blockBytes} more bytes, and this takes ` +
        `${blocks * cache.blockBytes} in whole blocks, so a refill is due. Ask its operator for one.`,
    );
  }

  #exchangeFor({ status }: Current): Exchange {
    return status.queryBlocks === undefined ? this.#rounds : this.#continuous;
  }

  async #askForAll(): Promise<void> {
    // Wishes that come together go into one query.
    await setImmediate();
    while (!this.#wishes.areAllAsked) {
      await explained(() => this.#askForSome()).catch((error: unknown) =>
        this.#fail(this.#wishes.take(Infinity), error),
      );
    }
    this.#asking = undefined;
  }

  async #askForSome(): Promise<void> {
    this.options.signal.throwIfAborted();
    const current = await this.live.current();
    const exchange = this.#exchangeFor(current);
    if (this.#queriesOut.size >= exchange.mostQueries) return Promise.race(this.#queriesOut.keys());
    if (exchange.gatherMs > 0) await setTimeout(exchange.gatherMs);
    const keysLeft = await this.restock.keepUp(current.cache);
    // Without any keys, asking for one block brings the reason.
    const taken = this.#wishes.take(Math.min(exchange.queryBlocks(current), Math.max(1, keysLeft)));
    const wishes = taken.filter((wish) => this.#isStillThere(wish, current.cache));
    if (wishes.length === 0) return;
    const query = this.#ask(exchange, current, wishes).finally(() => this.#queriesOut.delete(query));
    this.#queriesOut.set(query, wishes);
  }

  /** Refuses a wish whose file an update has changed or removed. */
  #isStillThere(wish: Wish, cache: ClientCache): boolean {
    try {
      wish.demand.slotsIn(cache);
      return true;
    } catch (error) {
      this.#wishes.refuse([wish], error);
      return false;
    }
  }

  async #ask(exchange: Exchange, current: Current, wishes: readonly Wish[]): Promise<void> {
    const slots = wishes.map(({ demand }) => demand.slotsIn(current.cache));
    const slotDemands: SlotDemands = {
      count: wishes.length,
      isList: false,
      at: (n) => slots[n].at(wishes[n].slot),
    };
    const withdrawal = new AbortController();
    let wanted = wishes.length;
    for (const wish of wishes) wish.onUnwanted = () => --wanted === 0 && withdrawal.abort();
    try {
      const answer = await explained(() => exchange.ask(current, { slotDemands }, withdrawal.signal));
      wishes.forEach((wish, n) => this.#wishes.grant(wish, answer.blocks[n]));
      this.tally.round = answer.round;
      this.tally.linkBytes += answer.linkBytes;
      this.tally.httpBytes += answer.httpBytes;
    } catch (error) {
      if (!withdrawal.signal.aborted) await this.#fail(wishes, error, current.cache);
    }
  }

  /** Has some wishes asked for again if their query was only overtaken by a change, and else fails their readers. */
  async #fail(wishes: readonly Wish[], error: unknown, cache = this.live.cache): Promise<void> {
    try {
      const isOvertaken = isOutdated(error) || error instanceof BroadcastRemoved || cache.newest() !== cache;
      if (!isOvertaken) throw error;
      if (wishes.some((wish) => ++wish.overtaken > MOST_UPDATES)) throw keepsChanging(this.connection.name);
      await this.live.refresh();
      this.#wishes.putBack(wishes);
    } catch (lasting) {
      this.live.doubt();
      this.#wishes.refuse(wishes, lasting);
    }
  }
}
