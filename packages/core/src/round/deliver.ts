/** The server's step: it spends a round on each slot's queries, and only then encodes the broadcast. */
import { refuse, SplfrError } from "../errors.js";
import { OptionError } from "../option-errors.js";
import { numbersIn } from "../runs.js";
import type { Encoder } from "../scheme/coder.js";
import type { Stripe } from "../scheme/layout.js";
import type { LibraryStripe, Packets } from "../scheme/packets.js";
import { loadStripe, type ReadFile } from "../scheme/stripe.js";
import { equalVectors } from "../scheme/vector.js";
import { keysOf, keySourceOf } from "./key-sources.js";
import { endOfLedger, type Ledger } from "./ledger.js";
import { type Request, withoutQueryPad } from "./request.js";
import { Round } from "./round.js";
import { type Queries, sameVectors, serveAlike, type Slots, type Turn, withServed } from "./slots.js";
import { type BroadcastHeader, type ServerParty, type Stripes, unspentRounds } from "./storage.js";

/** The server's side of one slot. */
export class Delivery extends Round {
  readonly #encoders: { all: Encoder[]; of(stripe: Stripe): Encoder };
  readonly #pads: Stripes;
  readonly #files = new Map<Encoder, readonly number[]>();

  constructor(server: ServerParty, round: number, queries: Queries) {
    super(server.layout, queries);
    const { privacyVectors, packets } = keysOf(server, round);
    this.#encoders = this.prepare((signals) => signals.encoder(privacyVectors));
    this.#pads = packets;
  }

  /** The whole files that it will read. */
  get files(): ReadonlySet<number> {
    return new Set(this.#encoders.all.flatMap((encoder) => this.#filesOf(encoder)));
  }

  /** A stripe's signals. They are whole once the library's sums are. */
  signals(stripe: Stripe, packets: Packets, library: LibraryStripe): Uint8Array {
    const pads = packets.take(stripe.coder.counts.pads, (into) => this.#pads.read(stripe, [into]));
    return this.#encoders
      .of(stripe)
      .encode(packets, library, pads)
      .bytes.subarray(0, this.signalBytes(stripe));
  }

  /** The signals of a stripe of whole files. They last until the next stripe. */
  encode(stripe: Stripe, read: ReadFile): Uint8Array {
    const { packets, library } = loadStripe(
      this.layout,
      stripe,
      read,
      this.#filesOf(this.#encoders.of(stripe)),
    );
    return this.signals(stripe, packets, library);
  }

  #filesOf(encoder: Encoder): readonly number[] {
    const files = this.#files.get(encoder) ?? encoder.files();
    this.#files.set(encoder, files);
    return files;
  }
}

/** The server's side of a broadcast. */
export class Answer {
  constructor(
    private readonly server: ServerParty,
    readonly round: number,
    readonly slots: Slots,
    private readonly turns?: readonly Turn[],
  ) {}

  get header(): BroadcastHeader {
    const { server, round } = this;
    const { activeOnly } = server.layout.scheme;
    const slots = withServed(this.slots, (served, slot) => {
      const { servedPads } = keysOf(server, round + slot);
      return served.map((byte, user) => (activeOnly && byte === 0 ? 0 : byte ^ servedPads[user]));
    });
    return { round, slots, turns: this.turns };
  }

