import { refuse } from "../errors.js";
import type { Broadcast, Cache, Query } from "../memory/types.js";
import { cacheToBytes } from "./cache.js";
import { broadcastToBytes, queryToBytes } from "./messages.js";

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
