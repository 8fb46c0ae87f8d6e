/** A user's own files on the server: its cache, and its dealt keys. */
import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { SplfrError } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { commandMessageOf } from "@splfr/core/internal/messages";
import type { WorkOptions } from "@splfr/store";
import { ClientCache, type Token, withScratch } from "@splfr/store/internal";
import {
  FILE_ID,
  FILE_NAME,
  type FileList,
  filesPath,
  type Gathered,
  gatheringPath,
  publicationPath,
  type Status,
} from "../protocol.js";
import { isDamage, isLength, isRefusal, Refusal } from "./answers.js";
import type { Connection, ConnectionOptions } from "./connection.js";
import { downloadInto, findPublication, type WantedFile, withDownloads } from "./download.js";
import { LinkClient, type LinkOptions } from "./link-client.js";

/** Where in a cache the stream is downloaded to. A later run resumes from there. */
export const STREAM_FOLDER = ".splfr-download-stream";

/** A server that has no stream to share answers sooner than this. */
const UNTOLD_MS = 1000;

interface CacheDownload extends ConnectionOptions, LinkOptions, Pick<WorkOptions, "kernel" | "families"> {
  /** The cache that it is for, and the folder to download into. */
  readonly cache: string;
  readonly downloads: string;
  readonly withKeys: boolean;
  /** If own keys are to be made next, a stream that has come is left for that. */
  readonly keysFor?: number;
}

/** Downloads a user's cache, for `use`. Users who do that at about the same time share one stream on the link, where that is less. */
export async function withCache<T>(
  connection: Connection,
  token: Token,
  options: CacheDownload,
  use: () => Promise<T>,
): Promise<T> {
  const { downloads, withKeys } = options;
  const download = (before?: (files: WantedFile[]) => Promise<void>): Promise<T> =>
    withFileList(connection, token, "", async (all) => {
      requireCache(connection, token, all);
      const files = all.filter(({ name }) => withKeys || !name.startsWith("round-"));
      await before?.(files);
      return withDownloads(connection, downloads, files, use);
    });
  // A download that has begun is resumed.
  const hasBegun = (): boolean => existsSync(join(downloads, "content"));
  if (hasBegun() || !(await isShared(connection, token, options))) return download();

  return withScratch(dirname(downloads), async (scratch) => {
    const stream = join(scratch, "stream");
    let makesKeys = false;
    const result = await download(async (files) => {
      if (hasBegun()) return;
      await mkdir(downloads, { recursive: true, mode: 0o700 });
      await downloadInto(
        connection,
        downloads,
        files.filter(({ name }) => name === "cache"),
      );
      makesKeys = await fillFromLink(connection, stream, options);
    });
    if (makesKeys && !existsSync(join(options.cache, STREAM_FOLDER)))
      await rename(stream, join(options.cache, STREAM_FOLDER));
    return result;
  });
}

/** Waits for other users who want their caches, and gives whether they are enough. */
async function isShared(
  connection: Connection,
  { placement, user, text }: Token,
  { link, onStep }: CacheDownload,
): Promise<boolean> {
  if (link === false) return false;
  connection.requirePrivacy();
  const told = setTimeout(() => onStep?.("waiting for other users", 0, 0), UNTOLD_MS);
  try {
    const route = gatheringPath(placement, user);
    const { shared } = await connection.json<Partial<Gathered>>(route, { token: text });
    return shared === true;
  } catch (error) {
    // An earlier release has no such route, and any other refusal comes again with the list of files.
    if (error instanceof Refusal) return false;
    throw error;
  } finally {
    clearTimeout(told);
  }
}

/** Makes a download's content from the stream, if that can be heard. It gives whether the stream is then needed for keys. */
async function fillFromLink(
  connection: Connection,
  folder: string,
  options: CacheDownload,
): Promise<boolean> {
  const { downloads, signal, notify, onStep } = options;
  try {
    const cache = new ClientCache(downloads, options);
    const stream = await findPublication(
      connection,
      "stream",
      publicationPath(cache.placement, cache.generation?.number ?? 0, "stream"),
    );
    const link = new LinkClient(connection, cache, options);
    if (stream.link === undefined || !(await link.takePublication(stream.link, folder, stream))) return false;
    await cache.fillFrom(join(folder, stream.name), { signal, progress: onStep?.bind(null, "fill") });
    return cache.placed.scheme.ownKeys === true && options.keysFor !== undefined;
  } catch (error) {
    if (!(error instanceof SplfrError) || signal?.aborted) throw error;
    notify?.(`the cache is downloaded over HTTP, since the stream was of no use: ${commandMessageOf(error)}`);
    return false;
  }
}

function requireCache({ name: server }: Connection, { user }: Token, files: readonly WantedFile[]): void {
  if (!files.some(({ name }) => name === "cache"))
    refuseOption(
      (option) =>
        `${server} has no cache for user ${user + 1}. Ask its operator to pass ${option("caches")}.`,
    );
}

/** Named after the token's placement and user, so that only the same download is ever resumed from it. */
export function downloadFolder(parent: string, { placement, user }: Token): string {
  return join(parent, `.splfr-download-${placement}-${user + 1}`);
}

/** How often a download starts again because the server's files have changed under it. */
const MOST_RESTARTS = 3;

/** Gives a user's list of files to `use`. An update, a removal or a broadcast may change those files while they are downloaded. */
export async function withFileList<T>(
  connection: Connection,
  token: Token,
  search: string,
  use: (files: WantedFile[]) => Promise<T>,
): Promise<T> {
  let files = await listFiles(connection, token, search);
  for (let restarts = 0; ; restarts++) {
    try {
      return await use(files);
    } catch (error) {
      if (!(isRefusal(error, "no-file") || isDamage(error)) || restarts === MOST_RESTARTS) throw error;
      const before = files;
      files = await listFiles(connection, token, search);
      // An earlier run may have left a part of another file, without an ETag that would tell.
      const mayBeMixed = restarts === 0 && (await hasEverChanged(connection));
      if (isDeepStrictEqual(files, before) && !mayBeMixed) throw error;
    }
  }
}

async function hasEverChanged(connection: Connection): Promise<boolean> {
  const { generation = 1, cipherKey } = await connection.json<Partial<Status>>("/v1/status");
  return generation > 1 || cipherKey !== undefined;
}

async function listFiles(
  connection: Connection,
  { placement, user, text }: Token,
  search: string,
): Promise<WantedFile[]> {
  connection.requirePrivacy();
  const route = filesPath(placement, user);
  const { files } = await connection.json<Partial<FileList>>(route + search, { token: text });
  const isFile = (file: FileList["files"][number] | null): boolean =>
    typeof file?.name === "string" &&
    FILE_NAME.test(file.name) &&
    isLength(file.bytes) &&
    (file.id === undefined || FILE_ID.test(file.id));
  if (!Array.isArray(files) || !files.every(isFile)) throw connection.strange("its list of files");
  return (files as FileList["files"]).map(({ name, bytes, id }) => ({
    name,
    bytes,
    etag: id && `"${id}"`,
    route: `${route}/${name}`,
    token: text,
  }));
}
