/** A server's answers: reading their bodies, and telling a refusal from a temporary failure. */
import type { IncomingMessage } from "node:http";
import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { type ErrorKind, SplfrError } from "@splfr/core";
import { codeOf } from "@splfr/store/internal";

const KINDS: Partial<Record<string, ErrorKind>> = {
  "no-placement": "damaged",
  forged: "damaged",
  revoked: "damaged",
  stale: "damaged",
  conflict: "spent",
  keys: "spent",
  removed: "system",
};

/** The server refused a request. `code` is the `error` of its answer. */
export class Refusal extends SplfrError {
  constructor(
    readonly code: string,
    status: number,
    message: string,
  ) {
    super((Object.hasOwn(KINDS, code) && KINDS[code]) || (status >= 500 ? "system" : "input"), message);
  }
}

export function isRefusal(error: unknown, code: string): boolean {
  return error instanceof Refusal && error.code === code;
}

export function isDamage(error: unknown): error is SplfrError {
  return error instanceof SplfrError && error.kind === "damaged";
}

/** Whether a value in an answer can be a number of bytes. */
export function isLength(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** A temporary failure, after which the request is tried again. */
export class RetryableError extends Error {}

/** The server answered, and asked for patience. */
export class Busy extends RetryableError {
  /** How long its `Retry-After` says to wait, if it has one. */
  readonly waitMs: number | undefined;

  constructor(
    readonly status: number,
    retryAfter = "",
  ) {
    super(`it is busy (HTTP ${status})`);
    const ms = /^\d+(\.\d+)?$/.test(retryAfter)
      ? 1000 * Number(retryAfter)
      : Date.parse(retryAfter) - Date.now();
    this.waitMs = Number.isNaN(ms) ? undefined : Math.max(0, ms);
  }
}

export function retryable(error: unknown): never {
  const { message, code } = error as NodeJS.ErrnoException;
  throw new RetryableError(message || code, { cause: error });
}

/** Whether something listens there, but hung up. A server does so when it holds all the connections that it can. */
export function wasHungUpOn({ cause }: RetryableError): boolean {
  return ["ECONNRESET", "EPIPE"].includes(codeOf(cause) ?? "");
}

const MOST_JSON_BYTES = 2 ** 22;

/** Requests ask for no compression, but some proxies compress all the same. */
const DECOMPRESSORS = new Map<string, () => Transform>([
  ["gzip", createUnzip],
  ["x-gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

export function encodingOf({ headers }: IncomingMessage): string | undefined {
  const encoding = headers["content-encoding"]?.trim().toLowerCase();
  return encoding && encoding !== "identity" ? encoding : undefined;
}

/** The pieces of an answer. It tells a failure of the network from one of the code that takes the pieces. */
export async function* piecesOf(response: IncomingMessage): AsyncGenerator<Buffer> {
  const encoding = encodingOf(response);
  try {
    const decompress = encoding && DECOMPRESSORS.get(encoding);
    if (encoding && !decompress) response.destroy(new Error(`its answer was compressed with ${encoding}`));
    yield* (
      decompress ? pipeline(response, decompress(), () => undefined) : response
    ) as AsyncIterable<Buffer>;
  } catch (error) {
    retryable(error);
  }
}

/** The JSON object that an answer holds, if it holds one. */
export async function jsonOf(
  response: IncomingMessage,
  mostBytes = MOST_JSON_BYTES,
): Promise<object | undefined> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of piecesOf(response)) {
    if ((bytes += piece.length) > mostBytes) return undefined;
    pieces.push(piece);
  }
  try {
    const value: unknown = JSON.parse(Buffer.concat(pieces).toString());
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}
