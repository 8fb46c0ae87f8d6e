/** A cache that is yet to be downloaded: the tokens in its folder, and its checks before it moves in. */
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { damaged, isVirtualUsers, type ReadLibrary } from "@splfr/core/internal";
import { addKeyFiles } from "../commands/add-keys.js";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { piecesOf, readWhole, statIfAny } from "../disk/files.js";
import { settleFilling } from "../disk/filling.js";
import { entriesOf } from "../disk/foreign.js";
import { type Notify, warnIfExposed } from "../disk/modes.js";
import { FolderOutput } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import type { Watching } from "../disk/steps.js";
import { CacheFolder } from "../folders/cache.js";
import { createPartyFolder, writeToken } from "../folders/folder.js";
import { type OpenOptions, requireBlocks } from "../formats/manifest.js";
import { CACHE_FILE, CONTENT_FILE, keysPath, roundName, roundsIn, TOKEN_FILE } from "../formats/names.js";
import { SignedBlocks } from "../formats/signed-blocks.js";
import { holdsToken, parseToken, type Token } from "../formats/token.js";
import type { WorkOptions } from "../jobs/runner.js";
import { readStream } from "../library/stream.js";
import { BlocksOnDisk } from "../partition/blocks.js";

/** A longer file is not taken for a token's file. */
const MOST_TOKEN_BYTES = 4096;

export function tokenIn(folder: string): Token | undefined {
  const path = join(folder, TOKEN_FILE);
  return statIfAny(path) && readToken(path);
}

function readToken(path: string): Token {
  if (!disk.stat(path).isFile()) damaged(path, "it is not a regular file");
  const [start] = piecesOf(path, MOST_TOKEN_BYTES);
  return parseToken(Buffer.from(start ?? []).toString("latin1"), path, "damaged");
}

/** The tokens in a folder by their files' names, if it holds nothing else and so is waiting for a cache. */
export function tokensIfVacant(folder: string): Map<string, Token> | undefined {
  settleFilling(folder);
  if (statIfAny(folder)?.isDirectory() === false) return undefined;
  const tokens = new Map<string, Token>();
  for (const name of entriesOf(folder)) {
    const path = join(folder, name);
    const stats = statIfAny(path);
    const isSmall = stats?.isFile() && stats.size <= MOST_TOKEN_BYTES;
    if (!isSmall || !(name === TOKEN_FILE || holdsToken(readWhole(path).toString("latin1"))))
      return undefined;
    tokens.set(name, readToken(path));
  }
  return tokens;
}

/** The output for a cache that is to be downloaded into a vacant folder. The tokens there stay. */
export function cacheOutput(folder: string, tokenFiles: readonly string[]): FolderOutput {
  return new FolderOutput({ out: folder === "-" ? "./-" : folder }, [], {
    last: CACHE_FILE,
    kept: tokenFiles,
  });
}

/** Checks a downloaded cache to its last byte, with its rounds of keys beside it, and moves it into place. It gives those rounds. */
export async function installCache(
  download: string,
  token: Token,
  output: FolderOutput,
  { families, signal }: Pick<WorkOptions, "families" | "signal">,
): Promise<number[]> {
  const cache = openDownload(download, token, { families });
  const keyFiles = roundsIn(download).map((keyIndex) => join(download, roundName(keyIndex)));
  cache.stock.checkOffer(output.path, () => keyFiles.length > 0);
  verifyContent(cache, keyFiles.at(0));

  createPartyFolder(download);
  const rounds = await addKeyFiles(cache, keyFiles, signal);
  for (const path of [...keyFiles, join(download, TOKEN_FILE)]) disk.remove(path);
  if (!statIfAny(join(output.path, TOKEN_FILE))) writeToken(download, token.text);
  await output.write((draft) => disk.rename(download, draft));
  return rounds;
}

/** Gives a download its content, from the server's stream. That appears only once the stream has passed all checks. */
export function fillFromStream(cache: CacheFolder, path: string, watching: Watching): Promise<void> {
  const manifest = requireBlocks(cache, "so it has no stream. Place it");
  const file = new SignedBlocks(path, "stream", cache);
  return withScratch(cache.folder, async (scratch) => {
    const stream = readStream(file, manifest, cache.hashes);
    const read: ReadLibrary = ({ index }, into) => into.set(stream.read(index));
    await new BlocksOnDisk(manifest).fillContent(scratch, cache.column, read, watching);
    stream.finish();
    disk.rename(join(scratch, CONTENT_FILE), join(cache.folder, CONTENT_FILE));
  }).finally(() => file.close());
}

export function openDownload(download: string, token: Token, options: OpenOptions): CacheFolder {
  const cache = CacheFolder.open(download, options);
  requireOwner(cache, token);
  if (cache.manifest.scheme.blind) refuseFromBlindServer("a cache");
  return cache;
}

export function requireOwner({ folder, manifest, role }: CacheFolder, { placement, user }: Token): void {
  if (manifest.id !== placement || role !== user)
    mismatched(folder, "is not the cache that the token is for");
}

/** A server that has had a user's privacy vectors is blind no more. */
export function refuseFromBlindServer(what: string): never {
  throw new SplfrError(
    "damaged",
    `the server offers ${what}, although it is meant to be blind, and so it could read the demands. ` +
      "Nothing was taken. Get caches and keys from the dealer alone, and tell the dealer of this.",
  );
}

/** Under virtual users, the privacy vector of their one round chooses the content. No other scheme needs `keysFile`. */
export function verifyContent(cache: CacheFolder, keysFile: string | undefined): void {
  const needsKeys = keysFile !== undefined && cache.manifest.scheme.rules.some(isVirtualUsers);
  const keys = needsKeys ? cache.keyFiles.openAt(keysFile) : undefined;
  cache.openContent(keys?.at(keys.first).privacyVectors?.[0] ?? new Uint32Array(0)).verify();
}

/** Warns if what was just downloaded into a cache's folder lies open to others. */
export function warnIfEnrolmentExposed(
  folder: string,
  { created, rounds }: { readonly created: boolean; readonly rounds: readonly number[] },
  notify: Notify | undefined,
): void {
  if (rounds.length > 0) warnIfExposed(keysPath(folder, rounds[0]), folder, notify);
  else if (created) warnIfExposed(join(folder, CACHE_FILE), folder, notify);
}
