/**
 * Where a user's result goes: a file, or for a list a folder with the library's relative paths. A cache notes the lists
 * that it has written, and so tells its earlier files in a folder from the user's own.
 */
import { join } from "node:path";
import { FORMATS, isFileList, type Wanted } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFolder, listIfAny, piecesOf, statIfAny } from "../disk/files.js";
import { isDesktopClutter } from "../disk/foreign.js";
import { FileOutput, FolderOutput, type OutputOptions } from "../disk/output.js";
import { replaceFile } from "../disk/scratch.js";
import { digestAt, encodeHeader, fileHash, type Header, readRecord, sha256 } from "../formats/header.js";
import { RESULTS_FOLDER } from "../formats/names.js";
import type { CacheFolder } from "./cache.js";

/** After so many new notes, those whose results have gone are erased. */
const NOTES_A_SWEEP = 64;

export type ResultOutput = Pick<FileOutput, "path" | "write">;

export function resultOutput(
  options: OutputOptions,
  inputs: readonly string[],
  cache: CacheFolder,
  demand: Wanted,
): ResultOutput {
  if (!isFileList(demand)) return new FileOutput(options, inputs);
  const wanted = new Set(demand.files.map((file) => cache.partition.files[file].name));
  const output = new FolderOutput(options, inputs, {
    keepsModes: true,
    findForeign(folder, entries) {
      // Even `force` removes no file of the user's: the folder may be the library's original.
      const wasWritten = earlierResult(cache, folder);
      return foreignAmong(folder, entries, (name) => wanted.has(name) || wasWritten(name));
    },
  });
  return {
    path: output.path,
    async write(make) {
      const result = await output.write(make);
      noteResult(cache, output.path, demand.files);
      return result;
    },
  };
}

/** The first thing under some entries of a folder that is no file of ours, nor a folder of them. */
export function foreignAmong(
  folder: string,
  entries: readonly string[],
  isOurs: (name: string, length: number) => boolean,
): string | undefined {
  for (const name of entries) {
    const path = join(folder, name);
    const stats = disk.statLink(path);
    if (stats.isFile() && isOurs(name, stats.size)) continue;
    if (!stats.isDirectory()) return name;
    const inner = disk.list(path).filter((entry) => !isDesktopClutter(entry));
    const paths = inner.map((entry) => `${name}/${entry}`);
    const found = foreignAmong(folder, paths, isOurs);
    if (found !== undefined) return found;
  }
  return undefined;
}

function notePath(cache: string, result: string): string {
  return join(cache, RESULTS_FOLDER, sha256(Buffer.from(result)).toString("hex", 0, 16));
}

/** A note that is lost or damaged only makes a later command refuse to remove some files. */
function readNote(path: string): Header<typeof FORMATS.result> | undefined {
  return unlessTheDiskFails(() => readRecord(path, FORMATS.result));
}

/** The result is whole by now, so a cache that cannot be written to is no failure. */
function noteResult(cache: CacheFolder, result: string, files: readonly number[]): void {
  const fields = {
    placement: cache.manifest.id,
    folder: result,
    names: files.map((file) => cache.partition.files[file].name),
  };
  const hashes = Buffer.concat(files.map((file) => digestAt(cache.hashes, file)));
  unlessTheDiskFails(() => {
    createPrivateFolder(join(cache.folder, RESULTS_FOLDER));
    const isNew = !statIfAny(notePath(cache.folder, result));
    replaceFile(notePath(cache.folder, result), encodeHeader(FORMATS.result, 1, fields, hashes));
    if (isNew && listIfAny(join(cache.folder, RESULTS_FOLDER)).length % NOTES_A_SWEEP === 0)
      eraseNotesOfRemovedResults(cache.folder);
  });
}

/** Tells by its name whether a file in the folder `result` is one that the cache wrote there, and still has those bytes. */
function earlierResult(cache: CacheFolder, result: string): (name: string) => boolean {
  const note = readNote(notePath(cache.folder, result));
  const hashes = new Map(note?.fields.names.map((name, n) => [name, digestAt(note.block, n)]));
  return (name) =>
    hashes.get(name)?.equals(hashInBlocks(join(result, name), cache.partition.longest)) ?? false;
}

/** The hash that a cache would hold for a file with these bytes. */
export function hashInBlocks(path: string, block: number): Buffer {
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
