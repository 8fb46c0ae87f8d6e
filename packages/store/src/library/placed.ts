/** A library of whole files, which is read where it was placed. A server's or a dealer's folder has only its digests. */
import { createHash } from "node:crypto";
import { join } from "node:path";
import type { LibraryFile } from "@splfr/core";
import type { Answer, ReadLibrary, WholeFiles } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import type { Input } from "../disk/output-checks.js";
import { stampOf } from "../disk/stamps.js";
import { pause } from "../disk/steps.js";
import { DIGEST_BYTES, digestAt, sha256 } from "../formats/header.js";
import { StripeFile } from "../formats/indexed-files.js";
import type { Manifest } from "../formats/manifest.js";
import { DIGESTS_FILE, NOISE_FILE } from "../formats/names.js";
import { NoiseFile } from "../formats/noise.js";
import {
  type Library,
  LibraryChanged,
  libraryInput,
  openDigests,
  readFromLibrary,
  respelled,
  statFile,
} from "./library.js";

export class PlacedLibrary implements Library {
  readonly folder: string;
  readonly files: readonly LibraryFile[];
  /** For each stripe, the SHA-256 of the bytes of each file that reaches into it. */
  readonly digests: StripeFile;
  readonly #partition: WholeFiles;
  readonly #noise: NoiseFile | undefined;

  constructor(folder: string, owner: string, manifest: Manifest<WholeFiles>) {
    const partition = (this.#partition = manifest.partition);
    this.folder = respelled(folder);
    this.files = partition.files;
    this.#noise = partition.hasNoise ? new NoiseFile(owner, manifest) : undefined;
    const lengths = partition.ofStripes((stripe) => partition.filesWithin(stripe).length * DIGEST_BYTES);
    this.digests = new StripeFile(...openDigests(owner, manifest), lengths);
  }

  /** What an output must spare besides the folder that the library belongs to. */
  get inputs(): Input[] {
    return [libraryInput(this)];
  }

  /** Finds what it can of a change without reading, in all files or in those that an answer needs. */
  checkLengths(answer?: Answer): void {
    for (const file of answer ? this.#partition.filesToRead(answer) : this.files.keys()) statFile(this, file);
    this.#noise?.checkLength();
  }

  /** Gives a dealer the digests, and any noise. */
  copyTo(owner: string): void {
    disk.copy(this.digests.path, join(owner, DIGESTS_FILE));
    if (this.#noise) disk.copy(this.#noise.path, join(owner, NOISE_FILE));
  }

  /** Reads a stripe of the library as it is now. */
  reader(stripe: number): ReadLibrary {
    const readNoise = this.#noise?.readerOf(stripe);
    return ({ file, offset }, into, noise) => {
      readFromLibrary(this, file, into, offset);
      if (noise) readNoise?.(file, noise);
    };
  }

  /**
   * The same, but it hands on only bytes that are as they were placed. It reads the stripe's digests at once, so that
   * damage to those fails a broadcast whatever its demands are.
   */
  checkedReader(stripe: number): ReadLibrary {
    const [read, digestOf] = [this.reader(stripe), this.#digestsOf(stripe)];
    return (place, into, noise) => {
      read(place, into, noise);
      if (!sha256(into).equals(digestOf(place.file)))
        throw new LibraryChanged(this, place.file, "has changed");
    };
  }

  /** A file's bytes, checked. */
  *piecesOf(file: number): Generator<Uint8Array> {
    const { length } = this.files[file];
    for (const stripe of this.#partition) {
      if (stripe.offset >= length) return;
      const piece = new Uint8Array(this.#partition.bytesWithin(stripe, length));
      this.checkedReader(stripe.index)({ file, offset: stripe.offset, index: stripe.index }, piece);
      yield piece;
    }
  }

  /** A file's hash is that of its stripes' digests, so each byte is hashed once, by whichever job read it. */
  hashes(): Buffer {
    const hashes = this.files.map(() => createHash("sha256"));
    for (const stripe of this.#partition) {
      const digestOf = this.#digestsOf(stripe.index);
      for (const file of this.#partition.filesWithin(stripe)) hashes[file].update(digestOf(file));
    }
    return Buffer.concat(hashes.map((hash) => hash.digest()));
  }

  watch(modified?: readonly number[]): LibraryWatch {
    return new LibraryWatch(this, modified);
  }

  /** Reads all files or some to their ends, and checks that they are as they were placed. */
  async verify(signal?: AbortSignal, files: readonly number[] = [...this.files.keys()]): Promise<void> {
    const partition = this.#partition;
    for (const stripe of partition) {
      const { index, offset } = stripe;
      const within = partition.filesWithin(stripe, files);
      if (within.length === 0) return;
      const [read, buffer] = [this.checkedReader(index), new Uint8Array(stripe.bytes)];
      for (const file of within)
        read(
          { file, offset, index },
          buffer.subarray(0, partition.bytesWithin(stripe, this.files[file].length)),
        );
      await pause(signal);
    }
  }

  #digestsOf(stripe: number): (file: number) => Buffer {
    const digests = this.digests.at(stripe);
    const places = new Int32Array(this.files.length);
    this.#partition
      .filesWithin(this.#partition.stripe(stripe))
      .forEach((file, place) => (places[file] = place));
    return (file) => digestAt(digests, places[file]);
  }
}

/** When each file was last modified, in milliseconds since 1970. */
export function modifiedTimes(library: Library): number[] {
  return library.files.map((_, file) => Number(statFile(library, file)?.mtimeMs ?? 0));
}

/** Finds edits to any file of a library. It reads only the files that the file system says were touched. */
export class LibraryWatch {
  /** For each file, its stamp when it was last known to be right. */
  #stamps: (string | undefined)[];

  /** The files that still have the times in `modified` are taken to be right. The first check reads the others. */
  constructor(
    private readonly library: PlacedLibrary,
    modified?: readonly number[],
  ) {
    this.#stamps = library.files.map((_, file) => {
      const stats = statFile(library, file);
      return stats && Number(stats.mtimeMs) !== modified?.[file] ? undefined : stampOf(stats);
    });
  }

  async check(signal?: AbortSignal): Promise<void> {
    const { library } = this;
    const stamps = library.files.map((_, file) => stampOf(statFile(library, file)));
    const isInDoubt = (file: number): boolean =>
      stamps[file] === undefined || stamps[file] !== this.#stamps[file];
    await library.verify(signal, [...stamps.keys()].filter(isInDoubt));
    this.#stamps = stamps;
  }
}
