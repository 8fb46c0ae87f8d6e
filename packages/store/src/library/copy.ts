/** The copy of the library that a placement in blocks keeps, so that no edit of the original stops a delivery. */
import { basename, join, sep } from "node:path";
import type { LibraryFile } from "@splfr/core";
import { crc32 } from "node:zlib";
import {
  type BlockPartition,
  damaged,
  numbersIn,
  type ReadLibrary,
  STORED_BYTES,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { createPrivateFile, createPrivateFolder, readStored, withFile, writeAt } from "../disk/files.js";
import type { Input } from "../disk/output-checks.js";
import { inSteps, pause } from "../disk/steps.js";
import { checkSize, DIGEST_BYTES, fileHash, sha256 } from "../formats/header.js";
import { BlockFile } from "../formats/indexed-files.js";
import { type BlockManifest, crc32For, type Manifest, requireBlocks } from "../formats/manifest.js";
import { DIGESTS_FILE, LIBRARY_FOLDER } from "../formats/names.js";
import {
  copyFromLibrary,
  type Library,
  openDigests,
  readFromLibrary,
  requireUnedited,
  statFile,
} from "./library.js";

/** A file this long gets a copy of its own, which can be a reflink. All shorter ones share a file, and so one sync. */
export const LARGE_BYTES = 2 ** 20;
const SMALL_FILES = "small";
/** How much is copied between two looks at the signal. */
const STEP_BYTES = 2 ** 24;

function largeName(file: number): string {
  return `file-${file + 1}`;
}

/** Copies a library into the folder of a server. */
export async function copyLibrary(library: Library, owner: string, signal?: AbortSignal): Promise<void> {
  const folder = join(owner, LIBRARY_FOLDER);
  const small = join(folder, SMALL_FILES);
  createPrivateFolder(folder);
  createPrivateFile(small, new Uint8Array(0));
  const waiting = new Uint8Array(STEP_BYTES + LARGE_BYTES);
  let [filled, stored] = [0, 0];
  function store(): void {
    withFile(small, "r+", (fd) => writeAt(fd, waiting.subarray(0, filled), stored));
    [filled, stored] = [0, stored + filled];
  }
  for (const [file, { length }] of library.files.entries()) {
    const before = statFile(library, file);
    if (length >= LARGE_BYTES) copyFromLibrary(library, file, join(folder, largeName(file)));
    else if (length > 0) readFromLibrary(library, file, waiting.subarray(filled, (filled += length)), 0);
    requireUnedited(library, file, before);
    if (filled >= STEP_BYTES) store();
    if (filled === 0 || file % 1024 === 0) await pause(signal);
  }
  store();
}

/** Fills a block's record among the digests. */
export function writeDigests(bytes: Uint8Array, into: Buffer): void {
  into.writeUInt32LE(bytes.length === 0 ? 0 : crc32(bytes), sha256(bytes).copy(into));
}

/**
 * The hashes that a cache holds: one for each file and, after an update, one for all freed blocks. A false freed block
 * would spoil the keys whose entry for it is not zero, and so show who asks for it once a file has it again.
 */
export function libraryHashes(partition: BlockPartition, digestOf: (block: number) => Uint8Array): Buffer {
  const { files, blocks } = partition;
  const lists = files.map((_, file) => blocks.blocksOf(file));
  return Buffer.concat(
    (blocks.arrangement ? [...lists, freedBlocks(partition)] : lists).map((list) => fileHash(list, digestOf)),
  );
}

/** The runs of freed blocks follow the named files. */
export function freedBlocks({ files, blocks }: BlockPartition): Uint32Array {
  const runs = blocks.lengths.slice(files.length);
  return Uint32Array.from(runs.flatMap((_, run) => [...blocks.blocksOf(files.length + run)]));
}

/** The copy holds the library's files, and then each run of freed blocks as one more file. */
export class LibraryCopy {
  readonly folder: string;
  readonly files: readonly LibraryFile[];
  readonly partition: BlockPartition;
  /** The SHA-256 and the CRC-32 of each block. */
  readonly digests: BlockFile;
  /** There are none: the copy lies in its owner's folder, which no output may overwrite anyway. */
  readonly inputs: Input[] = [];
  /** Where each of the shorter files starts in the file that they share, which ends at the last entry. */
  readonly #starts: Float64Array;
  readonly #small: string;
  #buffer: Uint8Array | undefined;
  #hashes: Buffer | undefined;

  constructor(
    owner: string,
    readonly manifest: BlockManifest,
  ) {
    const { files, blocks } = (this.partition = manifest.partition);
    this.folder = join(owner, LIBRARY_FOLDER);
    this.files = files;
    this.#small = join(this.folder, SMALL_FILES);
    this.#starts = new Float64Array(blocks.lengths.length + 1);
    blocks.lengths.forEach(
      (length, n) => (this.#starts[n + 1] = this.#starts[n] + (length < LARGE_BYTES ? length : 0)),
    );
    const lengths = { count: blocks.count, bytesOf: () => DIGEST_BYTES + STORED_BYTES.crc };
    this.digests = new BlockFile(...openDigests(owner, manifest), lengths);
  }

  get bytes(): number {
    return this.partition.blocks.lengths.reduce((a, b) => a + b);
  }

  /** Reads blocks as they are. */
  reader(): ReadLibrary {
    return ({ file, offset }, into) => {
      const { path, start } = this.pathOf(file);
      if (into.length > 0) readStored(path, into, start + offset);
    };
  }

  /** Hands on only blocks that are as they were placed. Nobody edits the copy, so a checksum is enough, and far faster. */
  checkedReader(): ReadLibrary {
    const [read, checksum] = [this.reader(), crc32For(this.manifest)];
    return (place, into) => {
      read(place, into);
      if (into.length > 0 && checksum(into, 0) !== this.digests.at(place.index).readUInt32LE(DIGEST_BYTES))
        damaged(this.pathOf(place.file).path, "it fails its checksum");
    };
  }

  /** A block's bytes, checked, or none for one past the end. They last until the next call. */
  block(block: number): Uint8Array {
    const { blocks } = this.partition;
    const bytes = (this.#buffer ??= new Uint8Array(blocks.size)).subarray(0, blocks.lengthOf(block));
    if (bytes.length > 0) this.checkedReader()(blocks.placeOf(block), bytes);
    return bytes;
  }

  /** A file's bytes, checked. Each piece lasts until the next. */
  *piecesOf(file: number): Generator<Uint8Array> {
    const { blocks } = this.partition;
    const buffer = new Uint8Array(blocks.size);
    const read = this.checkedReader();
    for (const block of blocks.blocksOf(file)) {
      const piece = buffer.subarray(0, blocks.lengthOf(block));
      read(blocks.placeOf(block), piece);
      yield piece;
    }
  }

  /** A block's SHA-256. It lasts until the next look at the digests. */
  digestOf(block: number): Buffer {
    return this.digests.at(block).subarray(0, DIGEST_BYTES);
  }

  hashes(): Buffer {
    this.digests.load();
    return (this.#hashes ??= libraryHashes(this.partition, (block) => this.digestOf(block)));
  }

  /** Finds what it can of damage without reading, before any key is spent. */
  checkLengths(): void {
    for (const [path, length] of this.lengths()) checkSize(path, length);
  }

  /** Nobody edits the copy, so it needs no watch. */
  watch(): undefined {
    return undefined;
  }

  /** Reads every block in order, and checks that it is as it was placed. */
  verify(signal?: AbortSignal): Promise<void> {
    return inSteps(this.partition.blocks, { signal }, (run) =>
      numbersIn(run).forEach((block) => this.block(block)),
    );
  }

  /** Gives a dealer a copy of its own. */
  copyTo(owner: string): void {
    createPrivateFolder(join(owner, LIBRARY_FOLDER));
    for (const [path] of this.lengths()) disk.copy(path, join(owner, LIBRARY_FOLDER, basename(path)));
    disk.copy(this.digests.path, join(owner, DIGESTS_FILE));
  }

  /** The files on disk that hold it. */
  *lengths(): Generator<readonly [path: string, length: number]> {
    const { lengths } = this.partition.blocks;
    yield [this.#small, this.#starts[lengths.length]];
    for (const [file, length] of lengths.entries())
      if (length >= LARGE_BYTES) yield [this.pathOf(file).path, length];
  }

  pathOf(file: number): { path: string; start: number } {
    if (this.partition.blocks.lengths[file] < LARGE_BYTES)
      return { path: this.#small, start: this.#starts[file] };
    return { path: this.folder + sep + largeName(file), start: 0 };
  }
}

/** The copy that a server or a dealer keeps, for work that reads all of it. `why` says what needs blocks. */
export function requireCopy(
  owner: { readonly folder: string; readonly generationDir: string; readonly manifest: Manifest },
  why: string,
): LibraryCopy {
  const copy = new LibraryCopy(owner.generationDir, requireBlocks(owner, `and ${why}. Place the library`));
  copy.checkLengths();
  return copy;
}
