/** Finding what is damaged in a cache, and putting downloads in its place. The ledger stays as it is, so no key is used twice. */
import { basename, join } from "node:path";
import { SplfrError } from "@splfr/core";
import { describeScheme, isVirtualUsers, numbersIn, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { ifAny, mismatched, orDamage } from "../disk/failures.js";
import { readWhole, syncFile, syncFolder } from "../disk/files.js";
import { CacheFolder } from "../folders/cache.js";
import { generationDirOf, requireKind, startGeneration } from "../folders/folder.js";
import { type OpenOptions, refuseOtherHistory, sameGeneration } from "../formats/manifest.js";
import {
  CACHE_FILE,
  CIPHER_KEYS_FILE,
  CONTENT_FILE,
  generationsIn,
  keysPath,
  roundOfName,
} from "../formats/names.js";
import type { Token } from "../formats/token.js";
import { openDownload, requireOwner, verifyContent } from "./enrolment.js";

/** A file of a cache that fails its checks. */
export interface Damage {
  readonly path: string;
  readonly error: SplfrError;
  /** The manifest and the content are downloaded again. Damaged keys are removed, and then come as any that the cache lacks. */
  readonly remedy: "download" | "remove" | undefined;
}

/** Reads a cache to its last byte, but for its ledger. The work is the same whatever the user has asked for. */
export function findDamage(folder: string, options: OpenOptions): Damage[] {
  requireKind(folder, "cache");
  const generationDir = generationDirOf(folder);
  const cache = orDamage(() => CacheFolder.open(folder, options));
  if (cache instanceof SplfrError) {
    const remedy = wasPlacedWith("blind", folder) ? undefined : "download";
    return [{ path: join(generationDir, CACHE_FILE), error: cache, remedy }];
  }

  const found: Damage[] = [];
  function isSound(path: string, remedy: Damage["remedy"], read: () => unknown): boolean {
    const error = orDamage(read);
    if (error instanceof SplfrError) found.push({ path, error, remedy });
    return !(error instanceof SplfrError);
  }
  const { keyFiles, keyring, partition } = cache;
  // A blind server has no caches or keys, and no server has the keys that a cache has derived.
  const { blind, rules } = partition.scheme;
  const isDerived = keyFiles.firstRounds().some((first) => cache.stock.isStillNeeded(first));
  const remedy = blind || isDerived ? undefined : "remove";
  let soundKeys: string | undefined;
  for (const keyIndex of keyFiles.firstRounds()) {
    const path = keysPath(keyFiles.root, keyIndex);

    if (isSound(path, remedy, () => keyFiles.verify(keyIndex))) soundKeys ??= path;
  }
  // Under virtual users, only the keys tell how long the content is.
  if (soundKeys || !rules.some(isVirtualUsers))
    isSound(join(generationDir, CONTENT_FILE), blind ? undefined : "download", () =>
      verifyContent(cache, soundKeys),
    );
  isSound(join(folder, CIPHER_KEYS_FILE), "remove", () => keyring.cipherKeys());
  // A patch that was applied meanwhile has removed the files that were being read.
  return generationDirOf(folder) === generationDir ? found : findDamage(folder, options);
}

/** Whether a cache's scheme has a flag that protects its demands. A damaged manifest's bytes usually still show it. */
function wasPlacedWith(flag: "blind" | "ownKeys", folder: string): boolean {
  const manifests = [folder, generationDirOf(folder)].map((generationDir) =>
    ifAny(() => readWhole(join(generationDir, CACHE_FILE))),
  );
  return manifests.some((bytes) => bytes?.includes(`"${flag}":true`));
}

/** Gives a cache the manifest and the content that were downloaded, since it is damaged or no patch leads to the server's generation. */
export async function replaceContent(
  folder: string,
  download: string,
  token: Token,
  options: OpenOptions,
): Promise<void> {
  const fresh = openDownload(download, token, options);
  const { generation, scheme } = fresh.manifest;
  const old = orDamage(() => CacheFolder.open(folder, options));
  const isKnown = old instanceof CacheFolder;
  if (isKnown) requireOwner(old, token);
  if (wasPlacedWith("ownKeys", folder) && !scheme.ownKeys) {
    throw new SplfrError(
      "damaged",
      `the server offers a cache without own keys in place of ${folder}, and so it could read the demands. ` +
        "Nothing was taken. Do not ask that server for anything until its operator has explained this.",
    );
  }
  if (isKnown && termsOf(old) !== termsOf(fresh))
    mismatched("the server's cache", `has another scheme or signature than ${folder}`);
  const isSame = isKnown && sameGeneration(old.manifest.generation, generation);
  // Without a manifest, only the folders of generations tell how far the cache has come.
  const earliest = isKnown ? old.manifest.generation.number + 1 : (generationsIn(folder).at(-1) ?? 0);
  if (!isSame && generation.number < earliest) refuseOtherHistory("the server's cache", folder);
  verifyContent(fresh, keysPath(folder, 0));

  function moveTo(generationDir: string): void {
    for (const name of isSame ? [CONTENT_FILE] : [CONTENT_FILE, CACHE_FILE]) {
      syncFile(join(download, name));
      disk.rename(join(download, name), join(generationDir, name));
    }
    syncFolder(generationDir);
  }
  // A crash between the two files leaves a cache that is still damaged, and the next run mends it.
  const generationDir = generationDirOf(folder);
  const isInPlace = isKnown
    ? isSame
    : [folder, generationDirOf(folder, generation.number)].includes(generationDir);
  if (isInPlace) moveTo(generationDir);
  else await startGeneration(folder, generation.number, (next) => Promise.resolve(moveTo(next)));
  CacheFolder.open(folder, options).tidy();
}

/** What no later generation of a cache may change, since its guarantees rest on that. */
function termsOf({ manifest, publicKey, keyring }: CacheFolder): string {
  const scheme = { ...describeScheme(manifest.scheme), files: undefined };
  return JSON.stringify([scheme, publicKey.export({ format: "jwk" }), keyring.isEncrypted]);
}

/** Removes the damaged rounds of keys and cipher keys. It gives the damaged files, and the removed rounds that were unspent. */
export function removeDamagedKeys(
  folder: string,
  options: OpenOptions,
): { paths: string[]; rounds: number[] } {
  const found = findDamage(folder, options);
  for (const { remedy, error } of found) if (remedy !== "remove") throw error;
  const { keyFiles, keys } = CacheFolder.open(folder, options);
  const rounds = new Set<number>();
  for (const { path } of found) {
    const first = roundOfName(basename(path));
    const file = first === undefined ? undefined : orDamage(() => keyFiles.open(first));
    if (file === undefined || file instanceof SplfrError) {
      disk.remove(path);
      if (first !== undefined) rounds.add(first);
      continue;
    }
    for (const keyIndex of numbersIn(file))
      if (orDamage(() => file.verify({ first: keyIndex, count: 1 })) instanceof SplfrError)
        rounds.add(keyIndex);
  }
  keyFiles.erase((keyIndex) => rounds.has(keyIndex));
  const spent = keys.ledger.entries();
  return {
    paths: found.map(({ path }) => path),
    rounds: [...rounds].filter((keyIndex) => !runWith(spent, keyIndex)),
  };
}
