import { refuse } from "../errors.js";
import type { Broadcast, Cache, Query } from "../memory/types.js";
import { cacheToBytes } from "./cache.js";
import { broadcastToBytes, queryToBytes } from "./messages.js";

/**
 * Writes a cache, a broadcast or a query for another process or a browser, which restores it with `cacheFromBytes`,
 * `broadcastFromBytes` or `queryFromBytes`. A cache's bytes hold its keys, and must travel privately.
 */
export function toBytes(value: Cache | Broadcast | Query): Uint8Array {
  if (typeof value === "object" && value !== null) {
    if ("content" in value) return cacheToBytes(value);
    if ("signals" in value) return broadcastToBytes(value);
    if ("vector" in value) return queryToBytes(value);
  }
  return refuse("toBytes takes a cache, a broadcast or a query. Pass one of those.");
}
