import { join } from "node:path";
import { crc32 } from "node:zlib";
import { damaged, type Dealer, FORMATS, Offsets, type Partition, STORED_BYTES } from "@splfr/core/internal";
import { createPrivateFile, keepingFilesOpen, readStored, withFile, writeAt } from "../disk/files.js";
import { pause } from "../disk/steps.js";
import { checkSize, encodeHeader, readHeader, requirePlacement } from "./header.js";
import { checksumOf } from "./indexed-files.js";
import type { Manifest } from "./manifest.js";
import { NOISE_FILE } from "./names.js";

/**
 * The random packets that a precode mixes into the files' shares. Each file's noise in a stripe has a CRC-32 of its
 * own, so that a delivery reads only that of the files which it needs.
 */
export class NoiseFile {
  readonly path: string;
  readonly #partition: Partition;
  readonly #identity: number;
  readonly #offsets: Offsets;

  constructor(owner: string, { id, partition }: Manifest) {
    this.path = join(owner, NOISE_FILE);
    const header = readHeader(this.path, FORMATS.noise);
    requirePlacement(this.path, header.fields, id);
    this.#partition = partition;
    this.#identity = crc32(header.digest);
    const lengths = partition.ofStripes(
      (stripe) => partition.filesWithin(stripe).length * this.#recordBytes(stripe.index),
    );
    this.#offsets = new Offsets(lengths, header.length);
  }

  static async create(
    owner: string,
    manifest: Manifest,
    dealer: Dealer,
    signal?: AbortSignal,
  ): Promise<void> {
    createPrivateFile(join(owner, NOISE_FILE), encodeHeader(FORMATS.noise, 1, { placement: manifest.id }));
    const file = new NoiseFile(owner, manifest);
    for (let stripe = 0; stripe < manifest.partition.stripes; stripe++) {
      file.#draw(stripe, dealer);
      await pause(signal);
    }
  }

  /** Finds a file that is cut short, before any key is spent. */
  checkLength(): void {
    checkSize(this.path, this.#offsets.end);
  }

  readerOf(stripe: number): (file: number, into: Uint8Array) => void {
    const positionOf = this.#positions(stripe);
    return (file, into) => {
      const [position, stored] = [positionOf(file), Buffer.alloc(STORED_BYTES.crc)];
      keepingFilesOpen(() => {
        readStored(this.path, into, position);
        readStored(this.path, stored, position + into.length);
      });
      // It names no file, since a server's log must not show what was asked for.
      if (!stored.equals(checksumOf(this.#identity, position, [into])))
        damaged(this.path, `stripe ${stripe + 1} fails its checksum`);
    };
  }

  #draw(stripe: number, dealer: Dealer): void {
    const positionOf = this.#positions(stripe);
    withFile(this.path, "r+", (fd) =>
      dealer.drawNoise(this.#partition.stripe(stripe), (file, noise) => {
        const position = positionOf(file);
        writeAt(fd, noise, position);
        writeAt(fd, checksumOf(this.#identity, position, [noise]), position + noise.length);
      }),
    );
  }

  #recordBytes(stripe: number): number {
    const bytes = this.#partition.noiseBytes(this.#partition.stripe(stripe));
    return bytes === 0 ? 0 : bytes + STORED_BYTES.crc;
  }

  #positions(stripe: number): (file: number) => number {
    const start = this.#offsets.of(stripe);
    const files = this.#partition.filesWithin(this.#partition.stripe(stripe));
    const places = new Map(files.map((file, place) => [file, place]));
    return (file) => start + (places.get(file) ?? 0) * this.#recordBytes(stripe);
  }
}
