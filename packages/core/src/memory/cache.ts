/** A cache in memory: the `Client`, with queries and broadcasts as programs see them. */
import { refuse, SplfrError } from "../errors.js";
import { NotServed } from "../keys/policy.js";
import type { Lengths, OnDecodedStripe, Partition } from "../partition/partition.js";
import { type CacheStorage, Client, type Receipt } from "../protocol/client.js";
import { checkRound } from "../scheme/checks.js";
import { isFileList, type Wanted } from "../scheme/demand.js";
import type { Broadcast, Cache, Query, UserKeys } from "../scheme/placement.js";
import { type IndexedBytes, ownPrivacyVector } from "../scheme/slot-signals.js";
import {
  type BroadcastHeader,
  emptySlots,
  oneSlot,
  ownQuery,
  sameVectors,
  type Slots,
} from "../scheme/slots.js";
import type { Vector } from "../scheme/vector.js";
import { readSlots, showQuery, wrongSize } from "./messages.js";
import { copyOf, IndexedArray, type MemoryKeys, MemoryStorage, type Supply } from "./storage.js";

const IMPLEMENTATION = Symbol("implementation");

/** The `MemoryCache` behind a cache that a program has passed in. */
export function memoryCacheOf(cache: Cache): MemoryCache {
  return (
    (cache as { [IMPLEMENTATION]?: MemoryCache })[IMPLEMENTATION] ??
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
  const memoryCache = memoryCacheOf(cache);
  if (memoryCache.partition.scheme.block === undefined)
    refuse("without blocks, a broadcast gives one file. Use the cache's decode.");
  const { results } = memoryCache.decode(broadcast);
  const refuseCombination = (): never =>
    refuse("the user asked for a combination. Recover it with the cache's decode.");
  return new Map(results.map(({ file, bytes }) => [file ?? refuseCombination(), bytes]));
}

export class MemoryCache extends MemoryStorage<UserKeys> implements CacheStorage {
  readonly name: string;
  readonly column: number;
  readonly content: IndexedArray;
  readonly client: Client;
  /** The rounds in which the server has used this user's privacy vector. A query would be its second use. */
  readonly maskedByServer = new Set<number>();
  /** The last query for each broadcast, where there are no keys and so no ledger. */
  readonly sent = new Map<number, Slots>();

  /** `privacyVector` is that of the first round, which chooses the content under virtual users. */
  constructor(
    partition: Partition,
    placement: string,
    readonly role: number,
    privacyVector: Vector,
    supply?: Supply,
  ) {
    super(partition, placement);
    this.name = `user ${role + 1}`;
    this.column = role;
    this.content = new IndexedArray(partition.contentLengths(role, privacyVector), supply);
    this.client = new Client(this);
  }

  openContent(): IndexedBytes {
    return this.content;
  }

  /** The cache as programs see it. */
  open(): Cache {
    const cache: Cache = {
      user: this.role,
      content: this.content.bytes,
      keys: this.shownKeys,
      query: (demand, round) => this.#query(demand, round),
      decode: (broadcast) => {
        const { demand, results } = this.decode(broadcast);
        return isFileList(demand)
          ? refuse(`${this.name} asked for a list of files. Recover them with decodeFiles.`)
          : results[0].bytes;
      },
    };
    return Object.defineProperty(cache, IMPLEMENTATION, { value: this });
  }

  /** Checks that a broadcast belongs to this placement, and has its sizes. */
  read(broadcast: Broadcast): ReadBroadcast {
    if (broadcast.placement !== this.placement) {
      throw new SplfrError(
        "damaged",
        "the broadcast is from another placement. Use the cache that belongs to it.",
      );
    }
    const slots = readSlots(this.partition, broadcast);
    const chunks = this.partition.chunksOf(slots);
    const signals = new IndexedArray(chunks, (length) =>
      length === broadcast.signals.length ? broadcast.signals : wrongSize(),
    );
    return { broadcastNumber: broadcast.round, slots, chunks, signals };
  }

  decode(broadcast: Broadcast): { demand: Wanted; results: Result[] } {
    const { client } = this;
    const read = this.read(broadcast);
    const sent = broadcast.answersQueries ? this.sent.get(broadcast.round) : undefined;
    const receipt = broadcast.served
      ? client.receive(read, sent && { firstSlot: 0, slots: sent })
      : this.#receiveWithoutServed(read, broadcast.answersQueries, sent);
    client.keys.passOver({ first: read.broadcastNumber, count: read.slots.count });
    if (receipt instanceof NotServed) throw receipt;
    const results = this.decodeChunks(read, receipt);
    if (receipt.ownRounds) client.keys.settle(receipt.ownRounds);
    return { demand: receipt.demand, results };
  }

  decodeChunks(read: ReadBroadcast, receipt?: Receipt, onStripe?: OnDecodedStripe): Result[] {
    const files = receipt ? this.partition.resultFiles(receipt.demand) : [];
    const results = files.map(({ file, length }) => ({ file, bytes: new Uint8Array(length) }));
    const decode = this.client.decoder(read, receipt, onStripe);
    const byFile = new Map(results.map(({ file, bytes }) => [file, bytes]));
    for (let chunk = 0; chunk < read.chunks.count; chunk++)
      for (const { of, offset, bytes } of decode(chunk, read.signals.at(chunk)))
        byFile.get(of.file)?.set(bytes, offset);
    return results;
  }

  protected show(keys: MemoryKeys): UserKeys {
    return { secret: ownPrivacyVector(keys), packets: keys.packets.bytes };
  }

  #query(demand: Wanted, named: number | undefined): Query {
    const { client, shownKeys } = this;
    const { scheme } = this.partition;
    const broadcastNumber =
      named ??
      client.keys.defaultBroadcast() ??
      refuse(`${this.name} has keys for ${shownKeys.length} rounds. Name the round of the query.`);
    checkRound(broadcastNumber);
    if ([...this.maskedByServer].some((keyIndex) => client.keys.mayTake(broadcastNumber, keyIndex))) {
      throw new SplfrError(
        "spent",
        `the server has masked the demands of round ${broadcastNumber + 1} itself. Use a later round.`,
      );
    }
    const query = client.ask(client.prepare(demand), broadcastNumber);
    if (shownKeys.length === 0) this.sent.set(broadcastNumber, copyOf(scheme, query.slots));
    return showQuery(scheme, this.placement, query);
  }

  /** Without served bytes, a broadcast from `deliver` serves everybody. One from `answer` serves a user if it holds its query. */
  #receiveWithoutServed(header: BroadcastHeader, answersQueries: boolean, sent?: Slots): Receipt | NotServed {
    const { keys } = this.client;
    const first = header.broadcastNumber;
    const slots = oneSlot(ownQuery(header.slots.at(0).vectors[this.role]));
    const receipt = this.client.receiptFor(header, 0, { rounds: { first, count: 1 }, slots });
    if (!answersQueries) keys.askedIn(first, slots);
    else if (!sameVectors(sent ?? keys.ledger.queriesOf(first) ?? emptySlots(1), slots))
      return new NotServed(this.role, first);
    return receipt;
  }
}

interface ReadBroadcast extends BroadcastHeader {
  readonly chunks: Lengths;
  readonly signals: IndexedArray;
}

/** A decoded file of the library, or a combination, which has no `file`. */
interface Result {
  readonly file: number | undefined;
  readonly bytes: Uint8Array;
}
