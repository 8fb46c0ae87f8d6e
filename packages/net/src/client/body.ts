import type { IncomingMessage } from "node:http";
import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { retryable } from "./failures.js";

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
export async function jsonOf(response: IncomingMessage): Promise<object | undefined> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of piecesOf(response)) {
    if ((bytes += piece.length) > MOST_JSON_BYTES) return undefined;
    pieces.push(piece);
  }
  try {
    const value: unknown = JSON.parse(Buffer.concat(pieces).toString());
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}
