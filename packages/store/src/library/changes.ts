/** What has changed between a server's copy and the library's folder, and which blocks the files get in the next generation. */
import { createScheme, type LibraryFile } from "@splfr/core";
import {
  type BlockPartition,
  countBlocks,
  cutRun,
  fullScheme,
  runsOf,
  storedBlocks,
} from "@splfr/core/internal";
import { stampOf } from "../disk/stamps.js";
import { blocksInStep, pause, type Watching } from "../disk/steps.js";
import { DIGEST_BYTES, digestAt, fileHash, sha256 } from "../formats/header.js";
import { freedBlocks, type LibraryCopy } from "./copy.js";
import { type Library, LibraryChanged, readFromLibrary, requireUnedited, statFile } from "./library.js";

export interface Changes {
  /** The partition of the next generation, whose files are the library's. */
  readonly partition: BlockPartition;
  /** The files that are new or changed, with their hashes. */
  readonly files: readonly (ArrangedFile & { readonly hash: Buffer })[];
  /** The old files that are gone or changed, by their indices. */
  readonly dropped: readonly number[];
  /** The blocks that have other bytes, in order. */
  readonly blocks: readonly number[];
  readonly freedHash: Buffer;
  /** The hash of each file of the library, by the stamp that it had when it was read. */
  readonly stamps: Stamps;
  /** Reads a changed block from the library. Its bytes last until the next call. */
  read(block: number): Uint8Array;
}

export type Stamps = ReadonlyMap<string, Buffer>;

/** A file that has its name and one of the `trusted` stamps is not read again. */
export async function findChanges(
  copy: LibraryCopy,
  library: Library,
  trusted: Stamps,
  watching: Watching,
): Promise<Changes> {
  const old = copy.partition;
  const oldHashes = copy.hashes();
  const fileOfName = new Map(old.files.map(({ name }, file) => [name, file]));
  function knownHash(name: string, stamp: string): Buffer | undefined {
    const [file, hash] = [fileOfName.get(name), trusted.get(stamp)];
    return file !== undefined && hash?.equals(digestAt(oldHashes, file)) ? hash : undefined;
  }
  const scanned = await scan(library, old, knownHash, watching);
  const hashes = scanned.map(({ hash }) => hash);
  const predecessors = predecessorsOf(old, oldHashes, library, hashes);
  const arranged = assignBlocks(
    old.blocks,
    library.files.map((file, n) => ({ ...file, predecessor: predecessors[n] })),
  );
  const partition = nextPartition(old, arranged);
  const { blocks } = partition;

  const isKept = (file: number, predecessor = predecessors[file]): boolean =>
    predecessor !== undefined &&
    old.files[predecessor].name === library.files[file].name &&
    digestAt(oldHashes, predecessor).equals(hashes[file]);
  const kept = new Set(predecessors.filter((_, file) => isKept(file)));
  const files = arranged.flatMap((file, n) => (isKept(n) ? [] : [{ ...file, hash: hashes[n] }]));
  const digestOf = (block: number): Buffer =>
    digestAt(scanned[blocks.fileOf(block)].digests, blocks.placeOf(block).offset / blocks.size);
  const changed = files
    .flatMap((file) => [...file.blocks])
    .filter((block) => block >= old.blocks.count || !copy.digestOf(block).equals(digestOf(block)));

  const buffer = new Uint8Array(blocks.size);
  return {
    partition,
    files,
    dropped: [...old.files.keys()].filter((file) => !kept.has(file)),
    blocks: changed.sort((a, b) => a - b),
    freedHash: fileHash(freedBlocks(partition), (block) => copy.digestOf(block)),
    stamps: new Map(scanned.flatMap(({ stamp, hash }) => (stamp ? [[stamp, hash]] : []))),
    read(block) {
      const [{ file, offset }, bytes] = [blocks.placeOf(block), buffer.subarray(0, blocks.lengthOf(block))];
      readFromLibrary(library, file, bytes, offset);
      if (!sha256(bytes).equals(digestOf(block))) throw new LibraryChanged(library, file, "has changed");
      partition.checkElements(block, bytes);
      return bytes;
    },
  };
}

const NOTHING = Buffer.alloc(0);

interface Scanned {
  readonly hash: Buffer;
  readonly stamp: string | undefined;
  /** The SHA-256 of each of its blocks, if it was read. */
  readonly digests: Buffer;
}

async function scan(
  library: Library,
  { blocks: { size } }: BlockPartition,
  knownHash: (name: string, stamp: string) => Buffer | undefined,
  { progress, signal }: Watching,
): Promise<Scanned[]> {
  const buffer = new Uint8Array(blocksInStep(size) * size);
  const all: Scanned[] = [];
  let sinceLastPause = 0;
  for (const [file, { name, length }] of library.files.entries()) {
    const before = statFile(library, file);
    const stamp = stampOf(before);
    const hash = stamp && knownHash(name, stamp);
    if (hash) {
      all.push({ hash, stamp, digests: NOTHING });
      continue;
    }
    // An empty file has one block, with the digest of no bytes.
    const digests = length === 0 ? sha256() : Buffer.alloc(countBlocks([length], size) * DIGEST_BYTES);
    for (const { first, count } of cutRun({ first: 0, count: length }, buffer.length)) {
      const bytes = buffer.subarray(0, count);
      readFromLibrary(library, file, bytes, first);
      for (let start = 0; start < count; start += size)
        digestAt(digests, (first + start) / size).set(sha256(bytes.subarray(start, start + size)));
      if ((sinceLastPause += Math.max(count, size)) < buffer.length) continue;
      sinceLastPause = 0;
      progress?.(file + 1, library.files.length);
      await pause(signal);
    }
    requireUnedited(library, file, before);
    all.push({ hash: sha256(digests), stamp, digests });
  }
  return all;
}

