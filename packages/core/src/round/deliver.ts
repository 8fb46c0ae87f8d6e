/** The server's step: it spends a round on the queries, and only then encodes the broadcast. */
import { refuse, SplfrError } from "../errors.js";
import type { Encoder } from "../scheme/coder.js";
import type { Stripe } from "../scheme/layout.js";
import { loadStripe, type ReadFile } from "../scheme/stripe.js";
import { equal } from "../scheme/vector.js";
import type { Request } from "./ask.js";
import { keysOf, keySourceOf } from "./key-sources.js";
import { Round } from "./round.js";
import {
  type BroadcastHeader,
  type Ledger,
  type Queries,
  type ServerParty,
  type Stripes,
  unspentRounds,
} from "./storage.js";

/** The server's side of a round. */
export class Delivery extends Round {
  readonly header: BroadcastHeader;
  /** The files that it will read. */
  readonly files: ReadonlySet<number>;
  readonly #encoders: { of(stripe: Stripe): Encoder };
  readonly #pads: Stripes;

  constructor(server: ServerParty, round: number, { vectors, served }: Queries) {
    super(server.layout, vectors);
    const { privacyVectors, servedPads, packets } = keysOf(server, round);
    const encoders = this.prepare((signals) => signals.encoder(privacyVectors));
    this.header = { round, vectors, served: served.map((byte, user) => byte ^ servedPads[user]) };
    this.files = new Set(encoders.all.flatMap(({ files }) => files));
    this.#encoders = encoders;
    this.#pads = packets;
  }

  /** A stripe's signals. They last until the next stripe. */
  encode(stripe: Stripe, read: ReadFile): Uint8Array {
    const encoder = this.#encoders.of(stripe);
    const { packets, library } = loadStripe(this.layout, stripe, read, encoder.files);
    const pads = packets.take(stripe.coder.counts.pads, (into) => this.#pads.read(stripe, [into]));
    return encoder.encode(packets, library, pads).bytes.subarray(0, this.signalBytes(stripe));
  }
}

/** The delivery of a round that is spent. It comes from the ledger alone, so nobody can put other queries under its keys. */
export function recordedDelivery(server: ServerParty, ledger: Ledger, round: number): Delivery {
  const queries =
    ledger.queriesOf(round) ??
    refuse(`round ${round + 1} is not in the ledger. Start a delivery with deliver.`);
  return new Delivery(server, round, queries);
}

export interface Spending {
  /** The server's own. A scheme without keys spends nothing, so it gets one that lasts for this delivery only. */
  readonly ledger: Ledger;
  /** The round to take. By default an unfinished one is resumed, or the next is spent. */
  readonly round?: number;
  /** May refuse the delivery while nothing is spent yet. `state` is that of its round. */
  readonly check: (delivery: Delivery, state: "unspent" | "unfinished" | "finished") => void;
}

/** Finds the round that may carry the request, and has it spent before any of its signals exist. */
export function spendRound(
  server: ServerParty,
  request: Request,
  { ledger, round: named, check }: Spending,
): Delivery {
  const bound = named ?? request.round ?? (keySourceOf(server.layout.scheme).spendsKeys ? undefined : 0);
  const unspent = new Set(unspentRounds(server));
  const unfinished = server.heldRounds().filter((round) => !unspent.has(round) && !ledger.isFinished(round));
  for (const round of bound === undefined ? [...unfinished, ...unspent] : [bound]) {
    const wanted = request.queriesFor(round);
    const before = ledger.queriesOf(round);
    if (before ? !serveAlike(before, wanted) : crossesQueue(server, round, request, wanted)) continue;
    const isFinished = ledger.isFinished(round);
    if (isFinished && bound === undefined) continue;
    const planned = before ?? wanted;
    const delivery = new Delivery(server, round, planned);
    check(delivery, isFinished ? "finished" : before ? "unfinished" : "unspent");
    // Another process may have got in first, and then its queries count, fillers included.
    const recorded = ledger.spend(round, wanted);
    if (!serveAlike(recorded, wanted)) continue;
    const isAsPlanned = recorded.vectors.every((vector, user) => equal(vector, planned.vectors[user]));
    return isAsPlanned ? delivery : new Delivery(server, round, recorded);
  }
  throw new SplfrError("spent", whyNoRound(server, bound, unfinished));
}

/** Whether two sets of queries serve the same users with the same queries, whatever their fillers. */
function serveAlike(a: Queries, b: Queries): boolean {
  return a.vectors.every(
    (vector, user) =>
      a.served[user] === b.served[user] && (!a.served[user] || equal(vector, b.vectors[user])),
  );
}

/**
 * Whether serving these queries would give a user a second one, besides that which waits for the round.
 * Demands keep out of such a round altogether: more users may have made their queries for it.
 */
function crossesQueue({ queue }: ServerParty, round: number, request: Request, wanted: Queries): boolean {
  if (!queue) return false;
  if (request.masks) return !queue.isEmpty(round);
  return queue
    .queriesOf(round)
    .some(({ user, vector }) => wanted.served[user] === 1 && !equal(wanted.vectors[user], vector));
}

function whyNoRound(server: ServerParty, bound: number | undefined, unfinished: readonly number[]): string {
  const unspent = unspentRounds(server);
  const isAsked = (round: number): boolean => server.queue?.isEmpty(round) === false;
  const next = unspent.find((round) => !isAsked(round));
  const asked = unspent.find((round) => (bound ?? round) === round && isAsked(round));
  const advice = next === undefined ? server.adviceOnKeys() : `Use round ${next + 1}.`;
  if (asked !== undefined) {
    return (
      `serve has accepted queries for round ${asked + 1}, and keys are used once. ` +
      `Start serve again to answer them. ${advice}`
    );
  }
  const cause =
    bound === undefined
      ? `${server.name} has no unspent keys`
      : `round ${bound + 1} is spent on other queries`;
  const resume = unfinished.length > 0 ? ` To finish round ${unfinished[0] + 1}, run its command again.` : "";
  return `${cause}, and keys are used once. ${advice}${resume}`;
}
