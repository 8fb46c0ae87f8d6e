/** Queries and broadcasts as bytes. */
import { damaged } from "../errors.js";
import { FORMATS } from "../formats/formats.js";
import type { Broadcast, Query } from "../memory/types.js";
import { frame, unframe } from "./frame.js";

export function queryToBytes({ placement, round, user, vector }: Query): Uint8Array {
  return frame(FORMATS.corequery, 1, { placement, round, user }, [Uint32Array.from(vector)]);
}

/** Restores a query from what `toBytes` gave. The bytes are checked for damage, but not for who made them. */
export function queryFromBytes(bytes: Uint8Array | ArrayBuffer): Query {
  const { fields, body } = unframe("query", FORMATS.corequery, bytes);
  const vector = body.vector(Math.floor(body.bytesLeft / Uint32Array.BYTES_PER_ELEMENT));
  body.end();
  return { placement: fields.placement, round: fields.round, user: fields.user, vector };
}

export function broadcastToBytes(broadcast: Broadcast): Uint8Array {
  const { placement, round, answersQueries, queries, served, signals } = broadcast;
  const sizes = { users: queries.length, queryLength: queries[0].length, served: served !== undefined };
  const body = [...queries.map((query) => Uint32Array.from(query)), ...(served ? [served] : []), signals];
  return frame(FORMATS.corebroadcast, 1, { placement, round, answersQueries, ...sizes }, body);
}

/** Restores a broadcast from what `toBytes` gave. The bytes are checked for damage, but not for who made them. */
export function broadcastFromBytes(bytes: Uint8Array | ArrayBuffer): Broadcast {
  const { fields, body } = unframe("broadcast", FORMATS.corebroadcast, bytes);
  const { placement, round, answersQueries, users, queryLength } = fields;
  if (queryLength === 0) damaged("the broadcast", "its queries are empty");
  body.require(users * queryLength);
  const queries = Array.from({ length: users }, () => body.vector(queryLength));
  const served = fields.served ? { served: body.bytes(users) } : {};
  return { placement, round, answersQueries, queries, ...served, signals: body.bytes(body.bytesLeft) };
}
