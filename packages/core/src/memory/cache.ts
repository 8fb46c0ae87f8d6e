import type { ResultFile } from "../blocks/result.js";
import { refuse, SplfrError } from "../errors.js";
import { makeQuery, ownPrivacyVector, roundAfterLastSeen, type Wanted } from "../round/ask.js";
import { demandOfReceipt, FileReception, NotServed, passOver, receiptOf } from "../round/decode.js";
import type { AfterDecoding } from "../round/key-source.js";
import { keysOf, keySourceOf } from "../round/key-sources.js";
import { emptySlots, oneSlot, ownQuery, type Slots } from "../round/slots.js";
import type { BroadcastHeader, UserParty } from "../round/storage.js";
import { checkRound } from "../scheme/checks.js";
import { isFileList } from "../scheme/demand.js";
import { isInBlocks, type Layout } from "../scheme/layout.js";
import { equalVectors, NO_VECTOR, type Vector } from "../scheme/vector.js";
import { BlockArray, decodeBlocks } from "./blocks.js";
import { readSlots, showQuery, wrongSize } from "./messages.js";
import { copyOf, type MemoryKeys, MemoryParty, StripeArray, type Supply } from "./storage.js";
import type { Broadcast, Cache, Query, UserKeys } from "./types.js";

const WORKINGS = Symbol("workings");

/** The workings of a cache that a program has passed in. */
export function memoryCacheOf(cache: Cache): MemoryCache {
  return (
    (cache as { [WORKINGS]?: MemoryCache })[WORKINGS] ??
    refuse(
      "this is not a cache that place or cacheFromBytes gave. Pass that very object, and not a copy of it.",
    )
  );
}

/**
 * Recovers the files that a user asked for from a broadcast in blocks. The map's keys are their indices in
 * the library.
 *
 * @example
 * ```js
 * import { createScheme, decodeFiles, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const library = ["north", "south", "east"].map((text) => new TextEncoder().encode(text));
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr" };
 * const { server, caches } = createScheme(inBlocks(options, [5, 5, 4], 8)).place(library);
 *
 * const files = decodeFiles(caches[0], server.deliver([{ files: [1, 2] }, 0]));
 * console.log([...files.keys()], new TextDecoder().decode(files.get(2))); // [ 1, 2 ] east
 * ```
 */
export function decodeFiles(cache: Cache, broadcast: Broadcast): Map<number, Uint8Array> {
  const { results } = memoryCacheOf(cache).decodeBlocks(broadcast);
  const refuseCombination = (): never =>
    refuse("the user asked for a combination. Recover it with the cache's decode.");
  return new Map([...results].map(([{ file }, bytes]) => [file ?? refuseCombination(), bytes]));
}

export class MemoryCache extends MemoryParty<UserKeys> implements UserParty {
  readonly name: string;
  readonly content: StripeArray | BlockArray;
  /** The rounds in which the server has used this user's privacy vector. A query would be its second use. */
  readonly maskedByServer = new Set<number>();
  /** The last query of each round, where there are no keys and so no ledger. */
  readonly #sent = new Map<number, Slots>();

  /** `privacyVector` is that of the first round, which chooses the content under virtual users. */
  constructor(
    layout: Layout,
    placement: string,
    readonly role: number,
    privacyVector: Vector,
    supply?: Supply,
  ) {
    super(layout, placement);
    this.name = `user ${role + 1}`;
    this.content = isInBlocks(layout)
      ? new BlockArray(layout, role, supply)
      : new StripeArray(layout, (stripe) => layout.contentBytes(stripe, role, privacyVector), supply);
  }

  get column(): number {
    return this.role;
  }

  /** The cache as programs see it. */
  open(): Cache {
    const cache: Cache = {
      user: this.role,
      content: this.content.bytes,
      keys: this.shownKeys,
      query: (demand, round) => this.#query(demand, round),
      decode: (broadcast) => this.#decode(broadcast),
    };
    return Object.defineProperty(cache, WORKINGS, { value: this });
  }

  /** Checks that a broadcast belongs to this placement. */
  headerOf(broadcast: Broadcast): BroadcastHeader {
    if (broadcast.placement !== this.placement) {
      throw new SplfrError(
        "damaged",
        "the broadcast is from another placement. Use the cache that belongs to it.",
      );
    }
    return { round: broadcast.round, slots: readSlots(this.layout.scheme, broadcast) };
  }

  /** Checks the signals of whole files, and gives the step that decodes them. With `after`, it goes through every stripe. */
  receive({ round, slots }: BroadcastHeader, bytes: Uint8Array): (after?: AfterDecoding) => Uint8Array {
    if (this.content instanceof BlockArray) throw new TypeError("blocks are decoded in batches");
    const reception = new FileReception(this, this.content, keysOf(this, round), slots.at(0));
    const signals = new StripeArray(
      this.layout,
      (stripe) => reception.signalBytes(stripe),
      (length) => (length === bytes.length ? bytes : wrongSize()),
    );
    return (after) => {
      const result = new Uint8Array(reception.length);
      for (const stripe of this.layout) {
        if (stripe.offset >= result.length && !after) break;
        const decoded = reception.decode(stripe, (into) => signals.read(stripe, [into]), after);
        if (decoded.length > 0) result.set(decoded, stripe.offset);
      }
      return result;
    };
  }

