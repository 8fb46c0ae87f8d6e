import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { RandomSource } from "@splfr/core";
import { drawNoise, FORMATS, type Layout, STORED_BYTES, type Stripe } from "@splfr/core/internal";
import { damaged, mismatched } from "../disk/failures.js";
import { createFile, PRIVATE_FILE, readAt, withFile, writeAt } from "../disk/files.js";
import { NOISE_FILE } from "../folders/names.js";
import { pause } from "../pause.js";
import { checksumOf, Offsets } from "./chunks.js";
import { checkSize, encodeHeader, readHeader, withStored } from "./header.js";
import type { Manifest } from "./manifest.js";

/**
 * The random packets that a precode mixes into the files' shares. Each file's noise in a stripe has a CRC-32 of its
 * own, so that a delivery reads only that of the files which it needs.
 */
export class NoiseFile {
  readonly path: string;
  readonly #layout: Layout;
  readonly #identity: number;
  readonly #offsets: Offsets;

  constructor(owner: string, { id, layout }: Manifest) {
    this.path = join(owner, NOISE_FILE);
    const header = readHeader(this.path, FORMATS.noise);
    if (header.fields.placement !== id) mismatched(this.path, "is from another placement");
    this.#layout = layout;
    this.#identity = crc32(header.digest);
    this.#offsets = new Offsets(header.length, (index) => {
      const stripe = layout.stripe(index);
      return layout.filesWithin(stripe).length * this.#recordBytes(stripe);
    });
  }

  static async create(
    owner: string,
    manifest: Manifest,
    random: RandomSource,
    signal?: AbortSignal,
  ): Promise<void> {
    createFile(
      join(owner, NOISE_FILE),
      encodeHeader(FORMATS.noise, 1, { placement: manifest.id }),
      PRIVATE_FILE,
    );
    const file = new NoiseFile(owner, manifest);
    for (const stripe of manifest.layout) {
      file.#draw(stripe, random);
      await pause(signal);
    }
  }

  /** Finds a file that is cut short, before any key is spent. */
  checkLength(): void {
    checkSize(this.path, this.#offsets.of(this.#layout.stripes));
  }

  readerOf(stripe: Stripe): (file: number, into: Uint8Array) => void {
    const positionOf = this.#positions(stripe);
    return (file, into) => {
      const [position, stored] = [positionOf(file), Buffer.alloc(STORED_BYTES.crc)];
      const count = withStored(
        this.path,
        (fd) => readAt(fd, into, position) + readAt(fd, stored, position + into.length),
      );
      if (count < into.length + stored.length) damaged(this.path, "it is cut short");
      // It names no file, since a server's log must not show what was asked for.
      if (!stored.equals(checksumOf(this.#identity, position, [into])))
        damaged(this.path, `stripe ${stripe.index + 1} fails its checksum`);
    };
  }

  #draw(stripe: Stripe, random: RandomSource): void {
    const positionOf = this.#positions(stripe);
    withFile(this.path, "r+", (fd) =>
      drawNoise(this.#layout, stripe, random, (file, noise) => {
        const position = positionOf(file);
        writeAt(fd, noise, position);
        writeAt(fd, checksumOf(this.#identity, position, [noise]), position + noise.length);
      }),
    );
  }

  #recordBytes(stripe: Stripe): number {
    const bytes = this.#layout.noiseBytes(stripe);
    return bytes === 0 ? 0 : bytes + STORED_BYTES.crc;
  }

  #positions(stripe: Stripe): (file: number) => number {
    const start = this.#offsets.of(stripe.index);
    const places = new Map(this.#layout.filesWithin(stripe).map((file, place) => [file, place]));
    return (file) => start + (places.get(file) ?? 0) * this.#recordBytes(stripe);
  }
}
