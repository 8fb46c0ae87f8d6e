/** Keeping a cache current: with the server's cipher key, its patches, and own keys from its stream. None of it depends on a demand. */
import { mkdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { type KeysReport, makeKeys, type WorkOptions } from "@splfr/store";
import {
  applyFrom,
  type ClientCache,
  inTurn,
  offerPatch,
  patchName,
  refuseOtherHistory,
  replaceContent,
  type Token,
  tokenIn,
  withScratch,
} from "@splfr/store/internal";
import {
  cipherPath,
  type PublicationKind,
  publicationPath,
  rowsPath,
  type Status,
  WATCH_PATH,
} from "../protocol.js";
import { isDamage, isRefusal, Refusal } from "./answers.js";
import type { Connection, ConnectionOptions } from "./connection.js";
import { tokenFor } from "./credentials.js";
import { findPublication, type Publication, withDownloads } from "./download.js";
import { LinkClient, type LinkOptions } from "./link-client.js";
import { downloadFolder, STREAM_FOLDER, withCache } from "./user-files.js";

export interface CatchUpOptions extends ConnectionOptions, LinkOptions, Omit<WorkOptions, "progress"> {
  readonly token?: string;
  /** Whether own keys are made, and for how many bytes. */
  readonly keysFor?: number;
}

/** How often work starts again because the library has moved on under it. */
export const MOST_UPDATES = 16;
/** So many patches are open at once, for one rewrite of a cache. */
const MOST_PATCHES = 64;

/** Runs work that begins by catching up, and runs it again if an update gets in its way. */
export async function acrossUpdates<T>({ name }: Connection, work: () => Promise<T>): Promise<T> {
  for (let updates = 0; ; updates++) {
    try {
      return await work();
    } catch (error) {
      if (!isOutdated(error)) throw error;
      if (updates === MOST_UPDATES) throw keepsChanging(name);
    }
  }
}

/** Whether work has failed only because the library or the server's way of serving is another by now. */
export function isOutdated(error: unknown): boolean {
  return ["stale", "changed", "rounds"].some((code) => isRefusal(error, code));
}

export function keepsChanging(server: string): SplfrError {
  return new SplfrError(
    "system",
    `the library of ${server} keeps changing under this request. Run it again later.`,
  );
}

/** Gives the cache as it is once it has the server's cipher key and all its patches. */
export async function catchUp(
  connection: Connection,
  opened: ClientCache,
  options: CatchUpOptions,
  known?: Status,
): Promise<ClientCache> {
  if (!opened.generation && !opened.isEncrypted) return opened;
  const status = known ?? (await statusFor(connection, opened));
  // Another command may have applied the patches already.
  const given = opened.newest();
  await takeCipherKey(connection, given, status, options);

  const { folder } = given;
  const newest = (status.generation ?? 1) - 1;
  while (numberOf(given.newest()) < newest)
    await inTurn(folder, "patch", options.signal, () => moveOn(connection, given.newest(), newest, options));
  const cache = given.newest();
  if (isCurrent(cache, status)) return cache;

  // Another command may have applied a patch that has come since.
  const later = await statusFor(connection, cache);
  if (later.generationId === status.generationId)
    refuseOtherHistory(`the library of ${connection.name}`, folder);
  requireCurrent(connection, cache, later);
  return cache;
}

function numberOf({ generation }: ClientCache): number {
  return generation?.number ?? 0;
}

/** Brings a cache at least one generation nearer to the `newest`. The command `apply` takes no turn, so it may still be first. */
async function moveOn(
  connection: Connection,
  cache: ClientCache,
  newest: number,
  options: CatchUpOptions,
): Promise<void> {
  const { folder } = cache;
  const hasMoved = (): boolean => numberOf(cache.newest()) > numberOf(cache);
  if (numberOf(cache) >= newest) return;
  try {
    await withScratch(folder, (scratch) => takePatches(connection, cache, { newest, scratch }, options));
  } catch (error) {
    if (error instanceof SplfrError && hasMoved()) return;
    if (!isRefusal(error, "no-patch") || cache.placed.scheme.blind) throw error;
    options.notify?.(`no patch leads on from the generation of ${folder}, so it is downloaded again.`);
    await renewCache(connection, folder, tokenFor(cache, options), options);
  }
  if (!hasMoved()) throw connection.strange("a patch that leads nowhere");
}

/** Takes the patches that a cache lacks, or as many as it can at once, and rewrites the cache once. */
async function takePatches(
  connection: Connection,
  cache: ClientCache,
  { newest, scratch }: { newest: number; scratch: string },
  options: CatchUpOptions,
): Promise<void> {
  const { runner, kernel, families, signal, notify, onStep } = options;
  const [first, patches] = [numberOf(cache) + 1, join(scratch, "patches")];
  const find = (generation: number): Promise<Publication> =>
    publicationOf(connection, cache, "patch", generation, options);
  const next = await find(first);
  const rows = await rowsInstead(connection, cache, next, options);
  const last = rows ? first : Math.min(newest, first + MOST_PATCHES - 1);
  await mkdir(patches);
  // Only the newest patch comes over the link. It is applied with the others, so that damage is blamed on the link.
  for (let generation = first; generation <= last; generation++) {
    const patch = rows ?? (generation === first ? next : await find(generation));
    await withPublication(
      connection,
      cache,
      { ...patch, kind: "patch" },
      join(scratch, "download"),
      options,
      async (path) => {
        const named = join(patches, patchName(generation));
        await rename(path, named);
        if (cache.placed.scheme.merge && !rows) offerPatch(cache.folder, named);
        if (generation < last) return;
        const applying = { runner, kernel, families, signal, progress: onStep?.bind(null, "patch") };
        const report = await applyFrom(cache.folder, patches, applying);
        const which =
          report.generation > first ? `patches of generations ${first + 1} to` : "patch of generation";
        const retired = report.retiredRounds > 0 ? ", which retires the dealt keys that it had" : "";
        if (report.applied)
          notify?.(`applied the ${which} ${report.generation + 1} to ${cache.folder}${retired}.`);
      },
    );
  }
}

/** The rows of all later patches that the cache's column has, unless it shares the `next` patch with others or needs all of it for its keys. */
async function rowsInstead(
  connection: Connection,
  cache: ClientCache,
  next: Publication,
  options: CatchUpOptions,
): Promise<Publication | undefined> {
  const isShared = next.shared && (next.link === undefined || options.link !== false);
  const needsAll = cache.placed.scheme.blind || cache.stock.onUpdate().patched.length > 0;
  const mayAsk = connection.isPrivate && (options.token ?? tokenIn(cache.folder)) !== undefined;
  if (next.shared === undefined || isShared || needsAll || !mayAsk) return undefined;
  const route = rowsPath(cache.placement, cache.user, numberOf(cache) + 1);
  return findPublication(connection, "patch", route, privateToken(connection, cache, options));
}

/** Gives a cache the server's newest manifest and content. Its ledger stays. */
export function renewCache(
  connection: Connection,
  cache: string,
  token: Token,
  options: CatchUpOptions,
): Promise<void> {
  const downloads = downloadFolder(cache, token);
  return withCache(connection, token, { ...options, cache, downloads, withKeys: false }, () =>
    replaceContent(cache, downloads, token, options),
  );
}

export function isCurrent({ generation }: ClientCache, status: Status): boolean {
  return (generation?.id ?? "") === (status.generationId ?? "");
}

/** Fails as a server would fail the query, but before any key is spent on it. */
export function requireCurrent({ name }: Connection, cache: ClientCache, status: Status): void {
  if (!isCurrent(cache, status))
    throw new Refusal("stale", 409, `the library of ${name} has been updated. Try again.`);
}

export async function takeCipherKey(
  connection: Connection,
  cache: ClientCache,
  { cipherKey }: Status,
  options: CatchUpOptions,
): Promise<void> {
  if (cipherKey === undefined || cache.hasCipherKey(cipherKey)) return;
  const { share } = await connection.json<{ share?: unknown }>(cipherPath(cache.placement, cache.user), {
    token: privateToken(connection, cache, options),
  });
  if (typeof share !== "string") throw connection.strange("its cipher key");
  cache.addCipherShare(`the cipher key from ${connection.name}`, Buffer.from(share, "base64"));
}

/** A user may have been removed while a query waited, and its broadcast is then under a new cipher key. */
export async function takeCipherKeyOf(
  path: string,
  connection: Connection,
  cache: ClientCache,
  options: CatchUpOptions,
): Promise<void> {
  if (cache.lacksCipherKeyOf(path))
    await takeCipherKey(connection, cache, await statusFor(connection, cache), options);
}

export function makeOwnKeys(
  connection: Connection,
  cache: ClientCache,
  keysFor: number,
  options: CatchUpOptions,
): Promise<KeysReport> {
  const { runner, kernel, families, signal, notify, onStep } = options;
  const making = { keysFor, runner, kernel, families, signal, notify, progress: onStep?.bind(null, "keys") };
  cache.checkKeysToMake(keysFor);
  const folder = join(cache.folder, STREAM_FOLDER);
  return inTurn(cache.folder, "make-keys", signal, async () => {
    const stream = await publicationOf(connection, cache, "stream", numberOf(cache), options);
    return withPublication(connection, cache, { ...stream, kind: "stream" }, folder, options, (path) =>
      makeKeys(cache.folder, path, making),
    );
  }).catch((error: unknown) => {
    if (!(error instanceof SplfrError) || cache.newest() === cache) throw error;
    throw new Refusal("stale", 409, `${cache.folder} was patched while its keys were made. Run this again.`);
  });
}

function publicationOf(
  connection: Connection,
  cache: ClientCache,
  kind: PublicationKind,
  generation: number,
  options: CatchUpOptions,
): Promise<Publication> {
  // With a token, a caching proxy would not share what is public.
  const token = cache.isEncrypted ? undefined : privateToken(connection, cache, options);
  return findPublication(connection, kind, publicationPath(cache.placement, generation, kind), token);
}

/** Downloads a patch or a stream into a folder, for `use`. */
async function withPublication<T>(
  connection: Connection,
  cache: ClientCache,
  { kind, link, ...file }: Publication & { kind: PublicationKind },
  folder: string,
  options: CatchUpOptions,
  use: (path: string) => Promise<T>,
): Promise<T> {
  const downloadAndUse = (): Promise<T> =>
    withDownloads(connection, folder, [file], async () => {
      if (cache.isEncrypted)
        await takeCipherKey(connection, cache, await statusFor(connection, cache), options);
      return use(join(folder, file.name));
    });
  const linkClient = new LinkClient(connection, cache, options);
  // Anybody can send on the link. So damage is blamed on the link, unless the file is known not to have come by it.
  let cameByLink = link !== undefined;
  try {
    if (link !== undefined) cameByLink = await linkClient.takePublication(link, folder, file);
    return await downloadAndUse();
  } catch (error) {
    if (!cameByLink || !isDamage(error)) throw error;
    options.notify?.(`the datagrams were damaged or forged, so the ${kind} is fetched over HTTP.`);
    return downloadAndUse();
  }
}

export function privateToken(connection: Connection, cache: ClientCache, options: CatchUpOptions): string {
  const { text } = tokenFor(cache, options);
  connection.requirePrivacy();
  return text;
}

/** The status of the server that a cache belongs to. */
export async function statusFor(
  connection: Connection,
  cache: Pick<ClientCache, "folder" | "placement">,
  isWatching = false,
): Promise<Status> {
  const status = await connection.json<Status>(isWatching ? WATCH_PATH : "/v1/status", {
    isQuick: isWatching,
  });
  const isNumber = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) > 0;
  if (
    typeof status.placement !== "string" ||
    !(status.round === null || isNumber(status.round)) ||
    !isNumber(status.generation ?? 1) ||
    !isNumber(status.queryBlocks ?? 1)
  )
    throw connection.strange("its status");
  if (status.placement !== cache.placement) {
    throw new SplfrError(
      "damaged",
      `${connection.name} serves another placement than ${cache.folder}. Check the URL. If the library was placed anew, enrol in a new folder with a new token.`,
    );
  }
  return status;
}