  decodeBlocks(broadcast: Broadcast): { demand: Wanted; results: Map<ResultFile, Uint8Array> } {
    const { content } = this;
    if (!(content instanceof BlockArray))
      refuse("without blocks, a broadcast gives one file. Use the cache's decode.");
    const header = this.headerOf(broadcast);
    const receipt = receiptOf(this, header, this.#sentFor(broadcast));
    passOver(this, { first: header.round, count: header.slots.count });
    if (receipt instanceof NotServed) throw receipt;
    const demand = demandOfReceipt(this, content.layout, header, receipt);
    const results = decodeBlocks(this, content, { header, signals: broadcast.signals }, receipt, demand);
    if (this.layout.scheme.ownKeys) this.ledger.finish(receipt.round);
    return { demand, results };
  }

  /** Hears that the server has masked this user's demand in a broadcast with these rounds. */
  noteMasked(first: number, count: number): void {
    for (let round = first; round < first + count; round++) this.maskedByServer.add(round);
  }

  /** The queries of each round in which this user has any. */
  askedQueries(): ReadonlyMap<number, Slots> {
    const asked = new Map(this.#sent);
    for (const { first } of this.ledger.entries())
      asked.set(first, this.ledger.queriesOf(first) ?? emptySlots(1));
    return asked;
  }

  /** Takes over what another copy of this cache has spent. What this one knows already stays. */
  remember(asked: ReadonlyMap<number, Slots>, maskedByServer: Iterable<number>): void {
    for (const round of maskedByServer) this.maskedByServer.add(round);
    for (const [round, slots] of asked) {
      if (!this.#spendsKeys) {
        if (!this.#sent.has(round)) this.#sent.set(round, slots);
      } else if (this.ledger.spend(round, slots).count !== slots.count) {
        passOver(this, { first: round, count: slots.count });
      }
    }
  }

  protected show(keys: MemoryKeys): UserKeys {
    return { secret: ownPrivacyVector(keys), packets: keys.packets.bytes };
  }

  get #spendsKeys(): boolean {
    return keySourceOf(this.layout.scheme).spendsKeys;
  }

  #query(demand: Wanted, named: number | undefined): Query {
    const { scheme } = this.layout;
    const rounds = this.shownKeys.length;
    if (named === undefined && rounds > 1 && scheme.block === undefined)
      refuse(`${this.name} has keys for ${rounds} rounds. Name the round of the query.`);
    const round = named ?? roundAfterLastSeen(this);
    checkRound(round);
    const isMasked = keySourceOf(scheme).isOrdered
      ? [...this.maskedByServer].some((masked) => masked >= round)
      : this.maskedByServer.has(round);
    if (isMasked) {
      throw new SplfrError(
        "spent",
        `the server has masked the demands of round ${round + 1} itself. Use a later round.`,
      );
    }
    const query = makeQuery(this, round, demand);
    if (!this.#spendsKeys) this.#sent.set(round, copyOf(scheme, query.slots));
    return showQuery(scheme, this.placement, query);
  }

  #decode(broadcast: Broadcast): Uint8Array {
    if (this.content instanceof BlockArray) {
      const { demand, results } = this.decodeBlocks(broadcast);
      if (isFileList(demand))
        refuse(`${this.name} asked for a list of files. Recover them with decodeFiles.`);
      return [...results.values()][0];
    }
    const header = this.headerOf(broadcast);
    const decode = this.receive(header, broadcast.signals);
    const receipt = broadcast.served
      ? receiptOf(this, header, this.#sentFor(broadcast))
      : this.#withoutServed(broadcast);
    if (receipt instanceof NotServed) throw receipt;
    return decode();
  }

  #sentFor({ answersQueries, round }: Broadcast): { slots: Slots } | undefined {
    const slots = answersQueries ? this.#sent.get(round) : undefined;
    return slots && { slots };
  }

  /** Without served bytes, demands serve everybody, and an answer serves those whose queries it repeats. */
  #withoutServed(broadcast: Broadcast): NotServed | undefined {
    const { round, answersQueries, queries } = broadcast;
    const answered = queries[this.role];
    const asked =
      (this.#sentFor(broadcast)?.slots ?? this.ledger.queriesOf(round))?.at(0).vectors[0] ?? NO_VECTOR;
    if (answersQueries) return equalVectors(asked, answered) ? undefined : new NotServed(this.role, round);
    if (this.#spendsKeys) this.ledger.note(round, oneSlot(ownQuery(answered)));
    return undefined;
  }
}
