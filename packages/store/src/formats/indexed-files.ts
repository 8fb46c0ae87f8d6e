/** Files that hold a header, and then the bytes of each stripe or block that has any, with their CRC-32. They may be written in any order. */
import { crc32 } from "node:zlib";
import {
  damaged,
  type IndexedBytes,
  type Lengths,
  numbersIn,
  Offsets,
  type Run,
  STORED_BYTES,
} from "@splfr/core/internal";
import { keepingFilesOpen, readStored, withFile, writeAt } from "../disk/files.js";
import { checkSize } from "./header.js";
import type { Crc32 } from "./manifest.js";

const CRC_BYTES = STORED_BYTES.crc;

abstract class IndexedFile {
  protected readonly offsets: Offsets;
  /** The CRC-32 of the header's digest, from which every checksum in the file starts. */
  protected readonly identity: number;

  constructor(
    readonly path: string,
    header: { readonly digest: Buffer; readonly length: number },
    protected readonly lengths: Lengths,
    protected readonly crc: Crc32 = crc32,
  ) {
    const { count, bytesOf } = lengths;
    const withChecksum = (bytes: number): number => (bytes === 0 ? 0 : bytes + CRC_BYTES);
    this.identity = crc32(header.digest);
    this.offsets = new Offsets({ count, bytesOf: (index) => withChecksum(bytesOf(index)) }, header.length);
  }

  /** The length of the whole file. */
  get length(): number {
    return this.offsets.end;
  }
}

/** A CRC-32 that also covers the header and the position, so that intact bytes from elsewhere fail it. */
export function checksumOf(identity: number, place: number, regions: readonly Uint8Array[]): Buffer {
  const number = Buffer.alloc(8);
  number.writeBigUInt64LE(BigInt(place));
  // zlib starts afresh when it is handed no bytes at all.
  const pieces = [number, ...regions].filter((piece) => piece.length > 0);
  const checksum = Buffer.alloc(CRC_BYTES);
  checksum.writeUInt32LE(pieces.reduce((value, piece) => crc32(piece, value), identity));
  return checksum;
}

/** Stripes are large, so they are read and written without a copy in memory. */
export class StripeFile extends IndexedFile implements IndexedBytes {
  write(stripe: number, regions: readonly Uint8Array[]): void {
    if (regions.every(({ length }) => length === 0)) return;
    let position = this.offsets.of(stripe);
    withFile(this.path, "r+", (fd) => {
      for (const region of [...regions, checksumOf(this.identity, stripe, regions)]) {
        writeAt(fd, region, position);
        position += region.length;
      }
    });
  }

  read(stripe: number, regions: readonly Uint8Array[]): void {
    let position = this.offsets.of(stripe);
    const stored = Buffer.alloc(CRC_BYTES);
    keepingFilesOpen(() => {
      for (const region of [...regions, stored]) {
        readStored(this.path, region, position);
        position += region.length;
      }
    });
    if (!stored.equals(checksumOf(this.identity, stripe, regions)))
      damaged(this.path, `stripe ${stripe + 1} fails its checksum`);
  }

  at(stripe: number): Buffer {
    const bytes = Buffer.alloc(this.lengths.bytesOf(stripe));
    if (bytes.length > 0) this.read(stripe, [bytes]);
    return bytes;
  }

  /** Checks the file to its last byte. */
  verify(): void {
    checkSize(this.path, this.length);
    for (let stripe = 0; stripe < this.lengths.count; stripe++) this.at(stripe);
  }
}

/** Room for a run of blocks, which are stored once all are filled. */
export interface BlocksDraft extends Pick<IndexedBytes, "write"> {
  roomFor(block: number): Buffer;
  store(): void;
}

/** Blocks are small, so each is read in one call, and a run of them is written in one. */
export class BlockFile extends IndexedFile implements Pick<IndexedBytes, "read"> {
  #buffer = Buffer.alloc(0);
  #whole: Buffer | undefined;

  /** Reads all of a file of short records in one call. It must not be written afterwards. */
  load(): void {
    if (this.#whole) return;
    const whole = Buffer.allocUnsafe(this.length);
    readStored(this.path, whole, 0);
    this.#whole = whole;
  }

  draft(run: Run): BlocksDraft {
    const position = this.offsets.of(run.first);
    const starts = numbersIn({ ...run, count: run.count + 1 }).map(
      (block) => this.offsets.of(block) - position,
    );
    const buffer = this.#bufferOf(starts[run.count]);
    const roomFor = (block: number): Buffer => {
      const [start, end] = [starts[block - run.first], starts[block - run.first + 1]];
      return buffer.subarray(start, Math.max(start, end - CRC_BYTES));
    };
    return {
      roomFor,
      write(block, regions) {
        let offset = starts[block - run.first];
        for (const region of regions) {
          buffer.set(region, offset);
          offset += region.length;
        }
      },
      store: () => {
        for (const block of numbersIn(run)) {
          const bytes = roomFor(block);
          if (bytes.length > 0)
            buffer.writeUInt32LE(this.#checksum(block, bytes), starts[block - run.first] + bytes.length);
        }
        withFile(this.path, "r+", (fd) => writeAt(fd, buffer, position));
      },
    };
  }

  read(block: number, regions: readonly Uint8Array[]): void {
    const bytes = this.at(block);
    let offset = 0;
    for (const region of regions) region.set(bytes.subarray(offset, (offset += region.length)));
  }

  /** A block's bytes, checked, or none for one past the end. They last until the next call. */
  at(block: number): Buffer {
    const length = block < this.lengths.count ? this.lengths.bytesOf(block) : 0;
    if (length === 0) return this.#bufferOf(0);
    const start = this.offsets.of(block);
    const stored = this.#whole?.subarray(start) ?? this.#bufferOf(length + CRC_BYTES);
    if (!this.#whole) readStored(this.path, stored, start);
    const bytes = stored.subarray(0, length);
    if (stored.readUInt32LE(length) !== this.#checksum(block, bytes))
      damaged(this.path, `block ${block + 1} fails its checksum`);
    return bytes;
  }

  /** Checks the file to its last byte. */
  verify(): void {
    checkSize(this.path, this.length);
    keepingFilesOpen(() => {
      for (let block = 0; block < this.lengths.count; block++) this.at(block);
    });
  }

  #bufferOf(length: number): Buffer {
    if (this.#buffer.length < length) this.#buffer = Buffer.alloc(length);
    return this.#buffer.subarray(0, length);
  }

  /** It starts from the header and the block's number, so a sound block from elsewhere fails too. */
  #checksum(block: number, bytes: Uint8Array): number {
    return this.crc(bytes, (this.identity ^ block) >>> 0);
  }
}
