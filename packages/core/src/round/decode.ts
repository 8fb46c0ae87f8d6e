/** A user's last step: it learns whether it was served, and decodes its demand. */
import { demandBehind } from "../blocks/demands.js";
import { SplfrError } from "../errors.js";
import { endOf, numbersIn, type Run } from "../runs.js";
import type { Decoder } from "../scheme/coder.js";
import { resultBytes } from "../scheme/demand.js";
import type { BlockLayout, Stripe } from "../scheme/layout.js";
import type { Fill, LibraryStripe, PacketBuffer, Packets } from "../scheme/packets.js";
import { loadContent, piecesFrom } from "../scheme/stripe.js";
import type { Vector } from "../scheme/vector.js";
import { ownPrivacyVector, type Wanted } from "./ask.js";
import type { AfterDecoding } from "./key-source.js";
import { keysOf, keySourceOf } from "./key-sources.js";
import { endOfLedger } from "./ledger.js";
import { Round } from "./round.js";
import {
  emptySlots,
  firstSlots,
  type Queries,
  sameVectors,
  SERVED,
  type Slots,
  slotsOfColumn,
  type UserQuery,
  withServed,
} from "./slots.js";
import type { BroadcastHeader, Party, RoundKeys, Stripes, UserParty } from "./storage.js";

/** The broadcast is sound, but holds nothing for this user, or not all that it asked for. */
export class NotServed extends SplfrError {
  constructor(user: number, round: number, how = "not served", step = "Ask again in a later round.") {
    super("input", `user ${user + 1} was ${how} in round ${round + 1}. ${step}`);
  }
}

const IN_PART = "served only a part of its demand";

/** The slots that serve a user. */
export interface Receipt extends Run {
  /** The round whose keys the first of them has. */
  readonly round: number;
  readonly isList: boolean;
}

/**
 * The slots in which a broadcast serves a user, or why it does not. A query that was served is recorded as the user's
 * own. Without keys there is no ledger, and only the caller knows what it has `sent`.
 */
export function receiptOf(
  cache: UserParty,
  header: BroadcastHeader,
  sent?: Pick<UserQuery, "slots" | "ownRounds">,
): Receipt | NotServed {
  const { role: user, column, ledger } = cache;
  const { round } = header;
  const { first, count, served } = ownSlots(cache, header);
  if (count === 0) return new NotServed(user, round);
  const answered = withServed(slotsOfColumn(header.slots, column, first, count), () => Uint8Array.of(served));
  const { spendsKeys, isOrdered, stock } = keySourceOf(cache.layout.scheme);
  if (stock) {
    const own = stock.find(cache, answered, sent?.ownRounds);
    if (!own)
      return new NotServed(
        user,
        round,
        "not served",
        "Or it has decoded this broadcast before, and those keys are erased by now. Ask again.",
      );
    return { first, count: own.rounds.count, round: own.rounds.first, isList: isList(own.slots) };
  }

  const recorded = spendsKeys ? ledger.note(round + first, answered) : (sent?.slots ?? answered);
  // A ledger in order has passed over the rounds of any broadcast that is decoded after a later one.
  const asked = isOrdered && recorded.at(0).vectors.length === 0 ? answered : recorded;
  if (!sameVectors(firstSlots(asked, Math.min(count, asked.count)), answered))
    return new NotServed(user, round, "not served what its query asked for");
  if (asked.count > count) return new NotServed(user, round, IN_PART);
  return { first, count, round: round + first, isList: isList(asked) };
}

function isList(query: Slots): boolean {
  return (query.at(0).served[0] & SERVED.list) !== 0;
}

