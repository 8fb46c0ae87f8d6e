/** The copy of the library that a placement in blocks keeps, so that no edit of the original stops a delivery. */
import { basename, join, sep } from "node:path";
import { crc32 } from "node:zlib";
import type { LibraryFile } from "@splfr/core";
import {
  type BlockLayout,
  FORMATS,
  numbersIn,
  type ReadBlock,
  type Run,
  STORED_BYTES,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged, mismatched } from "../disk/failures.js";
import { createFile, PRIVATE_FILE, PRIVATE_FOLDER, withFile, writeAt } from "../disk/files.js";
import { DIGESTS_FILE, LIBRARY_FOLDER } from "../folders/names.js";
import { BlockFile } from "../formats/block-file.js";
import { libraryHashes } from "../formats/file-hashes.js";
import { generationIn, sameGeneration } from "../formats/generation.js";
import { checkSize, DIGEST_BYTES, readHeader, sha256 } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import { type ReadStored, withReader } from "../formats/reading.js";
import { inSteps } from "../formats/steps.js";
import { pause } from "../pause.js";
import type { Library } from "./library.js";
import { copyFromLibrary, LibraryChanged, readFromLibrary, statFile } from "./read.js";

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
  disk.mkdir(folder, PRIVATE_FOLDER);
  createFile(small, new Uint8Array(0), PRIVATE_FILE);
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
    // An edit meanwhile would leave the copy with parts of two versions.
    if (statFile(library, file)?.mtimeNs !== before?.mtimeNs)
      throw new LibraryChanged(library, file, "has changed");
    if (filled >= STEP_BYTES) store();
    if (filled === 0 || file % 1024 === 0) await pause(signal);
  }
  store();
}

/** Fills a block's record among the digests. */
export function writeDigests(bytes: Uint8Array, into: Buffer): void {
  into.writeUInt32LE(bytes.length === 0 ? 0 : crc32(bytes), sha256(bytes).copy(into));
}

/** Its files are those of the blocks: the library's, and then the remnants. */
export class LibraryCopy {
  readonly folder: string;
  readonly files: readonly LibraryFile[];
  /** The SHA-256 and the CRC-32 of each block. */
  readonly digests: BlockFile;
  /** Where each of the shorter files starts in the file that they share, which ends at the last entry. */
  readonly #starts: Float64Array;
  readonly #small: string;
  #buffer: Uint8Array | undefined;

  constructor(
    owner: string,
    { id, generation }: Manifest,
    readonly layout: BlockLayout,
  ) {
    this.folder = join(owner, LIBRARY_FOLDER);
    this.files = layout.files;
    this.#small = join(this.folder, SMALL_FILES);
    this.#starts = new Float64Array(layout.blocks.lengths.length + 1);
    layout.blocks.lengths.forEach(
      (length, n) => (this.#starts[n + 1] = this.#starts[n] + (length < LARGE_BYTES ? length : 0)),
    );
    const path = join(owner, DIGESTS_FILE);
    const header = readHeader(path, FORMATS.digests);
    if (header.fields.placement !== id) mismatched(path, "is from another placement");
    if (!sameGeneration(generationIn(header.fields), generation))
      mismatched(path, "is of another generation than its folder");
    this.digests = new BlockFile(path, header, layout.blocks.count, () => DIGEST_BYTES + STORED_BYTES.crc);
  }

  get bytes(): number {
    return this.layout.blocks.lengths.reduce((a, b) => a + b);
  }

  /** Reads blocks as they are. */
  private reader(read: ReadStored): ReadBlock {
    const { blocks } = this.layout;
    const buffer = (this.#buffer ??= new Uint8Array(blocks.size));
    return (block) => {
      const bytes = buffer.subarray(0, blocks.lengthOf(block));
      if (bytes.length === 0) return bytes;
      const { path, start } = this.placeOf(blocks.fileOf(block));
      read(path, bytes, start + blocks.offsetOf(block));
      return bytes;
    };
  }

  /** Hands on only blocks that are as they were placed. Nobody edits the copy, so a checksum is enough, and far faster. */
  checkedReader(read: ReadStored): ReadBlock {
    const readBlock = this.reader(read);
    return (block) => {
      const bytes = readBlock(block);
      if (bytes.length === 0 || crc32(bytes) === this.digests.read(block, read).readUInt32LE(DIGEST_BYTES))
        return bytes;
      return damaged(this.placeOf(this.layout.blocks.fileOf(block)).path, "it fails its checksum");
    };
  }

  /** Gives room for the digests of a run of blocks, with a reader that fills it. */
  hashing(blocks: Run, read: ReadStored): { readBlock: ReadBlock; store(): void } {
    const [draft, readBlock] = [this.digests.draft(blocks), this.reader(read)];
    return {
      readBlock(block) {
        const bytes = readBlock(block);
        writeDigests(bytes, draft.roomFor(block));
        return bytes;
      },
      store: () => draft.store(),
    };
  }

  /** A block's SHA-256. It lasts until the next look at the digests. */
  digestOf(block: number, read: ReadStored): Buffer {
    return this.digests.read(block, read).subarray(0, DIGEST_BYTES);
  }

  hashes(): Buffer {
    return withReader((read) => libraryHashes(this.layout, (block) => this.digestOf(block, read)));
  }

  /** Finds what it can of damage without reading, before any key is spent. */
  checkLengths(): void {
    for (const [path, length] of this.lengths()) checkSize(path, length);
  }

  /** Reads every block in order, and checks that it is as it was placed. */
  verifyAll(signal?: AbortSignal): Promise<void> {
    return inSteps(this.layout.blocks, { signal }, (run, read) =>
      numbersIn(run).forEach(this.checkedReader(read)),
    );
  }

  /** Gives a dealer a copy of its own. */
  copyTo(owner: string): void {
    disk.mkdir(join(owner, LIBRARY_FOLDER), PRIVATE_FOLDER);
    for (const [path] of this.lengths()) disk.copy(path, join(owner, LIBRARY_FOLDER, basename(path)));
    disk.copy(this.digests.path, join(owner, DIGESTS_FILE));
  }

  /** The files on disk that hold it. */
  *lengths(): Generator<readonly [path: string, length: number]> {
    const { lengths } = this.layout.blocks;
    yield [this.#small, this.#starts[lengths.length]];
    for (const [file, length] of lengths.entries())
      if (length >= LARGE_BYTES) yield [this.placeOf(file).path, length];
  }

  placeOf(file: number): { path: string; start: number } {
    if (this.layout.blocks.lengths[file] < LARGE_BYTES)
      return { path: this.#small, start: this.#starts[file] };
    return { path: this.folder + sep + largeName(file), start: 0 };
  }
}
