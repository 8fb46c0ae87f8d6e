/** The bulk of decoding: from a broadcast's signals to the files of a result, each checked against its hash. */
import { createHash } from "node:crypto";
import { dirname, join } from "node:path";
import { SplfrError } from "@splfr/core";
import {
  type AfterDecoding,
  type BlockLayout,
  decodeBatch,
  FileReception,
  isFileList,
  keysOf,
  ownPrivacyVector,
  pieceCutter,
  type Receipt,
  resultFiles,
  type ResultPiece,
  type Run,
  unitIndex,
  type Wanted,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { createFile, withFile, writeAt } from "../disk/files.js";
import type { CacheFolder } from "../folders/cache.js";
import { openBlockContent, openContent } from "../folders/content.js";
import type { BroadcastReader } from "../formats/broadcast.js";
import { sha256 } from "../formats/header.js";
import { withReader } from "../formats/reading.js";
import type { Watching } from "../formats/steps.js";
import { pause } from "../pause.js";

/** What was written. */
export interface Recovered {
  readonly demand: Wanted;
  readonly bytes: number;
  /** The user's own rounds that it took, if it makes its keys. */
  readonly spent?: Run;
}

/** Reads a broadcast to its end, and hands each chunk of signals to `use`. */
async function eachChunk(
  broadcast: BroadcastReader,
  { progress, signal }: Watching,
  use: (chunk: number, signals: Uint8Array) => void,
): Promise<void> {
  const { count } = broadcast.chunks;
  for (let chunk = 0; chunk < count; chunk++) {
    use(chunk, await broadcast.signals());
    progress?.(chunk + 1, count);
    await pause(signal);
  }
  await broadcast.finish();
}

function refuseResult({ layout, folder }: CacheFolder, file: number): never {
  throw new SplfrError(
    "damaged",
    `the decoded ${layout.files[file].name} does not match its hash in ${folder}. Get the cache again.`,
  );
}

/** Writes a whole file, or a combination of them, to `path`. */
export async function recoverFile(
  cache: CacheFolder,
  broadcast: BroadcastReader,
  path: string,
  { after, isServed, ...watching }: Watching & { after?: AfterDecoding; isServed: boolean },
): Promise<Recovered> {
  const { role: user, manifest, layout } = cache;
  const keys = keysOf(cache, broadcast.round);
  const content = openContent(cache.folder, manifest, user, ownPrivacyVector(keys));
  const reception = new FileReception(cache, content, keys, broadcast.slots.at(0));
  // What a filler decodes to is no file, even if its first part looks like one.
  const file = isServed ? unitIndex(reception.demand) : undefined;
  const hash = createHash("sha256");

  createFile(path, new Uint8Array(0), undefined);
  await eachChunk(broadcast, watching, (chunk, signals) => {
    const stripe = layout.stripe(chunk);
    if (stripe.offset >= reception.length && !after) return;
    const result = reception.decode(stripe, (into) => into.set(signals), after);
    if (file !== undefined && result.length > 0) hash.update(sha256(result));
    withFile(path, "r+", (fd) => writeAt(fd, result, stripe.offset));
  });
  if (file !== undefined && !cache.agreesWithHash(file, hash.digest())) refuseResult(cache, file);
  return { demand: file ?? [...reception.demand], bytes: reception.length };
}

/** Writes the blocks of a demand to `path`, which becomes a folder for a list. */
export async function recoverBlocks(
  cache: CacheFolder,
  broadcast: BroadcastReader,
  path: string,
  {
    layout,
    receipt,
    demand,
    ...watching
  }: Watching & { layout: BlockLayout; receipt: Receipt; demand: Wanted },
): Promise<Recovered> {
  const { rows, file: content } = openBlockContent(cache.home, cache.manifest, layout, cache.column);
  const files = resultFiles(layout, demand);
  const cut = pieceCutter(files, layout.blocks.size);
  const batches = layout.blocks.batchesOf({ first: 0, count: broadcast.slots.count });
  let hash = createHash("sha256");
  let wrongFile: number | undefined;

  function write({ of: { file }, offset, bytes, isLast }: ResultPiece): void {
    const target = isFileList(demand) && file !== undefined ? join(path, layout.files[file].name) : path;
    if (offset === 0) disk.mkdir(dirname(target));
    withFile(target, offset === 0 ? "wx" : "r+", (fd) => writeAt(fd, bytes, offset));
    if (file === undefined) return;
    hash.update(sha256(bytes));
    if (!isLast) return;
    if (!cache.agreesWithHash(file, hash.digest())) wrongFile ??= file;
    hash = createHash("sha256");
  }

  await eachChunk(broadcast, watching, (chunk, signals) =>
    withReader((read) => {
      const readContent = (block: number): Uint8Array => content.read(block, read);
      const receiver = { cache, layout, rows, readContent, header: broadcast, receipt };
      for (const block of decodeBatch(receiver, batches[chunk], signals)) write(cut(block));
    }),
  );
  // Only now is the broadcast known to be the server's, so only now is the cache to blame.
  if (wrongFile !== undefined) refuseResult(cache, wrongFile);
  const spent = cache.keySource.stock && { first: receipt.round, count: receipt.count };
  return { demand, bytes: files.reduce((bytes, { length }) => bytes + length, 0), spent };
}
