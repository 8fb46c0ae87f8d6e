import { type FileHandle, open } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { SplfrError } from "@splfr/core";
import type { Range } from "../link/index.js";
import { encodingOf, piecesOf, Refusal, RetryableError } from "./answers.js";
import type { Connection } from "./connection.js";

/** A file on the server, and the one here that is to have the same bytes. */
export interface Resource {
  readonly route: string;
  readonly size: number;
  readonly etag?: string;
  readonly file: string;
  readonly token?: string;
}

/**
 * Fills the `missing` ranges of a file, which are in order, and gives the number of bytes that came. A proxy may answer
 * with more or less than was asked for, or with the whole. Whatever comes is used, and a broken answer is resumed.
 */
export async function download(
  connection: Connection,
  resource: Resource,
  missing: readonly Range[],
): Promise<number> {
  const { route, size, etag, token } = resource;
  const gaps = missing.filter(({ start, end }) => start < end).reverse();
  let received = 0;
  let asksForRanges = true;

  async function fillNextGap(handle: FileHandle): Promise<void> {
    const gap = gaps.at(-1);
    if (!gap) return;
    const isPart = asksForRanges && gap.end - gap.start < size;
    const response = await connection
      .send(route, {
        token,
        range: isPart ? `bytes=${gap.start}-${gap.end - 1}` : undefined,
        ifRange: isPart ? etag : undefined,
      })
      .catch((error: unknown) => {
        // The range lies within the file that was announced.
        throw error instanceof Refusal && error.code === "range" ? otherFile(connection) : error;
      });
    try {
      // There is no telling whether such a range counts the bytes before the compression or after it.
      if (isPart && response.statusCode === 206 && encodingOf(response)) return void (asksForRanges = false);
      let position = startOf(connection, response, size);
      if (position > gap.start) throw connection.strange("another range than was asked for");
      for await (const piece of piecesOf(response)) {
        if (position + piece.length > size) throw otherFile(connection);
        await writeAll(handle, piece, position);
        position += piece.length;
        received += piece.length;
        // Bytes that were here already are no progress, or an answer that always breaks off early would never end.
        if (closeBefore(gaps, position)) connection.noteProgress();
      }
      if (gaps.at(-1) === gap) throw new RetryableError("the answer was cut short");
    } finally {
      if (!response.readableEnded) response.destroy();
    }
  }

  const handle = await open(resource.file, "r+");
  try {
    while (gaps.length > 0) await connection.retried(() => fillNextGap(handle));
    return received;
  } finally {
    await handle.close();
  }
}

/** Where in the file an answer's bytes belong. */
function startOf(connection: Connection, response: IncomingMessage, size: number): number {
  const { "content-range": range = "", "content-length": length } = response.headers;
  if (response.statusCode !== 206) {
    if (length !== undefined && !encodingOf(response) && Number(length) > size) throw otherFile(connection);
    return 0;
  }
  const [, start, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/i.exec(range.trim()) ?? [];
  if (start === undefined) throw connection.strange("a range without its place");
  if (total !== "*" && Number(total) !== size) throw otherFile(connection);
  return Number(start);
}

export function otherFile({ name }: Connection): SplfrError {
  return new SplfrError(
    "damaged",
    `${name} sent another file than it announced. If a caching proxy lies between, clear its cache and try again.`,
  );
}

/** Removes what lies before `position` from gaps that are in reverse order. Gives whether there was any. */
function closeBefore(gaps: Range[], position: number): boolean {
  let closed = false;
  for (let gap = gaps.at(-1); gap && gap.start < position; gap = gaps.at(-1)) {
    gaps.pop();
    if (gap.end > position) gaps.push({ start: position, end: gap.end });
    closed = true;
  }
  return closed;
}

async function writeAll(handle: FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
}
