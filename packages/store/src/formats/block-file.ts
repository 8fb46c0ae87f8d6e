import { crc32 } from "node:zlib";
import { BlockOffsets, endOf, numbersIn, type Run, STORED_BYTES } from "@splfr/core/internal";
import { damaged } from "../disk/failures.js";
import { withFile, writeAt } from "../disk/files.js";
import { checkSize } from "./header.js";
import { type ReadStored, withReader } from "./reading.js";

/** A header, then for each block that has any bytes those bytes and their CRC-32. Runs of blocks may be written in any order. */
export class BlockFile {
  readonly #offsets: BlockOffsets;
  readonly #identity: number;
  #buffer = Buffer.alloc(0);

  constructor(
    readonly path: string,
    private readonly header: { readonly digest: Buffer; readonly length: number },
    private readonly blocks: number,
    private readonly bytesOf: (block: number) => number,
  ) {
    this.#identity = crc32(header.digest);
    this.#offsets = new BlockOffsets((block) => {
      const bytes = bytesOf(block);
      return bytes === 0 ? 0 : bytes + STORED_BYTES.crc;
    });
  }

  /** Gives room for each block of a run, and the step that stores them once all are filled. */
  draft(run: Run): { roomFor(block: number): Buffer; store(): void } {
    const starts = numbersIn({ first: run.first, count: run.count + 1 }).map((block) =>
      this.#offsets.of(block),
    );
    const length = starts[run.count] - starts[0];
    const buffer = this.#bufferOf(length);
    const roomFor = (block: number): Buffer => {
      const [start, end] = [starts[block - run.first], starts[block - run.first + 1]];
      return buffer.subarray(start - starts[0], Math.max(start, end - STORED_BYTES.crc) - starts[0]);
    };
    const store = (): void => {
      for (let block = run.first; block < endOf(run); block++) {
        const bytes = roomFor(block);
        const end = starts[block - run.first] - starts[0] + bytes.length;
        if (bytes.length > 0) buffer.writeUInt32LE(this.#checksum(block, bytes), end);
      }
      withFile(this.path, "r+", (fd) => writeAt(fd, buffer, this.header.length + starts[0]));
    };
    return { roomFor, store };
  }

  /** A block's bytes, checked, or none for one past the end. They last until the next call. */
  read(block: number, read: ReadStored): Buffer {
    const length = block < this.blocks ? this.bytesOf(block) : 0;
    if (length === 0) return this.#bufferOf(0);
    const stored = this.#bufferOf(length + STORED_BYTES.crc);
    read(this.path, stored, this.header.length + this.#offsets.of(block));
    const bytes = stored.subarray(0, length);
    if (stored.readUInt32LE(length) !== this.#checksum(block, bytes))
      damaged(this.path, `block ${block + 1} fails its checksum`);
    return bytes;
  }

  /** Checks the file to its last byte. */
  verify(): void {
    checkSize(this.path, this.header.length + this.#offsets.of(this.blocks));
    withReader((read) => {
      for (let block = 0; block < this.blocks; block++) this.read(block, read);
    });
  }

  #bufferOf(length: number): Buffer {
    if (this.#buffer.length < length) this.#buffer = Buffer.alloc(length);
    return this.#buffer.subarray(0, length);
  }

  /** It starts from the header and the block's number, so a sound block from elsewhere fails too. */
  #checksum(block: number, bytes: Uint8Array): number {
    return crc32(bytes, (this.#identity ^ block) >>> 0);
  }
}
