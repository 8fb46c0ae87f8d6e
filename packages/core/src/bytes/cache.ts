/** A cache as bytes: its scheme, its content, its keys, and what it has spent. */
import { damaged, SplfrError } from "../errors.js";
import { FORMATS, STORED_BYTES } from "../formats/formats.js";
import { versionFor } from "../formats/version.js";
import { packSlots, unpackSlots } from "../formats/slot-table.js";
import type { Kernel } from "../kernel/kernel.js";
import { MemoryCache, memoryCacheOf } from "../memory/cache.js";
import type { Cache } from "../memory/types.js";
import { ownPrivacyVector } from "../round/ask.js";
import { keysOf, keySourceOf } from "../round/key-sources.js";
import { oneSlot, ownQuery, type Slots } from "../round/slots.js";
import { NO_VECTOR } from "../scheme/vector.js";
import { restoreLayout, serializeScheme } from "../serialize-scheme.js";
import { type Families, usesPlugin } from "../stored-rules.js";
import { frame, unframe } from "./frame.js";

const NAME = "the cache";
/** No library in memory has as many, and forged lengths must not be counted to their end. */
const MOST_STRIPES = 2 ** 22;

export function cacheToBytes(shown: Cache): Uint8Array {
  const cache = memoryCacheOf(shown);
  const { placement, role: user, layout } = cache;
  const { description, cells } = serializeScheme(layout.scheme);
  const keys = cache.heldRounds().map((round) => keysOf(cache, round));
  const asked = cache.askedQueries();
  const fields = {
    placement,
    user,
    scheme: description,
    lengths: layout.lengths,
    packetBytes: layout.packetBytes,
    rounds: keys.length,
    asked: [...asked.keys()],
    maskedByServer: [...cache.maskedByServer],
  };
  const before = [cells, ...keys.flatMap((round) => [round.servedPads, ownPrivacyVector(round)])];
  const after = [shown.content, ...shown.keys.map(({ packets }) => packets)];
  const version = usesPlugin(description) ? 3 : versionFor(layout.scheme);
  if (version === 1) {
    const vectors = [...asked.values()].map((slots) => slots.at(0).vectors[0]);
    return frame(FORMATS.corecache, 1, fields, [...before, ...vectors, ...after]);
  }
  const entries = [...asked].map(([round, slots]) => ({ round, ...packSlots(layout.scheme, slots) }));
  const more = {
    batch: layout.blocks?.batch,
    asked: entries.map(({ table, ...entry }) => ({ ...entry, bytes: table.length })),
    finished: [...asked.keys()].filter((round) => cache.ledger.isFinished(round)),
  };
  return frame(FORMATS.corecache, version, { ...fields, ...more }, [
    ...before,
    ...entries.map(({ table }) => table),
    ...after,
  ]);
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
  const stored = unframe("cache", FORMATS.corecache, bytes);
  const { fields, body } = stored;
  const { placement, user, rounds } = fields;
  const files = fields.lengths.map((length, n) => ({ name: `file ${n + 1}`, length }));
  const cellsOf = (count: number): Int32Array => new Int32Array(body.bytes(count * STORED_BYTES.cell).buffer);
  const layout = restoreLayout(NAME, { ...fields, files }, cellsOf, {
    kernel: () => options.kernel,
    families: options.families,
  });
  const { scheme } = layout;
  const { masking } = scheme;
  if (user >= scheme.users) damaged(NAME, "its user is not one of its scheme");
  if (keySourceOf(scheme).spendsKeys !== rounds > 0) damaged(NAME, "its rounds are not those of its scheme");

  body.require(rounds);
  const secrets = Array.from({ length: rounds }, (_, round) => ({
    round,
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
          unpackSlots(NAME, scheme, { queries: Math.min(queries, 1), slots }, body.bytes(bytes)),
        ]),
  );

  if (layout.stripes > MOST_STRIPES) damaged(NAME, "its files are longer than any in memory");
  const read = (length: number): Uint8Array => body.bytes(length);
  const firstVector = secrets.length > 0 ? ownPrivacyVector(secrets[0]) : NO_VECTOR;
  const cache = new MemoryCache(layout, placement, user, firstVector, read);
  for (const round of secrets) cache.addKeys(cache.draftKeys(round, read));
  body.end();

  if (options.replaces) keepSpent(cache, memoryCacheOf(options.replaces));
  cache.remember(asked, fields.maskedByServer);
  if (stored.version !== 1) for (const round of stored.fields.finished) cache.ledger.finish(round);
  return cache.open();
}

function keepSpent(cache: MemoryCache, earlier: MemoryCache): void {
  if (earlier.placement !== cache.placement || earlier.role !== cache.role) {
    throw new SplfrError(
      "damaged",
      "the cache that is replaced is another user's, or from another placement. Pass an earlier copy of the same cache.",
    );
  }
  cache.remember(earlier.askedQueries(), earlier.maskedByServer);
}
