import { join } from "node:path";
import type { LibraryFile } from "@splfr/core";
import {
  type Answer,
  FORMATS,
  isInBlocks,
  type Layout,
  type ReadFile,
  refuseOption,
  type Stripe,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import type { Input } from "../disk/inputs.js";
import { DIGESTS_FILE, NOISE_FILE } from "../folders/names.js";
import { ChunkFile } from "../formats/chunks.js";
import { storedGeneration } from "../formats/generation.js";
import { DIGEST_BYTES, encodeHeader, readHeader, sha256 } from "../formats/header.js";
import type { Manifest } from "../formats/manifest.js";
import { NoiseFile } from "../formats/noise.js";
import { pause } from "../pause.js";
import { LibraryCopy } from "./copy.js";
import type { Library } from "./library.js";
import { checkLengths, LibraryChanged, libraryInput, readFromLibrary, respelled } from "./read.js";

export function createDigests(owner: string, { id, layout, generation }: Manifest): void {
  const header = encodeHeader(FORMATS.digests, layout.blocks ? 2 : 1, {
    placement: id,
    generation: storedGeneration(generation),
  });
  createFile(join(owner, DIGESTS_FILE), header, PRIVATE_FILE);
}

/** The library that a server or a dealer reads: whole files where they lie, or its own copy of them for blocks. */
export type ServedLibrary = PlacedLibrary | LibraryCopy;

export function openServedLibrary(folder: string, owner: string, manifest: Manifest): ServedLibrary {
  const { layout } = manifest;
  return isInBlocks(layout)
    ? new LibraryCopy(owner, manifest, layout)
    : new PlacedLibrary(folder, owner, manifest);
}

/** The copy that a placement in blocks keeps, for work that reads all of it. `why` says what needs blocks. */
export function requireCopy(library: ServedLibrary, folder: string, why: string): LibraryCopy {
  if (!(library instanceof LibraryCopy))
    refuseOption(
      (option) =>
        `${folder} was placed without blocks, and ${why}. Place the library again with ${option("block", "--block auto")}.`,
    );
  library.checkLengths();
  return library;
}

/** What an output must spare besides the folder that the library belongs to. */
export function inputsOf(library: ServedLibrary): Input[] {
  return library instanceof PlacedLibrary ? [libraryInput(library)] : [];
}

/** A library where it lies, with the digests that a server's or a dealer's folder has of it. */
export class PlacedLibrary implements Library {
  readonly folder: string;
  readonly files: readonly LibraryFile[];
  /** For each stripe, the SHA-256 of the bytes of each file that reaches into it. */
  readonly digests: ChunkFile;
  readonly #layout: Layout;
  readonly #noise: NoiseFile | undefined;

  constructor(folder: string, owner: string, manifest: Manifest) {
    const { id, layout } = manifest;
    this.folder = respelled(folder);
    this.files = layout.files;
    this.#layout = layout;
    this.#noise = layout.hasNoise ? new NoiseFile(owner, manifest) : undefined;
    const path = join(owner, DIGESTS_FILE);
    const header = readHeader(path, FORMATS.digests);
    if (header.fields.placement !== id) mismatched(path, "is from another placement");
    this.digests = new ChunkFile(
      path,
      header,
      layout,
      (stripe) => layout.filesWithin(stripe).length * DIGEST_BYTES,
    );
  }

  /** Finds what it can of a change without reading, in all files or in those that an answer needs. */
  checkLengths(answer?: Answer): void {
    checkLengths(this, answer?.delivery(0).files);
    this.#noise?.checkLength();
  }

  /** Gives a dealer the digests, and any noise. */
  copyTo(owner: string): void {
    disk.copy(this.digests.path, join(owner, DIGESTS_FILE));
    if (this.#noise) disk.copy(this.#noise.path, join(owner, NOISE_FILE));
  }

  /** The digests of a stripe, by file. */
  digestsOf(stripe: Stripe): (file: number) => Buffer {
    const digests = this.digests.chunk(stripe);
    const slots = new Int32Array(this.files.length);
    this.#layout.filesWithin(stripe).forEach((file, slot) => (slots[file] = slot));
    return (file) => digests.subarray(slots[file] * DIGEST_BYTES, (slots[file] + 1) * DIGEST_BYTES);
  }

  /** Reads the library in place, as it is now. */
  reader(stripe: Stripe): ReadFile {
    const readNoise = this.#noise?.readerOf(stripe);
    return (file, into, noise) => {
      readFromLibrary(this, file, into, stripe.offset);
      if (noise) readNoise?.(file, noise);
    };
  }

  /** The same, but it hands on only bytes that are as they were placed. */
  checkedReader(stripe: Stripe): ReadFile {
    const [read, digestOf] = [this.reader(stripe), this.digestsOf(stripe)];
    return (file, into, noise) => {
      read(file, into, noise);
      if (!sha256(into).equals(digestOf(file))) throw new LibraryChanged(this, file, "has changed");
    };
  }

  verifyAll(signal?: AbortSignal): Promise<void> {
    return this.verify([...this.files.keys()], signal);
  }

  /** Reads files to their ends, and checks that they are as they were placed. */
  async verify(files: readonly number[], signal?: AbortSignal): Promise<void> {
    for (const stripe of this.#layout) {
      const within = this.#layout.filesWithin(stripe, files);
      if (within.length === 0) return;
      const [read, buffer] = [this.checkedReader(stripe), new Uint8Array(stripe.bytes)];
      for (const file of within)
        read(file, buffer.subarray(0, this.#layout.bytesWithin(stripe, this.files[file].length)));
      await pause(signal);
    }
  }
}
