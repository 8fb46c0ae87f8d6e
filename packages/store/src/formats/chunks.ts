import { crc32 } from "node:zlib";
import { type Layout, STORED_BYTES, type Stripe, type Stripes } from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";
import { readAt, withFile, writeAt } from "../disk/files.js";
import { checkSize, withStored } from "./header.js";

const CRC_BYTES = STORED_BYTES.crc;

/** Where each chunk starts. It keeps a cursor and no table, so memory does not grow with the files. */
export class Offsets {
  #index = 0;
  #offset = 0;

  constructor(
    private readonly start: number,
    private readonly bytesOf: (chunk: number) => number,
  ) {}

  /** Given the number of chunks, this is where the last one ends. */
  of(index: number): number {
    while (this.#index < index) this.#offset += this.bytesOf(this.#index++);
    while (this.#index > index) this.#offset -= this.bytesOf(--this.#index);
    return this.start + this.#offset;
  }
}

/** It covers the header's `identity` and a number that tells the place, so sound bytes from elsewhere fail too. */
export function checksumOf(identity: number, place: number, regions: readonly Uint8Array[]): Buffer {
  const number = Buffer.alloc(8);
  number.writeBigUInt64LE(BigInt(place));
  // zlib starts afresh when it is handed no bytes at all.
  const pieces = [number, ...regions].filter((piece) => piece.length > 0);
  const checksum = Buffer.alloc(CRC_BYTES);
  checksum.writeUInt32LE(pieces.reduce((value, piece) => crc32(piece, value), identity));
  return checksum;
}

/** A header, then for each stripe that has any bytes a chunk and its CRC-32. Chunks may be written in any order. */
export class ChunkFile implements Stripes {
  readonly #offsets: Offsets;
  readonly #identity: number;

  constructor(
    readonly path: string,
    header: { readonly digest: Buffer; readonly length: number },
    private readonly layout: Layout,
    private readonly bytesOf: (stripe: Stripe) => number,
  ) {
    this.#identity = crc32(header.digest);
    this.#offsets = new Offsets(header.length, (index) => {
      const bytes = bytesOf(layout.stripe(index));
      return bytes === 0 ? 0 : bytes + CRC_BYTES;
    });
  }

  /** The length of the whole file. */
  get length(): number {
    return this.#offsets.of(this.layout.stripes);
  }

  write(stripe: Stripe, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const position = this.#offsets.of(stripe.index);
    withFile(this.path, "r+", (fd) => {
      writeAt(fd, bytes, position);
      writeAt(fd, checksumOf(this.#identity, stripe.index, [bytes]), position + bytes.length);
    });
  }

  /** Fills the regions in turn with a stripe's chunk, and checks it. */
  read(stripe: Stripe, regions: readonly Uint8Array[]): void {
    let position = this.#offsets.of(stripe.index);
    const stored = Buffer.alloc(CRC_BYTES);
    withStored(this.path, (fd) => {
      for (const region of [...regions, stored]) {
        if (readAt(fd, region, position) < region.length) damaged(this.path, "it is cut short");
        position += region.length;
      }
    });
    if (!stored.equals(checksumOf(this.#identity, stripe.index, regions))) {
      damaged(this.path, `stripe ${stripe.index + 1} fails its checksum`);
    }
  }

  chunk(stripe: Stripe): Buffer {
    const bytes = Buffer.alloc(this.bytesOf(stripe));
    if (bytes.length > 0) this.read(stripe, [bytes]);
    return bytes;
  }

  /** Checks the file to its last byte. */
  verify(): void {
    checkSize(this.path, this.length);
    for (const stripe of this.layout) this.chunk(stripe);
  }
}
