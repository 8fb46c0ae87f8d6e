/** Caches, queries and broadcasts as bytes: a header without a block, a body, and the CRC-32 of both. */
import { damaged, refuse, SplfrError } from "../errors.js";
import { STORED_BYTES } from "../formats/format.js";
import { MEMORY_FORMATS } from "../formats/memory-formats.js";
import { frame, unframe } from "../formats/frame.js";
import { tableFormat } from "../formats/queries.js";
import type { Kernel } from "../kernel/kernel.js";
import { MemoryCache, memoryCacheOf } from "../memory/cache.js";
import { namedByNumber } from "../memory/placement.js";
import type { Broadcast, Cache, Query } from "../scheme/placement.js";
import { ownPrivacyVector } from "../scheme/slot-signals.js";
import { emptySlots, oneSlot, ownQuery, type Slots } from "../scheme/slots.js";
import { hasKeys } from "../scheme/variant.js";
import { NO_VECTOR } from "../scheme/vector.js";
import {
  cellsOfScheme,
  describeScheme,
  type Families,
  restorePartition,
  versionOfScheme,
} from "./stored-scheme.js";

/**
 * Writes a cache, a broadcast or a query for another process or a browser, which restores it with `cacheFromBytes`,
 * `broadcastFromBytes` or `queryFromBytes`. A cache's bytes hold its keys, and must travel privately.
 *
 * @example
 * ```js
 * import { broadcastFromBytes, cacheFromBytes, createScheme, toBytes } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const library = ["north", "south"].map((text) => new TextEncoder().encode(text));
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
 * const { server, caches } = scheme.place(library);
 * const sent = { cache: toBytes(caches[0]), broadcast: toBytes(server.deliver([1, 0])) };
 *
 * // On the user's machine:
 * const file = cacheFromBytes(sent.cache).decode(broadcastFromBytes(sent.broadcast));
 * console.log(new TextDecoder().decode(file)); // south
 * ```
 */
export function toBytes(value: Cache | Broadcast | Query): Uint8Array {
  if (typeof value === "object" && value !== null) {
    if ("content" in value) return cacheToBytes(value);
    if ("signals" in value) return broadcastToBytes(value);
    if ("vector" in value) return queryToBytes(value);
  }
  return refuse("toBytes takes a cache, a broadcast or a query. Pass one of those.");
}

const NAME = "the cache";
/** No library in memory has this many stripes. The limit stops forged lengths from causing a very long loop. */
const MOST_STRIPES = 2 ** 22;

function cacheToBytes(shown: Cache): Uint8Array {
  const cache = memoryCacheOf(shown);
  const { placement, role: user, partition, client } = cache;
  const [description, cells] = [describeScheme(partition.scheme), cellsOfScheme(partition.scheme)];
  const keys = cache.heldRounds().map((round) => client.keys.keysAt(round));
  const asked = askedQueries(cache);
  const fields = {
    placement,
    user,
    scheme: description,
    lengths: partition.lengths,
    packetBytes: partition.packetBytes,
    rounds: keys.length,
    asked: [...asked.keys()],
    maskedByServer: [...cache.maskedByServer],
  };
  const before = [cells, ...keys.flatMap((round) => [round.servedPads, ownPrivacyVector(round)])];
  const after = [shown.content, ...shown.keys.map(({ packets }) => packets)];
  const version = versionOfScheme(description);
  if (version === 1) {
    const vectors = [...asked.values()].map((slots) => slots.at(0).vectors[0]);
    return frame(MEMORY_FORMATS.corecache, 1, fields, [...before, ...vectors, ...after]);
  }
  const entries = [...asked].map(([round, slots]) => ({ round, ...tableFormat(partition).pack(slots) }));
  const more = {
    batch: partition.stored.batch,
    asked: entries.map(({ table, ...entry }) => ({ ...entry, bytes: table.length })),
    finished: [...asked.keys()].filter((round) => client.keys.ledger.isFinished(round)),
  };
  const tables = entries.map(({ table }) => table);
  return frame(MEMORY_FORMATS.corecache, version, { ...fields, ...more }, [...before, ...tables, ...after]);
}

/** What `cacheFromBytes` takes besides the bytes. */
export interface RestoreOptions {
  /** What does the arithmetic: the fastest built-in kernel for the field unless given. */
  readonly kernel?: Kernel;
  /**
   * If the cache's scheme comes from a plugin, the families to find it in, such as a registry's `schemes()`.
   */
  readonly families?: Families;
  /** The user's earlier copy of the same cache, such as before a refill. What that has spent stays spent. */
  readonly replaces?: Cache;
}

