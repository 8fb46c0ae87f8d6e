/** Finding what is damaged in a cache, and putting downloads in its place. The ledger stays as it is, so no key is used twice. */
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { isVirtualUsers } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { syncFile, syncFolder } from "../disk/files.js";
import { CacheFolder } from "../folders/cache.js";
import { homeOf, startGeneration } from "../folders/home.js";
import { requireKind } from "../folders/kind.js";
import {
  CACHE_FILE,
  CIPHER_KEYS_FILE,
  CONTENT_FILE,
  generationsIn,
  KEYS_FOLDER,
  keysPath,
  roundsIn,
} from "../folders/names.js";
import { refuseOtherHistory, sameGeneration } from "../formats/generation.js";
import type { OpenOptions } from "../formats/manifest.js";
import type { Token } from "../formats/token.js";
import { openDownload, verifyContent } from "./enrolment.js";

/** A file of a cache that fails its checks. */
export interface Damage {
  readonly path: string;
  readonly error: SplfrError;
  /** The manifest and the content are downloaded again. Keys are removed, and then come as any that the cache lacks. */
  readonly remedy: "download" | "remove" | undefined;
}

/** Reads a cache to its last byte, but for its ledger. The work is the same whatever the user has asked for. */
export function findDamage(folder: string, options: OpenOptions): Damage[] {
  requireKind(folder, "cache");
  const home = homeOf(folder);
  const cache = orDamage(() => CacheFolder.open(folder, options));
  if (cache instanceof SplfrError)
    return [{ path: join(home, CACHE_FILE), error: cache, remedy: "download" }];

  const found: Damage[] = [];
  function isSound(path: string, remedy: Damage["remedy"], read: () => unknown): boolean {
    const error = orDamage(read);
    if (error instanceof SplfrError) found.push({ path, error, remedy });
    return !(error instanceof SplfrError);
  }
  const { keyFiles, keySource, keyring, layout } = cache;
  // A blind server has no caches or keys, and no server has the keys that a cache has derived.
  const { blind, rules } = layout.scheme;
  const root = keySource.stock ? home : folder;
  const [keys] = roundsIn(join(root, KEYS_FOLDER))
    .filter((round) =>
      isSound(keysPath(root, round), blind || keySource.derivation ? undefined : "remove", () =>
        keyFiles.verify(round),
      ),
    )
    .map((round) => keysPath(root, round));
  // Under virtual users, only the keys tell how long the content is.
  if (keys || !rules.some(isVirtualUsers))
    isSound(join(home, CONTENT_FILE), blind ? undefined : "download", () => verifyContent(cache, keys));
  isSound(join(folder, CIPHER_KEYS_FILE), "remove", () => keyring.cipherKeys());
  // A patch that was applied meanwhile has removed the files that were being read.
  return homeOf(folder) === home ? found : findDamage(folder, options);
}

function orDamage<T>(read: () => T): T | SplfrError {
  try {
    return read();
  } catch (error) {
    if (error instanceof SplfrError && error.kind === "damaged") return error;
    throw error;
  }
}

/** Gives a damaged cache the manifest and the content that were downloaded, which may be of a later generation. */
export async function replaceContent(
  folder: string,
  download: string,
  token: Token,
  options: OpenOptions,
): Promise<void> {
  const fresh = openDownload(download, token, options);
  const { generation, scheme } = fresh.manifest;
  const opened = orDamage(() => CacheFolder.open(folder, options));
  const old = opened instanceof SplfrError ? undefined : opened.manifest;
  if (opened instanceof CacheFolder && (opened.manifest.id !== token.placement || opened.role !== token.user))
    mismatched(folder, "is not the cache that the token is for");
  const isSame = old !== undefined && sameGeneration(old.generation, generation);
  const isLater = generation.number > (old?.generation.number ?? (generationsIn(folder).at(-1) ?? 0) - 1);
  // A server must not use the occasion to take own keys away.
  if (!(isSame || isLater) || (old && old.scheme.ownKeys !== scheme.ownKeys))
    refuseOtherHistory("the server's cache", folder);
  verifyContent(fresh, scheme.rules.some(isVirtualUsers) ? keysPath(folder, 0) : undefined);

  function moveTo(home: string): void {
    for (const name of isSame ? [CONTENT_FILE] : [CONTENT_FILE, CACHE_FILE]) {
      syncFile(join(download, name));
      disk.rename(join(download, name), join(home, name));
    }
    syncFolder(home);
  }
  // A crash between the two files leaves a cache that is still damaged, and the next run mends it.
  const home = homeOf(folder);
  if (home === folder || home === homeOf(folder, generation.number)) moveTo(home);
  else await startGeneration(folder, generation.number, (next) => Promise.resolve(moveTo(next)));
  CacheFolder.open(folder, options).tidy();
}
