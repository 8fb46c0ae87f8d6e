/** What has changed between a server's copy and the library's folder. */
import {
  type ArrangedFile,
  assignBlocks,
  type BlockLayout,
  checkElements,
  countBlocks,
  cutRun,
  nextLayout,
} from "@splfr/core/internal";
import { digestAt, fileHash } from "../formats/file-hashes.js";
import { DIGEST_BYTES, sha256 } from "../formats/header.js";
import { withReader } from "../formats/reading.js";
import { blocksInStep, type Watching } from "../formats/steps.js";
import { pause } from "../pause.js";
import type { LibraryCopy } from "./copy.js";
import type { Library } from "./library.js";
import { LibraryChanged, readFromLibrary, statFile } from "./read.js";

export interface Changes {
  /** That of the next generation, whose files are the library's. */
  readonly layout: BlockLayout;
  /** The files that are new or changed, with their hashes. */
  readonly files: readonly (ArrangedFile & { readonly hash: Buffer })[];
  /** The old files that are gone or changed, by their indices. */
  readonly dropped: readonly number[];
  /** The blocks that have other bytes, in order. */
  readonly blocks: readonly number[];
  readonly freedHash: Buffer;
  /** Reads one of those from the library. Its bytes last until the next call. */
  read(block: number): Uint8Array;
}

export async function findChanges(copy: LibraryCopy, library: Library, watching: Watching): Promise<Changes> {
  const old = copy.layout;
  const oldHashes = copy.hashes();
  const digests = await digestsOf(library, old, watching);
  const hashes = digests.map((ofFile) => sha256(ofFile));
  const predecessors = predecessorsOf(old, oldHashes, library, hashes);
  const arranged = assignBlocks(
    old.blocks,
    library.files.map((file, n) => ({ ...file, predecessor: predecessors[n] })),
  );
  const layout = nextLayout(old, arranged);
  const { blocks } = layout;

  const isKept = (file: number, predecessor = predecessors[file]): boolean =>
    predecessor !== undefined &&
    old.files[predecessor].name === library.files[file].name &&
    digestAt(oldHashes, predecessor).equals(hashes[file]);
  const kept = new Set(predecessors.filter((_, file) => isKept(file)));
  const files = arranged.flatMap((file, n) => (isKept(n) ? [] : [{ ...file, hash: hashes[n] }]));
  const digestOf = (block: number): Buffer =>
    digestAt(digests[blocks.fileOf(block)], blocks.offsetOf(block) / blocks.size);
  const changed = withReader((read) =>
    files
      .flatMap((file) => [...file.blocks])
      .filter((block) => block >= old.blocks.count || !copy.digestOf(block, read).equals(digestOf(block))),
  );

  const buffer = new Uint8Array(blocks.size);
  return {
    layout,
    files,
    dropped: [...old.files.keys()].filter((file) => !kept.has(file)),
    blocks: changed.sort((a, b) => a - b),
    freedHash: withReader((read) => fileHash(blocks.freed, (block) => copy.digestOf(block, read))),
    read(block) {
      const [file, bytes] = [blocks.fileOf(block), buffer.subarray(0, blocks.lengthOf(block))];
      readFromLibrary(library, file, bytes, blocks.offsetOf(block));
      if (!sha256(bytes).equals(digestOf(block))) throw new LibraryChanged(library, file, "has changed");
      checkElements(layout.scheme.field, bytes, library.files[file].name, blocks.offsetOf(block));
      return bytes;
    },
  };
}

/** For each file, the SHA-256 of each of its blocks. Every byte is read, since a file's time proves nothing. */
async function digestsOf(
  library: Library,
  { blocks: { size } }: BlockLayout,
  { progress, signal }: Watching,
): Promise<Buffer[]> {
  const buffer = new Uint8Array(blocksInStep(size) * size);
  const all: Buffer[] = [];
  let sinceLastPause = 0;
  for (const [file, { length }] of library.files.entries()) {
    const before = statFile(library, file);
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
    // An edit meanwhile would leave the next generation with parts of two versions.
    if (statFile(library, file)?.mtimeNs !== before?.mtimeNs)
      throw new LibraryChanged(library, file, "has changed");
    all.push(digests);
  }
  return all;
}

/** The old file whose blocks each file takes over: itself, or else one with the same bytes, or else the one that had its name. */
function predecessorsOf(
  old: BlockLayout,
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
