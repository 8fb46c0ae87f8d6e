import { EventEmitter, once } from "node:events";
import { commandMessageOf } from "@splfr/core/internal/messages";
import type { AuthenticQuery, RoundQueue } from "@splfr/store/internal";
import type { FastifyBaseLogger } from "fastify";
import type { RoundState } from "../protocol.js";
import type { Asked, Metrics } from "./metrics.js";

interface RoundsOptions {
  readonly deadlineMs: number;
  /** How long a round stays once it is sent. */
  readonly keepMs: number;
  /** Sends a published broadcast over the shared link. */
  readonly transmit: (round: number) => Promise<void>;
  readonly metrics: Metrics;
  readonly log: FastifyBaseLogger;
}

export type Verdict = "accepted" | "duplicate" | "conflict" | "late" | "early" | "keys";

const RETRY_MS = 30_000;
/** Old rounds are looked for at least this often. */
const EXPIRY_MS = 60_000;
/** So many broadcasts share the link, so that a small one need not wait for a large one to end. */
const MOST_AT_ONCE = 4;

/** Which round is open, when it closes, and what becomes of it. All that must survive a restart is in the queue. */
export class Rounds {
  /** `queries` leaves out those of users who had been removed when the server started. `hasQueries` counts them too. */
  #open:
    | { round: number; queries: number; hasQueries: boolean; generation?: number; deadline?: NodeJS.Timeout }
    | undefined;
  #lastClosed = -1;
  /** Rounds that are closed but not yet sent. */
  readonly #underWay = new Map<number, RoundState>();
  /** The queries that this run has accepted, by round, until that is published. */
  readonly #asked = new Map<number, Asked[]>();
  /** The broadcasts that are on the link, or wait for it, in order. */
  readonly #transmissions = new Set<Promise<void>>();
  readonly #changes = new EventEmitter().setMaxListeners(0);
  #deliveries = Promise.resolve();
  /** When this run has finished sending each round that it still keeps. */
  readonly #sentAt = new Map<number, number>();
  #expiry: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(
    private readonly queue: RoundQueue,
    private readonly options: RoundsOptions,
  ) {}

  /** Takes up the rounds that an earlier run left unfinished. Only the last can still be open. */
  resume(): void {
    for (const pending of this.queue.pendingRounds()) {
      const { round } = pending;
      if (this.#open) this.#close();
      this.#open = { ...pending, hasQueries: true };
      if (this.queue.isSpent(round)) this.#close();
      else this.#watch(this.queue.firstAsked(round));
    }
    const { keepMs } = this.options;
    if (keepMs < Infinity)
      this.#expiry = setInterval(() => this.#expire(), Math.min(keepMs / 2, EXPIRY_MS)).unref();
  }

  get open(): number | undefined {
    const { generation } = this.queue;
    // A deliver command may have spent it.
    if (this.#open && this.queue.isSpent(this.#open.round)) this.#close();
    // A broadcast serves one generation. A round without queries is chosen anew, as an update may have retired its keys.
    if (this.#open && this.#open.generation !== generation) {
      if (this.#open.hasQueries) this.#close();
      this.#open = undefined;
    }
    const round = this.#open?.round ?? this.queue.roundAfter(this.#lastClosed);
    if (round !== undefined) this.#open ??= { round, generation, queries: 0, hasQueries: false };
    return round;
  }

  get left(): number | null {
    return this.queue.roundsLeftAfter(this.#lastClosed);
  }

  get waiting(): number {
    return [...this.#asked.values()].flat().length;
  }

  stateOf(round: number): RoundState | undefined {
    if (round === this.open) return "open";
    return this.#underWay.get(round) ?? (this.queue.isPublished(round) ? "sent" : undefined);
  }

  /** Resolves when any round's state changes, or the signal fires. */
  async changed(signal: AbortSignal): Promise<void> {
    await once(this.#changes, "change", { signal }).catch(() => undefined);
  }

  submit(query: AuthenticQuery, bytes: Buffer): Verdict {
    const { broadcastNumber: round, user } = query;
    if (this.queue.holds(query)) return "duplicate";
    if (round !== this.open || !this.#open) {
      return round <= this.#lastClosed || this.queue.isSpent(round) || this.queue.isPublished(round)
        ? "late"
        : "early";
    }
    if (this.queue.hasAsked(round, user) || !this.queue.hasKeysOf(query)) return "conflict";
    if (!this.queue.hasEnoughKeysFor(query)) return "keys";
    if (this.#open.generation !== query.generation || !this.queue.hasRoomFor(query)) {
      this.#close();
      return "late";
    }
    try {
      this.queue.accept(query, bytes);
    } finally {
      // A query that is stored counts even if the disk then fails: its user is told "duplicate", and waits.
      if (this.queue.hasAsked(round, user)) {
        this.#open.queries++;
        this.#open.hasQueries = true;
        const asked = this.#asked.get(round) ?? [];
        asked.push({ since: performance.now(), slots: query.slots.count });
        this.#asked.set(round, asked);
        this.#watch(Date.now());
      }
    }
    return "accepted";
  }

  /** Lets the broadcast that is being made finish. Any others are taken up at the next start. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#open?.deadline);
    clearInterval(this.#expiry);
    await this.#deliveries;
    await Promise.all(this.#transmissions);
  }

  /** The deadline runs from a round's first query, so an idle server spends nothing. */
  #watch(firstAsked: number): void {
    if (!this.#open) return;
    if (this.#open.queries >= this.queue.users) this.#close();
    else
      this.#open.deadline ??= setTimeout(
        () => this.#close(),
        Math.max(0, firstAsked + this.options.deadlineMs - Date.now()),
      );
  }

  #close(): void {
    if (!this.#open) return;
    const { round, queries, hasQueries, deadline } = this.#open;
    clearTimeout(deadline);
    this.#open = undefined;
    this.#lastClosed = round;
    if (!hasQueries) return;
    this.options.log.info({ round: round + 1, queries }, "round closed");
    this.#schedule(round);
  }

  #schedule(round: number): void {
    this.#set(round, "closed");
    this.#deliveries = this.#deliveries.then(() => (this.#stopped ? undefined : this.#deliver(round)));
  }

  async #deliver(round: number): Promise<void> {
    const { log, metrics } = this.options;
    try {
      await this.queue.publish(round);
    } catch (error) {
      log.error(
        { round: round + 1, reason: commandMessageOf(error as Error) },
        "delivery failed, and will be tried again",
      );
      this.#set(round, "failed");
      setTimeout(() => this.#schedule(round), RETRY_MS).unref();
      return;
    }
    log.info({ round: round + 1 }, "broadcast published");
    metrics.noteAnswered(this.#asked.get(round) ?? []);
    this.#asked.delete(round);
    this.#set(round, "published");
    const transmission = this.#transmit(round, [...this.#transmissions]);
    this.#transmissions.add(transmission);
    void transmission.then(() => this.#transmissions.delete(transmission));
  }

  async #transmit(round: number, earlier: readonly Promise<void>[]): Promise<void> {
    const { log, transmit } = this.options;
    const unfinished = (): Promise<void>[] => earlier.filter((other) => this.#transmissions.has(other));
    while (unfinished().length >= MOST_AT_ONCE) await Promise.race(unfinished());
    await transmit(round).catch((error: unknown) => {
      log.warn(
        { round: round + 1, reason: commandMessageOf(error as Error) },
        "the link failed, so clients will use HTTP",
      );
    });
    if (this.#expiry) this.#sentAt.set(round, Date.now());
    this.#set(round, "sent");
  }

  #expire(): void {
    const before = Date.now() - this.options.keepMs;
    for (const [round, time] of this.#sentAt) if (time < before) this.#sentAt.delete(round);
    try {
      this.queue.expire(before, (round) => this.#underWay.has(round) || this.#sentAt.has(round));
    } catch (error) {
      this.options.log.warn({ reason: commandMessageOf(error as Error) }, "old rounds could not be removed");
    }
  }

  #set(round: number, state: RoundState): void {
    if (state === "sent") this.#underWay.delete(round);
    else this.#underWay.set(round, state);
    this.#changes.emit("change");
  }
}
