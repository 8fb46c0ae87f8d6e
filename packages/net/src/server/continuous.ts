import type { AuthenticQuery, Encoder, PassingBroadcast } from "@splfr/store/internal";
import { MOST_WAIT_SECONDS, type SentBroadcast } from "../protocol.js";
import { within } from "../within.js";
import type { Asked, Metrics } from "./metrics.js";
import { QueryQueues } from "./query-queues.js";
import type { SharedLink } from "./shared-link.js";

/** What became of a query. One that was not taken may be sent again, and its user keeps its turn. */
export type Outcome = SentBroadcast | "not taken";

interface Waiting extends Asked {
  readonly query: AuthenticQuery;
  readonly column: number;
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

interface Made {
  readonly broadcast: PassingBroadcast & { readonly firstSlots: readonly number[] };
  readonly taken: readonly Waiting[];
}

/** A broadcast takes at most about this long on the link, and has at most about so many bytes. */
const [MOST_SECONDS, MOST_BYTES] = [1, 2 ** 23];
/** A broadcast is kept for repairs this long, unless so many later ones push it out. */
const [KEPT_MS, MOST_KEPT] = [15_000, 256];

/**
 * Serves queries without rounds. Whenever the link is about to be free, it makes a broadcast from the heads of the queues.
 * It keeps nothing that must survive a restart: no key is spent here, so a client just sends its query again.
 */
export class Continuous {
  readonly #queues = new QueryQueues<Waiting>();
  /** `queryBlocks` as it was when the last query came. */
  #room = 1;
  /** What lets go of each broadcast that is kept, oldest first. */
  readonly #kept = new Set<() => void>();
  #running: Promise<void> | undefined;
  #isStopped = false;
  #broadcasts = 0;

  constructor(
    private readonly encoder: Encoder,
    private readonly link: SharedLink | undefined,
    private readonly metrics: Metrics,
  ) {}

  /** The slots of a broadcast, and so the most blocks that one query may ask for. */
  get queryBlocks(): number {
    return this.encoder.slotsIn(Math.min(MOST_BYTES, MOST_SECONDS * (this.link?.rate ?? Infinity)));
  }

  get waiting(): number {
    return this.#queues.size;
  }

  /** Resolves once the query's broadcast has been sent. A query whose client has hung up leaves the queue. */
  serve(query: AuthenticQuery, link: SharedLink, hungUp: AbortSignal): Promise<Outcome> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Outcome>((resolve, reject) => {
      const column = this.encoder.columnOf(query.user);
      const waiting = { query, column, since: performance.now(), slots: query.slots.count, resolve, reject };
      this.#room = this.queryBlocks;
      if (this.#isStopped || !this.#queues.add(waiting)) return resolve("not taken");
      const leave = (): void => void (this.#queues.remove(waiting) && resolve("not taken"));
      timer = setTimeout(leave, 1000 * MOST_WAIT_SECONDS);
      hungUp.addEventListener("abort", leave);
      this.#running ??= this.#run(link);
    }).finally(() => clearTimeout(timer));
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    await this.#running;
    for (const letGo of this.#kept) letGo();
  }

  /** Each broadcast is made while the last is being sent, but as late as may be, so that it has the latest queries. */
  async #run(link: SharedLink): Promise<void> {
    let sending = Promise.resolve();
    while (!this.#isStopped && this.waiting > 0) {
      const start = performance.now();
      const made = await this.#make();
      const makingMs = performance.now() - start;
      await sending;
      if (!made) continue;
      sending = this.#send(link, made);
      const sendingMs = (1000 * made.broadcast.bytes) / link.rate;
      await within(Math.max(0, sendingMs - makingMs), sending);
      if (this.waiting === 0) await sending;
    }
    this.#running = undefined;
  }

  async #make(): Promise<Made | undefined> {
    const taken = this.#queues.take(this.#room);
    try {
      const queries = taken.map(({ query }) => query);
      return { taken, broadcast: await this.encoder.broadcast(queries, this.#broadcasts++) };
    } catch (error) {
      for (const waiting of taken) waiting.reject(error);
      return undefined;
    }
  }

  async #send(link: SharedLink, { broadcast, taken }: Made): Promise<void> {
    const { id, bytes, firstSlots } = broadcast;
    this.metrics.noteAnswered(taken);
    const pieceBytes = await link.sendContinuously(broadcast);
    taken.forEach((waiting, n) => waiting.resolve({ id, bytes, pieceBytes, firstSlot: firstSlots[n] }));
    this.#keep(link, broadcast);
  }

  #keep(link: SharedLink, broadcast: PassingBroadcast): void {
    const letGo = (): void => {
      clearTimeout(timer);
      this.#kept.delete(letGo);
      void link.withdraw(broadcast.id).then(() => broadcast.discard());
    };
    const timer = setTimeout(letGo, KEPT_MS).unref();
    const [oldest] = this.#kept.add(letGo);
    if (this.#kept.size > MOST_KEPT) oldest();
  }
}