/** The old file whose blocks each file takes over: itself, or else one with the same bytes, or else the one that had its name. */
function predecessorsOf(
  old: BlockPartition,
  oldHashes: Buffer,
  { files }: Library,
  hashes: readonly Buffer[],
): (number | undefined)[] {
  const predecessors = new Array<number | undefined>(files.length).fill(undefined);
  const unclaimed = new Set(old.files.keys());

  function matchBy(keyOf: (name: string, hash: string) => string): void {
    const waiting = new Map<string, number[]>();
    for (const file of unclaimed) {
      const key = keyOf(old.files[file].name, digestAt(oldHashes, file).toString("hex"));
      const alike = waiting.get(key);
      if (alike) alike.push(file);
      else waiting.set(key, [file]);
    }
    files.forEach(({ name }, n) => {
      const found = (predecessors[n] ??= waiting.get(keyOf(name, hashes[n].toString("hex")))?.pop());
      if (found !== undefined) unclaimed.delete(found);
    });
  }
  matchBy((name, hash) => hash + name);
  matchBy((_, hash) => hash);
  matchBy((name) => name);
  return predecessors;
}

/** A file, with its blocks in the order of its bytes. */
export interface ArrangedFile extends LibraryFile {
  readonly blocks: ArrayLike<number> & Iterable<number>;
}

/**
 * Gives each file its blocks. It keeps those of its `predecessor` in the old generation, as far as it needs them, so
 * that an edit changes few. Further ones are the lowest that are free, and only then new ones.
 */
function assignBlocks(
  old: BlockPartition["blocks"],
  files: readonly (LibraryFile & { readonly predecessor: number | undefined })[],
): ArrangedFile[] {
  const countOf = (length: number): number => countBlocks([length], old.size);
  const kept = files.map(({ length, predecessor }) =>
    predecessor === undefined ? [] : [...old.blocksOf(predecessor).subarray(0, countOf(length))],
  );
  const isTaken = takenAmong(old.count, kept);
  let next = 0;
  return files.map(({ name, length }, file) => {
    const blocks = kept[file];
    for (; blocks.length < countOf(length); next++) if (!isTaken[next]) blocks.push(next);
    return { name, length, blocks };
  });
}

/** The partition of the generation with these files. No block ever goes: one that no file has keeps its bytes. */
export function nextPartition(
  old: BlockPartition,
  files: readonly ArrangedFile[],
  batch?: number,
): BlockPartition {
  const lists = files.map(({ blocks }) => blocks);
  const isTaken = takenAmong(old.blocks.count, lists);
  const freed = [...isTaken.keys()].filter((block) => !isTaken[block]);
  const order = [...lists.flatMap((blocks) => [...blocks]), ...freed];
  const scheme = fullScheme(createScheme({ ...old.scheme.options, files: order.length }));
  const arrangement = { order: runsOf(order), freedLengths: lengthsOfFreed(old.blocks, freed) };
  const named = files.map(({ name, length }) => ({ name, length }));
  return storedBlocks(scheme, old.longest, named, { packetBytes: old.packetBytes, batch, arrangement });
}

/** The partition that has the same files in as few blocks as may be. A scheme needs two, so a lone block gets an empty one beside it. */
export function packedPartition({
  scheme: old,
  files,
  lengths,
  longest,
  packetBytes,
}: BlockPartition): BlockPartition {
  const taken = countBlocks(lengths, longest);
  const freedLengths = taken < 2 ? [0] : [];
  const count = taken + freedLengths.length;
  const scheme = fullScheme(createScheme({ ...old.options, files: count }));
  return storedBlocks(scheme, longest, files, {
    packetBytes,
    arrangement: { order: [{ first: 0, count }], freedLengths },
  });
}

function takenAmong(count: number, lists: readonly Iterable<number>[]): Uint8Array {
  const isTaken = new Uint8Array(count);
  for (const blocks of lists) for (const block of blocks) if (block < count) isTaken[block] = 1;
  return isTaken;
}

/** Like a file, a run of freed blocks has full blocks up to its last, and an empty block only if it is empty itself. */
function lengthsOfFreed(old: BlockPartition["blocks"], freed: readonly number[]): number[] {
  const lengths: number[] = [];
  freed.forEach((block, n) => {
    const length = old.lengthOf(block);
    const continues = n > 0 && length > 0 && old.lengthOf(freed[n - 1]) === old.size;
    if (continues) lengths[lengths.length - 1] += length;
    else lengths.push(length);
  });
  return lengths;
}