/**
 * Restores a cache from the bytes that {@link toBytes} gave. Rounds that the cache had spent by then stay
 * spent.
 *
 * @example
 * ```js
 * import { cacheFromBytes, createScheme, toBytes } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const library = ["north", "south"].map((text) => new TextEncoder().encode(text));
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
 * const { server, caches } = scheme.place(library);
 *
 * const cache = cacheFromBytes(toBytes(caches[1]));
 * console.log(cache.user, new TextDecoder().decode(cache.decode(server.deliver([1, 0])))); // 1 north
 * ```
 */
export function cacheFromBytes(bytes: Uint8Array | ArrayBuffer, options: RestoreOptions = {}): Cache {
  const stored = unframe("cache", MEMORY_FORMATS.corecache, bytes);
  const { fields, body } = stored;
  const { placement, user, rounds } = fields;
  const files = namedByNumber(fields.lengths);
  const cellsOf = (count: number): Int32Array => new Int32Array(body.bytes(count * STORED_BYTES.cell).buffer);
  const partition = restorePartition(NAME, { ...fields, files }, cellsOf, {
    kernel: () => options.kernel,
    families: options.families,
  });
  const { scheme } = partition;
  const { masking } = scheme;
  if (user >= scheme.users) damaged(NAME, "its user is not one of its scheme");
  if (hasKeys(scheme.variant) !== rounds > 0) damaged(NAME, "its rounds are not those of its scheme");

  body.require(rounds);
  const secrets = Array.from({ length: rounds }, (_, keyIndex) => ({
    keyIndex,
    servedPads: body.bytes(STORED_BYTES.served),
    privacyVectors: [body.vector(masking.privacyVectorLength)],
  }));
  const isSound = (entry: number): boolean => entry < masking.alphabet;
  if (!secrets.every((round) => ownPrivacyVector(round).every(isSound)))
    damaged(NAME, "its privacy vectors are not those of its scheme");
  const asked = new Map<number, Slots>(
    stored.version === 1
      ? stored.fields.asked.map((round) => [round, oneSlot(ownQuery(body.vector(masking.queryLength)))])
      : stored.fields.asked.map(({ round, queries, slots, bytes }) => [
          round,
          tableFormat(partition).unpack(NAME, { queries: Math.min(queries, 1), slots }, body.bytes(bytes)),
        ]),
  );

  if (partition.stripes > MOST_STRIPES) damaged(NAME, "its files are longer than any in memory");
  const read = (length: number): Uint8Array => body.bytes(length);
  const firstVector = secrets.length > 0 ? ownPrivacyVector(secrets[0]) : NO_VECTOR;
  const cache = new MemoryCache(partition, placement, user, firstVector, read);
  for (const round of secrets) cache.addKeys(cache.draftKeys(round, read));
  body.end();

  if (options.replaces) keepSpent(cache, memoryCacheOf(options.replaces));
  remember(cache, asked, fields.maskedByServer);
  if (stored.version !== 1)
    for (const round of stored.fields.finished) cache.client.keys.ledger.finish(round);
  return cache.open();
}

function keepSpent(cache: MemoryCache, earlier: MemoryCache): void {
  if (earlier.placement !== cache.placement || earlier.role !== cache.role) {
    throw new SplfrError(
      "damaged",
      "the cache that is replaced is another user's, or from another placement. Pass an earlier copy of the same cache.",
    );
  }
  remember(cache, askedQueries(earlier), earlier.maskedByServer);
}

/** The queries for each broadcast for which a user has any. */
function askedQueries({ client, sent }: MemoryCache): ReadonlyMap<number, Slots> {
  const { ledger } = client.keys;
  const asked = new Map(sent);
  for (const { first } of ledger.entries()) asked.set(first, ledger.queriesOf(first) ?? emptySlots(1));
  return asked;
}

/** Marks as spent what another copy of a cache has spent. Existing entries are kept. */
function remember(
  cache: MemoryCache,
  asked: ReadonlyMap<number, Slots>,
  maskedByServer: Iterable<number>,
): void {
  const { keys } = cache.client;
  for (const keyIndex of maskedByServer) cache.maskedByServer.add(keyIndex);
  for (const [first, slots] of asked) {
    if (cache.shownKeys.length === 0) cache.sent.set(first, cache.sent.get(first) ?? slots);
    else if (keys.ledger.spend(first, slots).count !== slots.count)
      keys.passOver({ first, count: slots.count });
  }
}

