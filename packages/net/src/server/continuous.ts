import type { AuthenticQuery, Encoder } from "@splfr/store/internal";
import { MOST_WAIT_SECONDS, type SentBroadcast, type SentFile } from "../protocol.js";
import { within } from "../within.js";
import type { Asked, Metrics } from "./metrics.js";
import { QueryQueues } from "./query-queues.js";
import { type Asker, type Recent, RecentBlocks } from "./recent-blocks.js";
import type { SharedLink } from "./shared-link.js";

/** What became of a query. One that was not taken may be sent again, and its user keeps its turn. */
export type Outcome = SentBroadcast | "not taken";

interface Waiting extends Asked, Asker {
  resolve(outcome: Outcome): void;
  reject(error: unknown): void;
}

interface Made extends Recent {
  /** Resolves when it has been sent. */
  readonly sent: Promise<SentFile>;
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
  readonly #recent = new RecentBlocks<Made>();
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
    return this.#queues.all.length;
  }

  /** Resolves once the query's broadcast has been sent. A query whose client has hung up leaves the queue. That client has heard the link for `heardMs`. */
  serve(query: AuthenticQuery, link: SharedLink, hungUp: AbortSignal, heardMs = 0): Promise<Outcome> {
    let timer: NodeJS.Timeout | undefined;
    return new Promise<Outcome>((resolve, reject) => {
      const column = this.encoder.columnOf(query.user);
      const since = performance.now();
      const waiting = {
        query,
        column,
        since,
        hearsSince: since - heardMs,
        slots: query.slots.count,
        resolve,
        reject,
      };
      const { heard, rest } = this.#recent.split(waiting);
      if (!rest) return this.#answer(waiting, heard);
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
    let sending: Promise<unknown> = Promise.resolve();
    while (!this.#isStopped && this.waiting > 0) {
      const start = performance.now();
      const made = await this.#make(link, sending);
      const makingMs = performance.now() - start;
      await sending;
      if (!made) continue;
      sending = made.sent;
      const sendingMs = (1000 * made.broadcast.bytes) / link.rate;
      await within(Math.max(0, sendingMs - makingMs), sending);
      if (this.waiting === 0) await sending;
    }
    this.#running = undefined;
  }

  /** Makes the next broadcast, and has it sent once the link is `free`. */
  async #make(link: SharedLink, free: Promise<unknown>): Promise<Made | undefined> {
    const taken = this.#take();
    if (taken.length === 0) return undefined;
    const queries = taken.map(({ rest }) => rest);
    try {
      const broadcast = await this.encoder.broadcast(queries, this.#broadcasts++);
      const made: Made = {
        broadcast,
        queries,
        startedAt: Infinity,
        sent: free.then(() => this.#send(link, made)),
      };
      this.#recent.add(made);
      taken.forEach(({ waiting, heard }, n) =>
        this.#answer(waiting, [made, ...heard], broadcast.firstSlots[n]),
      );
      return made;
    } catch (error) {
      for (const { waiting } of taken) waiting.reject(error);
      return undefined;
    }
  }

  /** Answers the queries that recent broadcasts serve, and takes the next of the others. */
  #take(): { waiting: Waiting; heard: Made[]; rest: AuthenticQuery }[] {
    const open = new Map<Waiting, { heard: Made[]; rest: AuthenticQuery }>();
    for (const waiting of this.#queues.all) {
      const { heard, rest } = this.#recent.split(waiting);
      if (rest) open.set(waiting, { heard, rest });
      else if (this.#queues.remove(waiting)) this.#answer(waiting, heard);
    }
    const leaders = this.#recent.leadersOf([...open.values()].map(({ rest }) => rest));
    return this.#queues
      .take(this.#room, leaders)
      .map((waiting) => ({ waiting, heard: [], rest: waiting.query, ...open.get(waiting) }));
  }

  #answer(waiting: Waiting, broadcasts: readonly Made[], firstSlot = 0): void {
    this.metrics.noteAnswered([waiting]);
    void Promise.all(broadcasts.map(({ sent }) => sent)).then(([first, ...others]) =>
      waiting.resolve({ ...first, firstSlot, ...(others.length > 0 && { others }) }),
    );
  }

  async #send(link: SharedLink, made: Made): Promise<SentFile> {
    const { id, bytes } = made.broadcast;
    made.startedAt = performance.now();
    const pieceBytes = await link.sendContinuously(made.broadcast);
    this.#keep(link, made);
    return { id, bytes, pieceBytes };
  }

  #keep(link: SharedLink, made: Made): void {
    const { broadcast } = made;
    const letGo = (): void => {
      clearTimeout(timer);
      this.#kept.delete(letGo);
      this.#recent.remove(made);
      void link.withdraw(broadcast.id).then(() => broadcast.discard());
    };
    const timer = setTimeout(letGo, KEPT_MS).unref();
    const [oldest] = this.#kept.add(letGo);
    if (this.#kept.size > MOST_KEPT) oldest();
  }
}
