/** Keeping a cache current: with the server's cipher key, its patches, and own keys from its stream. None of it depends on a demand. */
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { apply, type KeysReport, makeKeys, type WorkOptions } from "@splfr/store";
import { type ClientCache, inTurn, refuseOtherHistory, withScratch } from "@splfr/store/internal";
import {
  cipherPath,
  FILE_ID,
  type PublicationKind,
  publicationPath,
  type PublicationStatus,
  type Status,
  WATCH_PATH,
} from "../protocol.js";
import { isDamage, isLength, isRefusal, Refusal } from "./answers.js";
import type { Connection, ConnectionOptions } from "./connection.js";
import { tokenFor } from "./credentials.js";
import { withDownloads } from "./download.js";
import { LinkClient, type LinkOptions } from "./link-client.js";

export interface CatchUpOptions extends ConnectionOptions, LinkOptions, Omit<WorkOptions, "progress"> {
  readonly token?: string;
}

/** How often work starts again because the library has moved on under it. */
export const MOST_UPDATES = 16;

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
  const [own, newest] = [given.generation?.number ?? 0, (status.generation ?? 1) - 1];
  for (let generation = own + 1; generation <= newest; generation++)
    await inTurn(folder, "patch", options.signal, () => takePatch(connection, given, generation, options));
  const cache = given.newest();
  if (isCurrent(cache, status)) return cache;

  // Another command may have applied a patch that has come since.
  const later = await statusFor(connection, cache);
  if (later.generationId === status.generationId)
    refuseOtherHistory(`the library of ${connection.name}`, folder);
  requireCurrent(connection, cache, later);
  return cache;
}

/** The command `apply` takes no turn, so it may still be first. */
async function takePatch(
  connection: Connection,
  cache: ClientCache,
  generation: number,
  options: CatchUpOptions,
): Promise<void> {
  const { folder } = cache;
  const { runner, kernel, families, signal, notify, onStep } = options;
  const progress = onStep?.bind(null, "patch");
  const isApplied = (): boolean => (cache.newest().generation?.number ?? 0) >= generation;
  if (isApplied()) return;
  try {
    const { applied, retiredRounds } = await withScratch(folder, (scratch) =>
      withPublication(
        connection,
        cache,
        { kind: "patch", generation, folder: join(scratch, "download") },
        options,
        (patch) => apply(folder, patch, { runner, kernel, families, signal, progress }),
      ),
    );
    const retired = retiredRounds > 0 ? ", which retires the dealt keys that it had" : "";
    if (applied) notify?.(`applied the patch of generation ${generation + 1} to ${folder}${retired}.`);
  } catch (error) {
    if (!(error instanceof SplfrError) || !isApplied()) throw error;
  }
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
  const folder = join(cache.folder, ".splfr-download-stream");
  const stream = { kind: "stream", generation: cache.generation?.number ?? 0, folder } as const;
  // A later run resumes from that folder, so all runs have the same one.
  return inTurn(cache.folder, "make-keys", signal, () =>
    withPublication(connection, cache, stream, options, (path) => makeKeys(cache.folder, path, making)),
  ).catch((error: unknown) => {
    if (!(error instanceof SplfrError) || cache.newest() === cache) throw error;
    throw new Refusal("stale", 409, `${cache.folder} was patched while its keys were made. Run this again.`);
  });
}

/** Downloads a patch or a stream into a folder, for `use`. */
async function withPublication<T>(
  connection: Connection,
  cache: ClientCache,
  { kind, generation, folder }: { kind: PublicationKind; generation: number; folder: string },
  options: CatchUpOptions,
  use: (path: string) => Promise<T>,
): Promise<T> {
  // With a token, a caching proxy would not share what is public.
  const token = cache.isEncrypted ? undefined : privateToken(connection, cache, options);
  const route = publicationPath(cache.placement, generation, kind);
  const status = await connection.json<Partial<PublicationStatus>>(route, { token });
  const { bytes, id = "", link, pieceBytes } = status;
  if (!isLength(bytes) || !FILE_ID.test(id)) throw connection.strange(`its ${kind}`);

  const file = { name: `${kind}-${id}`, bytes, route: `${route}/${id}`, token };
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
    if (link !== undefined)
      cameByLink = await linkClient.takePublication(link, folder, { ...file, id, pieceBytes });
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
      `${connection.name} serves another placement than ${cache.folder}. Use files that belong together.`,
    );
  }
  return status;
}
