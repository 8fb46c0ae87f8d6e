import { type FileHandle, open } from "node:fs/promises";
import { Readable } from "node:stream";
import { SplfrError } from "@splfr/core";
import {
  type AuthenticQuery,
  type Downloads,
  type Excerpt,
  OtherGeneration,
  parseToken,
  RemovedUser,
  type RoundQueue,
} from "@splfr/store/internal";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Problem } from "../protocol.js";
import { hasMatch, rangeOf } from "../ranges.js";
import { within } from "../within.js";

export function problem(reply: FastifyReply, status: number, error: string, message: string): FastifyReply {
  return reply
    .code(status)
    .header("cache-control", "no-store")
    .send({ error, message } satisfies Problem);
}

export function askAgainShortly(reply: FastifyReply, error: string, cause: string): FastifyReply {
  return problem(reply.header("retry-after", 1), 429, error, `${cause}. Ask again shortly.`);
}

/** A client is kept waiting this long for a file that is being made. */
const MAKING_MS = 2000;

/** Answers once something is made, or tells the client to come back. The making goes on meanwhile. */
export async function onceMade<T>(
  reply: FastifyReply,
  making: Promise<T>,
  answer: (result: T) => unknown,
): Promise<unknown> {
  const done = await within(MAKING_MS, making);
  return done
    ? answer(done.result)
    : askAgainShortly(reply, "making", "the server is still making this file");
}

/** Sends a file that never changes, or an excerpt of one, whole or one range of it. `onSent` hears of the bytes as they go. */
export async function sendFile(
  request: FastifyRequest,
  reply: FastifyReply,
  file: Pick<Excerpt, "path"> & Partial<Excerpt> & { etag: string; cacheControl: string },
  onSent: (bytes: number, ranged: boolean) => void,
): Promise<FastifyReply> {
  const handle = await open(file.path);
  let streaming = false;
  try {
    const { head = new Uint8Array(0), start: skipped = 0, length = (await handle.stat()).size } = file;
    const size = head.length + length;
    const etag = `"${file.etag}"`;
    reply.headers({ etag, "accept-ranges": "bytes", "cache-control": file.cacheControl });
    if (hasMatch(request.headers["if-none-match"], etag)) return reply.code(304).send();

    const range = rangeOf(request.headers, size, etag);
    if (range === "unsatisfiable") {
      return problem(
        reply.header("content-range", `bytes */${size}`),
        416,
        "range",
        `the file has ${size} bytes. Ask for a range within them.`,
      );
    }
    const ranged = range !== undefined;
    const { start, end } = range ?? { start: 0, end: size - 1 };
    if (ranged) reply.code(206).header("content-range", `bytes ${start}-${end}/${size}`);
    reply.type("application/octet-stream").header("content-length", end - start + 1);
    if (request.method === "HEAD") return reply.send();

    const inFile = (position: number): number => skipped + Math.max(0, position - head.length);
    let sent = 0;
    const stream = Readable.from(
      piecesOf(
        head.subarray(start, end + 1),
        handle,
        inFile(start),
        inFile(end + 1),
        (bytes) => (sent += bytes),
      ),
      { objectMode: false },
    );
    streaming = true;
    stream.once("close", () => {
      onSent(sent, ranged);
      handle.close().catch(() => undefined);
    });
    return reply.send(stream);
  } finally {
    if (!streaming) await handle.close();
  }
}

const PIECE_BYTES = 2 ** 18;

/** Some bytes, and then those of a file from `start` up to `end`. */
async function* piecesOf(
  head: Uint8Array,
  handle: FileHandle,
  start: number,
  end: number,
  onRead: (bytes: number) => void,
): AsyncGenerator<Uint8Array> {
  onRead(head.length);
  if (head.length > 0) yield head;
  for (let position = start; position < end;) {
    const piece = Buffer.allocUnsafeSlow(Math.min(PIECE_BYTES, end - position));
    const { bytesRead } = await handle.read(piece, 0, piece.length, position);
    if (bytesRead === 0) throw new Error("a file was cut short while it was being sent");
    position += bytesRead;
    onRead(bytesRead);
    yield piece.subarray(0, bytesRead);
  }
}

/** Fires when a reply has ended, or its client has hung up. */
export function endOfReply({ raw, request }: FastifyReply): AbortSignal {
  const over = new AbortController();
  // A reply that is queued behind another on its connection never closes if the connection does.
  const { socket } = request.raw;
  function end(): void {
    socket.off("close", end);
    over.abort();
  }
  socket.once("close", end);
  raw.once("close", end);
  if (socket.destroyed) end();
  return over.signal;
}

/** The authentic query that a request carries. If it has none, it is refused. */
export function queryOf(
  { body }: FastifyRequest,
  reply: FastifyReply,
  queue: RoundQueue,
): AuthenticQuery | undefined {
  try {
    if (Buffer.isBuffer(body)) return queue.readQuery(body);
    problem(reply, 400, "empty", "the body is empty. Send a query's bytes.");
  } catch (error) {
    if (!(error instanceof SplfrError)) throw error;
    if (error instanceof OtherGeneration) problem(reply, 409, "stale", error.message);
    else if (error instanceof RemovedUser)
      problem(reply, 403, "revoked", "this user was removed. Ask the server's operator for a new token.");
    else problem(reply, 403, "forged", error.message);
  }
  return undefined;
}

/** The user whose token a request carries, if the server knows it. */
export function userOf(
  { headers: { authorization = "" } }: FastifyRequest,
  downloads: Downloads,
): number | undefined {
  try {
    const token = /^bearer /i.test(authorization) ? parseToken(authorization, "the request") : undefined;
    return token && downloads.accepts(token) ? token.user : undefined;
  } catch {
    return undefined;
  }
}

export function refuseToken(reply: FastifyReply): FastifyReply {
  return problem(
    reply.header("www-authenticate", "Bearer"),
    401,
    "token",
    "the server does not know this token, or its user was removed. Ask the server's operator for a token.",
  );
}
