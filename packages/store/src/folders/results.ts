/** A cache's notes of the lists that it has written, by which it tells its earlier files in a folder from the user's own. */
import { join } from "node:path";
import { FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import { listIfAny, piecesOf, PRIVATE_FOLDER, statIfAny } from "../disk/files.js";
import { replaceFile } from "../disk/scratch.js";
import { digestAt, fileHash } from "../formats/file-hashes.js";
import { encodeHeader, type Header, readRecord, sha256 } from "../formats/header.js";
import type { CacheFolder } from "./cache.js";
import { RESULTS_FOLDER } from "./names.js";

function notePath(cache: string, result: string): string {
  return join(cache, RESULTS_FOLDER, sha256(Buffer.from(result)).toString("hex", 0, 16));
}

/** A note that is lost or damaged only makes a later command refuse to remove some files. */
function readNote(path: string): Header<typeof FORMATS.result> | undefined {
  let note: Header<typeof FORMATS.result> | undefined;
  unlessTheDiskFails(() => (note = readRecord(path, FORMATS.result)));
  return note;
}

/** The result is whole by now, so a cache that cannot be written to is no failure. */
export function noteResult(cache: CacheFolder, result: string, files: readonly number[]): void {
  const fields = {
    placement: cache.manifest.id,
    folder: result,
    names: files.map((file) => cache.layout.files[file].name),
  };
  const hashes = Buffer.concat(files.map((file) => digestAt(cache.hashes, file)));
  unlessTheDiskFails(() => {
    disk.mkdir(join(cache.folder, RESULTS_FOLDER), PRIVATE_FOLDER);
    replaceFile(notePath(cache.folder, result), encodeHeader(FORMATS.result, 1, fields, hashes));
  });
}

/** Tells by its name whether a file in the folder `result` is one that the cache wrote there, and still has those bytes. */
export function earlierResult(cache: CacheFolder, result: string): (name: string) => boolean {
  const note = readNote(notePath(cache.folder, result));
  const hashes = new Map(note?.fields.names.map((name, n) => [name, digestAt(note.block, n)]));
  return (name) => hashes.get(name)?.equals(hashInBlocks(join(result, name), cache.layout.longest)) ?? false;
}

function hashInBlocks(path: string, block: number): Buffer {
  const digests = Array.from(piecesOf(path, block), (piece) => sha256(piece));
  // An empty file has one block.
  if (digests.length === 0) digests.push(sha256());
  return fileHash(digests.keys(), (n) => digests[n]);
}

/** A note shows a demand, so it must not outlast its result. */
export function eraseNotesOfRemovedResults(cache: string): void {
  for (const name of listIfAny(join(cache, RESULTS_FOLDER))) {
    const path = join(cache, RESULTS_FOLDER, name);
    const { folder = "", names = [] } = readNote(path)?.fields ?? {};
    if (!names.some((file) => statIfAny(join(folder, file)))) disk.remove(path);
  }
}
