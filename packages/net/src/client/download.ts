/** Downloads over HTTP, which go on from where a broken answer or an earlier run stopped. */
import { existsSync } from "node:fs";
import * as fs from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { basename, join } from "node:path";
import { SplfrError } from "@splfr/core";
import { type ClientCache, requireSpace } from "@splfr/store/internal";
import type { Range } from "../link/index.js";
import { FILE_ID, type PublicationStatus, unicastPath } from "../protocol.js";
import { encodingOf, isDamage, isLength, isRefusal, piecesOf, RetryableError } from "./answers.js";
import type { Connection } from "./connection.js";

/** A file on the server. */
interface RemoteFile {
  readonly route: string;
  readonly bytes: number;
  /** If the route may give other bytes later: the ETag of those that are wanted. */
  readonly etag?: string;
  readonly token?: string;
}

/** A file on the server, with the name that it gets in a folder of downloads. */
export interface WantedFile extends RemoteFile {
  readonly name: string;
}

/** A patch or a stream, as the server announces it. */
export type Publication = WantedFile & PublicationStatus;

export async function findPublication(
  connection: Connection,
  kind: string,
  route: string,
  token?: string,
): Promise<Publication> {
  const {
    bytes,
    id = "",
    link,
    pieceBytes,
    shared,
  } = await connection.json<Partial<PublicationStatus>>(route, { token });
  if (!isLength(bytes) || !FILE_ID.test(id)) throw connection.strange(`its ${kind}`);
  return { name: `${kind}-${id}`, bytes, route: `${route}/${id}`, token, id, link, pieceBytes, shared };
}

/** Downloads files into a folder, for `use`. After a failure the folder is kept, so that the next run can resume, unless the files are damaged. */
export async function withDownloads<T>(
  connection: Connection,
  folder: string,
  files: readonly WantedFile[],
  use: () => Promise<T>,
): Promise<T> {
  const remove = (): Promise<void> => fs.rm(folder, { recursive: true, force: true });
  await fs.mkdir(folder, { recursive: true, mode: 0o700 });
  try {
    await downloadInto(connection, folder, files);
    const result = await use();
    await remove();
    return result;
  } catch (error) {
    if (isDamage(error)) await remove();
    throw error;
  }
}

export async function downloadInto(
  connection: Connection,
  folder: string,
  files: readonly WantedFile[],
): Promise<void> {
  const etagPath = (name: string): string => join(folder, `${name}.etag`);
  for (const name of await fs.readdir(folder)) {
    if (!files.some((file) => file.name === basename(name, ".etag")))
      await fs.rm(join(folder, name), { recursive: true });
  }
  const whole = { before: 0, bytes: files.reduce((sum, { bytes }) => sum + bytes, 0) };
  for (const file of files) {
    const { name, bytes, etag } = file;
    const path = join(folder, name);
    if (etag !== undefined) {
      // What an earlier run got of other bytes is of no use.
      if (existsSync(etagPath(name)) && (await fs.readFile(etagPath(name), "utf8")) !== etag)
        await fs.rm(path, { force: true });
      await fs.writeFile(etagPath(name), etag);
    }
    await fs.appendFile(path, "", { mode: 0o600 });
    const start = Math.min((await fs.stat(path)).size, bytes);
    await fs.truncate(path, start);
    requireSpace(folder, { bytes: bytes - start });
    await download(connection, file, path, [{ start, end: bytes }], whole);
    whole.before += bytes;
  }
  for (const { name } of files) await fs.rm(etagPath(name), { force: true });
}

/**
 * Fills the `missing` ranges of a file, which are in order, and gives the number of bytes that came. A proxy may answer
 * with more or less than was asked for, or with the whole. Whatever comes is used, and a broken answer is resumed.
 */
export async function download(
  connection: Connection,
  { route, bytes: size, etag, token }: RemoteFile,
  path: string,
  missing: readonly Range[],
  /** For the progress of several files: the bytes of those before this one, and of all. */
  whole = { before: 0, bytes: size },
): Promise<number> {
  const gaps = missing.filter(({ start, end }) => start < end).reverse();
  let received = 0;
  let asksForRanges = true;

  async function fillNextGap(handle: fs.FileHandle, noteProgress: () => void): Promise<void> {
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
        // The range lies within the file that was announced, so a server that refuses it has another file.
        throw isRefusal(error, "range") ? otherFile(connection) : error;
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
        connection.options.onStep?.("download", whole.before + position, whole.bytes);
        // Bytes that were here already are no progress, or an answer that always breaks off early would never end.
        if (closeBefore(gaps, position)) noteProgress();
      }
      if (gaps.at(-1) === gap) throw new RetryableError("the answer was cut short");
    } finally {
      if (!response.readableEnded) response.destroy();
    }
  }

  const handle = await fs.open(path, "r+");
  try {
    while (gaps.length > 0) await connection.retried((noteProgress) => fillNextGap(handle, noteProgress));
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

/** Posts a query, and stores the broadcast that the server makes for it alone. It gives that broadcast's length. */
export function downloadUnicast(
  connection: Connection,
  cache: ClientCache,
  path: string,
  { listens, ...request }: { body: Uint8Array; listens?: boolean; withdrawn?: AbortSignal },
): Promise<number> {
  const route = unicastPath(cache.placement) + (listens ? "?listens=true" : "");
  return connection.answered(route, request, async (response) => {
    const { mostBroadcastBytes } = cache;
    const handle = await fs.open(path, "w");
    let bytes = 0;
    try {
      for await (const piece of piecesOf(response)) {
        await writeAll(handle, piece, bytes);
        if ((bytes += piece.length) > mostBroadcastBytes) throw otherFile(connection);
      }
      return bytes;
    } finally {
      await handle.close();
    }
  });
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

async function writeAll(handle: fs.FileHandle, bytes: Buffer, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
}
