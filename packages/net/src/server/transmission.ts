import { commandMessageOf } from "@splfr/core/internal/messages";
import type { FastifyBaseLogger } from "fastify";
import { GROUP_PIECES, type Groups, type Outgoing, type Report, type Sender } from "../link/index.js";

export interface TransmissionOptions {
  readonly sender: Sender;
  /** What is sent unasked, in percent. */
  readonly parity: number;
  /** Hears by how many percent that fell short for a client. */
  readonly onShortfall?: (percent: number) => void;
  readonly log: FastifyBaseLogger;
}

/** A pass that has yet to begin, with the users that it is for. */
interface NextPass {
  readonly users: Set<number>;
  readonly ended: Promise<void>;
  readonly begin: () => void;
}

/** Reports that come within this time are answered by one pass. */
const GATHER_MS = 100;
const MOST_PASSES_A_USER = 16;
/** A group that lacks more datagrams than this gets no parity. Its client uses HTTP. */
const MOST_LACK = GROUP_PIECES / 2;
/** A group gets at most as many rows of parity as it has pieces, plus these. They matter only to a small group. */
const SPARE_ROWS = 8;
/** All groups get this many rows before any gets more, so that those who lack little need not wait for those who claim much. */
const ROWS_A_SWEEP = 16;
/** The share of a file, of at least so many pieces, whose loss is worth a warning. */
const [NOTABLE_LOSS, NOTABLE_PIECES] = [0.1, 100];

/** One file on the link: a pass with its pieces, and then passes with the parity that clients ask for. */
export class Transmission {
  readonly groups: Groups;
  /** How many passes have ended. */
  passes = 0;
  /** Whether the last pass broke off, as when its file was removed. */
  hasFailed = false;
  /** When the last pass ended. It is undefined while another is planned or under way. */
  idleSince: number | undefined = Date.now();
  #planned = 0;
  #isSending = false;
  #hasWarned = false;
  #queue = Promise.resolve();
  #nextWhole: NextPass | undefined;
  #nextParity: NextPass | undefined;
  readonly #wanted: Uint8Array;
  readonly #passesOf = new Map<number, number>();

  constructor(
    private readonly outgoing: Outgoing,
    private readonly options: TransmissionOptions,
  ) {
    this.groups = outgoing.groups;
    this.#wanted = new Uint8Array(outgoing.groups.count);
  }

  get hasBegun(): boolean {
    return this.passes > 0 || this.#isSending;
  }

  /** Resolves when the passes that are planned have ended. */
  get ended(): Promise<unknown> {
    return Promise.all([this.#nextWhole?.ended, this.#nextParity?.ended, this.#queue]);
  }

  /** Plans a pass with the whole file, unless one has yet to begin. */
  planWhole(delayMs: number): NextPass {
    return (this.#nextWhole ??= this.#plan(delayMs, () => {
      this.#nextWhole = undefined;
      this.#passesOf.clear();
      return this.options.sender.send(this.outgoing.whole(this.options.parity));
    }));
  }

  /** Resolves when the client should look at what it has again. Gives nothing if no parity will come for it. */
  repair({ user, passes, lacks }: Report): Promise<void> | undefined {
    // A pass has ended since the report was made, and it may have brought all that the client needs.
    if (passes < this.passes) return Promise.resolve();
    if (this.#isSending) return this.#queue;
    if (passes > this.passes) return undefined;
    this.#warnOfLoss(user, lacks);

    const used = (this.#passesOf.get(user) ?? 0) + Number(!this.#nextParity?.users.has(user));
    if (used > MOST_PASSES_A_USER) return undefined;
    const rows = lacks.map((lack, group) =>
      lack > 0 && lack <= Math.min(MOST_LACK, this.#rowsLeft(group)) ? lack : 0,
    );
    if (!rows.some(Boolean)) return undefined;
    this.#passesOf.set(user, used);
    this.options.onShortfall?.((100 * rows.reduce((a, b) => Math.max(a, b))) / GROUP_PIECES);
    rows.forEach((count, group) => (this.#wanted[group] = Math.max(this.#wanted[group], count)));
    this.#nextParity ??= this.#plan(GATHER_MS, () => this.#sendParity());
    this.#nextParity.users.add(user);
    return this.#nextParity.ended;
  }

  #rowsLeft(group: number): number {
    const { groups } = this;
    return Math.min(groups.mostRows, groups.sizeOf(group) + SPARE_ROWS) - this.outgoing.rowsSent(group);
  }

  async #sendParity(): Promise<void> {
    // A pass with the whole file, and its parity, may have come between.
    let left = this.#wanted.map((rows, group) => rows && Math.min(rows, this.#rowsLeft(group)));
    this.#wanted.fill(0);
    this.#nextParity = undefined;
    while (left.some(Boolean)) {
      await this.options.sender.send(this.outgoing.parity(left.map((rows) => Math.min(rows, ROWS_A_SWEEP))));
      left = left.map((rows) => Math.max(0, rows - ROWS_A_SWEEP));
    }
  }

  #plan(delayMs: number, send: () => Promise<void>): NextPass {
    this.#planned++;
    this.idleSince = undefined;
    let begin = (): void => undefined;
    const due = new Promise<void>((resolve) => (begin = resolve));
    if (delayMs > 0) setTimeout(begin, delayMs).unref();
    else begin();
    const ended = due.then(() => (this.#queue = this.#queue.then(() => this.#pass(send))));
    return { users: new Set(), ended, begin };
  }

  async #pass(send: () => Promise<void>): Promise<void> {
    this.#isSending = true;
    this.hasFailed = false;
    await send().catch((error: Error) => {
      this.hasFailed = true;
      if (error.name === "AbortError") return;
      this.options.log.warn({ reason: commandMessageOf(error) }, "the link failed, so clients will use HTTP");
    });
    this.#isSending = false;
    this.passes++;
    if (--this.#planned === 0) this.idleSince = Date.now();
  }

  #warnOfLoss(user: number, lacks: Uint8Array): void {
    const { pieces } = this.groups;
    const loss = lacks.reduce((sum, lack) => sum + lack, 0) / pieces;
    if (this.#hasWarned || pieces < NOTABLE_PIECES || loss < NOTABLE_LOSS) return;
    this.#hasWarned = true;
    this.options.log.warn(
      { user: user + 1, lossPercent: Math.round(100 * loss) },
      "a client has lost many datagrams. Unless the link itself loses that many, --rate is too high",
    );
  }
}