/** The run of slots in a user's turn whose served bytes say that the query is its own, and that byte. */
function ownSlots(cache: UserParty, { round, slots, turns }: BroadcastHeader): Run & { served: number } {
  const { role: user, column, layout } = cache;
  const { activeOnly, ownKeys } = layout.scheme;
  const turn = (turns ?? [{ user: column, first: 0, count: slots.count }]).find((turn) => turn.user === user);
  const padOf = (slot: number): number => (ownKeys ? 0 : keysOf(cache, round + slot).servedPads[0]);
  const own = { first: 0, count: 0, served: 0 };
  for (const slot of turn ? numbersIn(turn) : []) {
    const byte = slots.at(slot).served[column];
    const served = activeOnly && byte === 0 ? 0 : byte ^ padOf(slot);
    if (served === 0 && own.count > 0) break;
    if (served !== 0 && own.count++ === 0) Object.assign(own, { first: slot, served });
  }
  return own;
}

/** What a user's slots give it, in terms of the library's files. */
export function demandOfReceipt(
  cache: UserParty,
  layout: BlockLayout,
  header: BroadcastHeader,
  receipt: Receipt,
): Wanted {
  const { role: user, column } = cache;
  const { first, count, round, isList } = receipt;
  const at = (slot: number): Vector =>
    layout.scheme.masking.demandOf(
      ownPrivacyVector(keysOf(cache, round + slot)),
      header.slots.at(first + slot).vectors[column],
    );
  const demand = demandBehind(layout, user, { count, isList, at });
  if (demand === undefined) throw new NotServed(user, header.round, IN_PART);
  return demand;
}

/** Notes that the server has spent some rounds in order, and that the user wants nothing more of them. */
export function passOver({ layout, ledger }: Party, rounds: Run): void {
  if (!keySourceOf(layout.scheme).isOrdered) return;
  const first = Math.max(rounds.first, endOfLedger(ledger));
  if (first < endOf(rounds)) ledger.note(first, emptySlots(endOf(rounds) - first));
  for (const entry of ledger.entries())
    if (entry.first >= rounds.first && endOf(entry) <= endOf(rounds)) ledger.finish(entry.first);
}

/** A user's side of one slot. */
export class Reception extends Round {
  readonly #column: number;
  readonly #decoders: { of(stripe: Stripe): Decoder };

  constructor(
    { layout, column }: UserParty,
    protected readonly keys: RoundKeys,
    queries: Queries,
  ) {
    super(layout, queries);
    this.#column = column;
    this.#decoders = this.prepare((signals) => signals.decoder(column, ownPrivacyVector(keys)));
  }

  /** A stripe's rows of the demand. They are whole once the content's sums are. */
  rows(
    stripe: Stripe,
    packets: Packets,
    content: LibraryStripe,
    readSignals: Fill,
    after?: AfterDecoding,
  ): PacketBuffer {
    const keys = packets.take(stripe.coder.counts.keys, (into) => this.keys.packets.read(stripe, [into]));
    const signals = packets.take(this.signalCount(stripe), readSignals);
    const result = this.#decoders.of(stripe)(packets, { content, keys, signals });
    if (after) content.afterwards(() => after(stripe, packets, keys, result));
    return result;
  }

  protected cachedRows({ coder }: Stripe): Uint32Array {
    return coder.cachedRows(this.#column, ownPrivacyVector(this.keys));
  }
}

/** The one slot of a broadcast of whole files. */
export class FileReception extends Reception {
  readonly demand: Vector;
  /** The length of the whole result. */
  readonly length: number;

  constructor(
    cache: UserParty,
    private readonly content: Stripes,
    keys: RoundKeys,
    queries: Queries,
  ) {
    super(cache, keys, queries);
    const { scheme, lengths } = cache.layout;
    this.demand = scheme.masking.demandOf(ownPrivacyVector(keys), queries.vectors[cache.column]);
    this.length = resultBytes(this.demand, lengths, scheme.field.symbolBytes);
  }

  /** The result's bytes in a stripe. They last until the next stripe. */
  decode(stripe: Stripe, readSignals: Fill, after?: AfterDecoding): Uint8Array {
    const { layout } = this;
    const { packets, library } = loadContent(layout, stripe, this.cachedRows(stripe), (regions) =>
      this.content.read(stripe, regions),
    );
    const rows = this.rows(stripe, packets, library, readSignals, after);
    return piecesFrom(stripe, packets, rows).bytes.subarray(0, layout.bytesWithin(stripe, this.length));
  }
}
