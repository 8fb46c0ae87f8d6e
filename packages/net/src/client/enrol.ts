import { appendFile, mkdir, readdir, rm, stat, truncate } from "node:fs/promises";
import { join } from "node:path";
import { refuse, SplfrError } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import {
  cacheOutput,
  ClientCache,
  explained,
  installCache,
  isPlaced,
  parseToken,
  requireSpace,
  type Token,
  tokenIn,
  tokensIfVacant,
  warnIfEnrolmentExposed,
} from "@splfr/store/internal";
import { FILE_NAME, type FileList, filesPath } from "../protocol.js";
import { Connection, type ConnectionOptions } from "./connection.js";
import { download } from "./download.js";

/** What `enrol` takes besides the server's URL and the cache's folder. */
export interface EnrolOptions extends ConnectionOptions {
  /** The text of the user's token. A cache that exists has its own. */
  readonly token?: string;
}

/** What `enrol` downloaded. */
export interface Enrolment {
  readonly user: number;
  /** Whether the cache itself was downloaded, and not only keys. */
  readonly created: boolean;
  readonly rounds: readonly number[];
  readonly roundsLeft: number | null;
}

/** Downloads a user's cache if the folder has none, and any refills that it lacks. A broken download is resumed. */
export async function enrol(url: string, folder: string, options: EnrolOptions = {}): Promise<Enrolment> {
  const connection = new Connection(url, options);
  try {
    return await explained(() => enrolOver(connection, folder, options));
  } finally {
    connection.close();
  }
}

export async function enrolOver(
  connection: Connection,
  folder: string,
  options: EnrolOptions,
): Promise<Enrolment> {
  const typed = options.token === undefined ? undefined : parseToken(options.token, "the token's file");
  const waiting = tokensIfVacant(folder);
  const enrolment = await (waiting
    ? createCache(connection, folder, typed, waiting, options.signal)
    : addRefills(connection, folder, typed, options.signal));
  warnIfEnrolmentExposed(folder, enrolment, options.notify);
  return enrolment;
}

/** `waiting` has the tokens that lie in the folder, by their files' names. */
async function createCache(
  connection: Connection,
  folder: string,
  typed: Token | undefined,
  waiting: ReadonlyMap<string, Token>,
  signal: AbortSignal | undefined,
): Promise<Enrolment> {
  const token = typed ?? [...waiting.values()].at(0) ?? refuseWithoutToken(folder);
  for (const [name, { text }] of waiting) {
    if (text !== token.text)
      refuse(`${join(folder, name)} is another token than the one in use. Move it out of ${folder}.`);
  }
  const output = cacheOutput(folder, [...waiting.keys()]);
  const files = await listFiles(connection, token);
  if (!files.some(({ name }) => name === "cache"))
    refuseOption(
      (option) =>
        `${connection.name} has no cache for user ${token.user + 1}. Ask its operator to pass ${option("caches")}.`,
    );
  const rounds = await withDownloads(connection, token, files, output.workFolder, (downloads) =>
    installCache(downloads, token, output, signal),
  );
  return { user: token.user, created: true, rounds, roundsLeft: new ClientCache(output.path).roundsLeft };
}

async function addRefills(
  connection: Connection,
  folder: string,
  typed: Token | undefined,
  signal: AbortSignal | undefined,
): Promise<Enrolment> {
  if (!isPlaced(folder))
    refuse(
      `${folder} is not a cache, and holds more than a token. Name a new or empty folder to download into.`,
    );
  const cache = new ClientCache(folder);
  const token = typed ?? tokenIn(folder) ?? refuseWithoutToken(folder);
  if (cache.placement !== token.placement || cache.user !== token.user)
    throw new SplfrError("damaged", `${folder} is not the cache that the token is for. Name a new folder.`);
  const isKnown = cache.knownFiles();
  const files = (await listFiles(connection, token)).filter(({ name }) => !isKnown(name));
  const add = (downloads: string): Promise<number[]> =>
    cache.addKeys(
      files.map(({ name }) => join(downloads, name)),
      signal,
    );
  const rounds = files.length === 0 ? [] : await withDownloads(connection, token, files, folder, add);
  return { user: token.user, created: false, rounds, roundsLeft: cache.roundsLeft };
}

function refuseWithoutToken(folder: string): never {
  refuseOption(
    (option) => `${folder} holds no token to download with. Pass the user's with ${option("token")}.`,
  );
}

/** Downloads files into a folder under `parent`, for `use`. It outlasts a failure, unless its bytes are at fault. */
async function withDownloads<T>(
  connection: Connection,
  token: Token,
  files: FileList["files"],
  parent: string,
  use: (folder: string) => Promise<T>,
): Promise<T> {
  // Named after the token's placement and user, so that only the same download is ever resumed from it.
  const folder = join(parent, `.splfr-download-${token.placement}-${token.user + 1}`);
  const remove = (): Promise<void> => rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true, mode: 0o700 });
  try {
    await downloadInto(folder, files, connection, token);
    const result = await use(folder);
    await remove();
    return result;
  } catch (error) {
    if (error instanceof SplfrError && error.kind === "damaged") await remove();
    throw error;
  }
}

async function listFiles(
  connection: Connection,
  { placement, user, text }: Token,
): Promise<FileList["files"]> {
  connection.requirePrivacy();
  const { files } = await connection.json<Partial<FileList>>(filesPath(placement, user), { token: text });
  const isFile = (file: FileList["files"][number] | null): boolean =>
    typeof file?.name === "string" &&
    new RegExp(FILE_NAME).test(file.name) &&
    Number.isSafeInteger(file.bytes) &&
    file.bytes >= 0;
  if (!Array.isArray(files) || !files.every(isFile)) throw connection.strange("its list of files");
  return files as FileList["files"];
}

async function downloadInto(
  folder: string,
  files: FileList["files"],
  connection: Connection,
  token: Token,
): Promise<void> {
  for (const name of await readdir(folder)) {
    if (!files.some((file) => file.name === name)) await rm(join(folder, name), { recursive: true });
  }
  for (const { name, bytes } of files) {
    const path = join(folder, name);
    await appendFile(path, "", { mode: 0o600 });
    const start = Math.min((await stat(path)).size, bytes);
    await truncate(path, start);
    requireSpace(folder, { bytes: bytes - start });
    const route = `${filesPath(token.placement, token.user)}/${name}`;
    await download(connection, { route, size: bytes, file: path, token: token.text }, [
      { start, end: bytes },
    ]);
  }
}