  delivery(slot: number): Delivery {
    return new Delivery(this.server, this.round + slot, this.slots.at(slot));
  }
}

/** The answer of a round that is spent. It comes from the ledger alone, so nobody can put other queries under its keys. */
export function recordedAnswer(server: ServerParty, ledger: Ledger, round: number): Answer {
  const slots =
    ledger.queriesOf(round) ??
    refuse(`round ${round + 1} is not in the ledger. Start a delivery with deliver.`);
  return new Answer(server, round, slots);
}

export interface Spending {
  /** The server's own. A scheme without keys spends nothing, so it gets one that lasts for this delivery only. */
  readonly ledger: Ledger;
  /** The round to take. By default an unfinished one is resumed, or the next is spent. */
  readonly round?: number;
  /** May refuse the answer while nothing is spent yet. `state` is that of its round. */
  readonly check: (answer: Answer, state: "unspent" | "unfinished" | "finished") => void;
}

/** Finds the rounds that may carry the request, and has them spent before any of its signals exist. */
export function spendRound(
  server: ServerParty,
  request: Request,
  { ledger, round: named, check }: Spending,
): Answer {
  const { spendsKeys, isOrdered } = keySourceOf(server.layout.scheme, "server");
  const bound = named ?? request.round ?? (spendsKeys ? undefined : 0);
  const held = new Set(server.heldRounds());
  const begun = server.ledger.entries().map(({ first }) => first);
  const unfinished = begun.filter((round) => held.has(round) && !ledger.isFinished(round));
  const open = isOrdered ? [nextInOrder(server)] : unspentRounds(server);
  const rounds = bound === undefined ? [...unfinished, ...open] : [bound];
  for (const round of isOrdered ? rounds.filter((round) => [...begun, ...open].includes(round)) : rounds) {
    const wanted = request.queriesFor(round);
    keysOf(server, round);
    const before = ledger.queriesOf(round);
    if (before ? !serveAlike(before, wanted) : crossesQueue(server, round, request, wanted)) continue;
    const isFinished = ledger.isFinished(round);
    if (isFinished && bound === undefined) continue;
    const planned = new Answer(server, round, before ?? wanted, request.turns);
    check(planned, isFinished ? "finished" : before ? "unfinished" : "unspent");
    // Another process may have got in first, and then its queries count, fillers included.
    const recorded = ledger.spend(round, wanted);
    if (!serveAlike(recorded, wanted)) continue;
    return sameVectors(recorded, planned.slots)
      ? planned
      : new Answer(server, round, recorded, request.turns);
  }
  if (isOrdered && named === undefined) refuseStaleQueries(server, request);
  throw new SplfrError("spent", whyNoRound(server, bound, unfinished));
}

/** A cache that has missed a broadcast takes an earlier round for the next. */
function refuseStaleQueries(server: ServerParty, { round }: Request): void {
  if (round === undefined || !server.ledger.isFinished(round)) return;
  const next = nextInOrder(server);
  throw new OptionError(
    "spent",
    (option) =>
      `the queries are for round ${round + 1}, which is spent, and keys are used once. ` +
      `Have each user run query again with ${option(`round: ${next}`, `--round ${next + 1}`)}.`,
  );
}

/** Where rounds are spent in order, a broadcast that started any later would waste the keys before it. */
function nextInOrder(server: ServerParty): number {
  return unspentRounds(server).at(0) ?? endOfLedger(server.ledger);
}

/**
 * Whether serving these queries would give a user a second one, besides that which waits for the round.
 * Demands keep out of such a round altogether: more users may have made their queries for it.
 */
function crossesQueue(server: ServerParty, round: number, request: Request, wanted: Slots): boolean {
  const { queue } = server;
  if (!queue) return false;
  if (request.masks) return !queue.isEmpty(round);
  return queue.queriesOf(round).some((query) => {
    const { user, firstSlot } = query;
    const slots = withoutQueryPad(server, query);
    return numbersIn({ first: firstSlot, count: slots.count })
      .filter((slot) => slot < wanted.count)
      .some((slot) => {
        const { served, vectors } = wanted.at(slot);
        return served[user] !== 0 && !equalVectors(vectors[user], slots.at(slot - firstSlot).vectors[0]);
      });
  });
}

function whyNoRound(server: ServerParty, bound: number | undefined, unfinished: readonly number[]): string {
  const { isOrdered } = keySourceOf(server.layout.scheme);
  const unspent = unspentRounds(server).slice(0, isOrdered ? 1 : undefined);
  const isAsked = (round: number): boolean => server.queue?.isEmpty(round) === false;
  const next = unspent.find((round) => !isAsked(round));
  const asked = unspent.find((round) => (bound ?? round) === round && isAsked(round));
  const advice = next === undefined ? server.adviceOnKeys() : `Use round ${next + 1}.`;
  if (asked !== undefined) {
    return (
      `serve has accepted queries for round ${asked + 1}, and keys are used once. ` +
      `Start serve again to answer them.${isOrdered ? "" : ` ${advice}`}`
    );
  }
  if (isOrdered && bound !== undefined && bound >= endOfLedger(server.ledger))
    return `round ${bound + 1} is not the next of ${server.name}, whose rounds are spent in order. ${advice}`;
  const cause =
    bound === undefined
      ? `${server.name} has no unspent keys`
      : `round ${bound + 1} is spent on other queries`;
  const resume = unfinished.length > 0 ? ` To finish round ${unfinished[0] + 1}, run its command again.` : "";
  return `${cause}, and keys are used once. ${advice}${resume}`;
}
