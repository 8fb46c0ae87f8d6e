/** Queries and broadcasts as bytes. Those with slots have version 2, in which queries may differ in length. */
import { damaged } from "../errors.js";
import { FORMATS } from "../formats/formats.js";
import type { Broadcast, Query } from "../memory/types.js";
import { frame, unframe } from "./frame.js";

function lengthsOf(vectors: readonly Uint32Array[]): number[] {
  return vectors.map(({ length }) => length);
}

export function queryToBytes({
  placement,
  round,
  user,
  vector,
  more,
  firstSlot = 0,
  isList = false,
}: Query): Uint8Array {
  const vectors = [vector, ...(more ?? [])].map((each) => Uint32Array.from(each));
  if (!more) return frame(FORMATS.corequery, 1, { placement, round, user }, vectors);
  const fields = { placement, round, user, firstSlot, isList, queryLengths: lengthsOf(vectors) };
  return frame(FORMATS.corequery, 2, fields, vectors);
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
  const stored = unframe("query", FORMATS.corequery, bytes);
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

export function broadcastToBytes(broadcast: Broadcast): Uint8Array {
  const { placement, round, answersQueries, slots, queries, served, signals } = broadcast;
  const fields = { placement, round, answersQueries };
  const body = [...queries.map((query) => Uint32Array.from(query)), ...(served ? [served] : []), signals];
  if (slots)
    return frame(FORMATS.corebroadcast, 2, { ...fields, slots, queryLengths: lengthsOf(queries) }, body);
  const sizes = { users: queries.length, queryLength: queries[0].length, served: served !== undefined };
  return frame(FORMATS.corebroadcast, 1, { ...fields, ...sizes }, body);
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
  const stored = unframe("broadcast", FORMATS.corebroadcast, bytes);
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