function lengthsOf(vectors: readonly Uint32Array[]): number[] {
  return vectors.map(({ length }) => length);
}

function queryToBytes(query: Query): Uint8Array {
  const { placement, round, user, vector, more, firstSlot = 0, isList = false } = query;
  const vectors = [vector, ...(more ?? [])].map((each) => Uint32Array.from(each));
  if (!more) return frame(MEMORY_FORMATS.corequery, 1, { placement, round, user }, vectors);
  const fields = { placement, round, user, firstSlot, isList, queryLengths: lengthsOf(vectors) };
  return frame(MEMORY_FORMATS.corequery, 2, fields, vectors);
}

/**
 * Restores a query from the bytes that {@link toBytes} gave. They are checked for damage, but not for who
 * made them.
 *
 * @example
 * ```js
 * import { createScheme, queryFromBytes, toBytes } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const library = ["north", "south"].map((text) => new TextEncoder().encode(text));
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
 * const { server, caches } = scheme.place(library);
 * const bytes = toBytes(caches[0].query(1)); // on the user's machine
 *
 * const broadcast = server.answer([queryFromBytes(bytes)]); // on the server's
 * console.log(new TextDecoder().decode(caches[0].decode(broadcast))); // south
 * ```
 */
export function queryFromBytes(bytes: Uint8Array | ArrayBuffer): Query {
  const stored = unframe("query", MEMORY_FORMATS.corequery, bytes);
  const { fields, body } = stored;
  const lengths =
    stored.version === 1
      ? [Math.floor(body.bytesLeft / Uint32Array.BYTES_PER_ELEMENT)]
      : stored.fields.queryLengths;
  if (lengths.length === 0) damaged("the query", "it has no slot");
  const [vector, ...more] = lengths.map((length) => body.vector(length));
  body.end();
  const query = { placement: fields.placement, round: fields.round, user: fields.user, vector };
  return stored.version === 1
    ? query
    : { ...query, more, firstSlot: stored.fields.firstSlot, isList: stored.fields.isList };
}

function broadcastToBytes(broadcast: Broadcast): Uint8Array {
  const { placement, round, answersQueries, slots, queries, served, signals } = broadcast;
  const fields = { placement, round, answersQueries };
  const body = [...queries.map((query) => Uint32Array.from(query)), ...(served ? [served] : []), signals];
  if (slots)
    return frame(
      MEMORY_FORMATS.corebroadcast,
      2,
      { ...fields, slots, queryLengths: lengthsOf(queries) },
      body,
    );
  const sizes = { users: queries.length, queryLength: queries[0].length, served: served !== undefined };
  return frame(MEMORY_FORMATS.corebroadcast, 1, { ...fields, ...sizes }, body);
}

/**
 * Restores a broadcast from the bytes that {@link toBytes} gave. They are checked for damage, but not for who
 * made them.
 *
 * @example
 * ```js
 * import { broadcastFromBytes, createScheme, toBytes } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const library = ["north", "south"].map((text) => new TextEncoder().encode(text));
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
 * const { server, caches } = scheme.place(library);
 * const bytes = toBytes(server.deliver([1, 0]));
 *
 * console.log(new TextDecoder().decode(caches[0].decode(broadcastFromBytes(bytes)))); // south
 * ```
 */
export function broadcastFromBytes(bytes: Uint8Array | ArrayBuffer): Broadcast {
  const stored = unframe("broadcast", MEMORY_FORMATS.corebroadcast, bytes);
  const { body } = stored;
  const { placement, round, answersQueries } = stored.fields;
  if (stored.version === 2) {
    const { slots, queryLengths } = stored.fields;
    const queries = queryLengths.map((length) => body.vector(length));
    const served = body.bytes(queries.length);
    return { placement, round, answersQueries, slots, queries, served, signals: body.bytes(body.bytesLeft) };
  }
  const { users, queryLength } = stored.fields;
  if (queryLength === 0) damaged("the broadcast", "its queries are empty");
  body.require(users * queryLength);
  const queries = Array.from({ length: users }, () => body.vector(queryLength));
  const served = stored.fields.served ? { served: body.bytes(users) } : {};
  return { placement, round, answersQueries, queries, ...served, signals: body.bytes(body.bytesLeft) };
}
