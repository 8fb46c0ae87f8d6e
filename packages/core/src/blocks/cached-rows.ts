import type { Stripe } from "../scheme/coder.js";
import { NO_VECTOR } from "../scheme/vector.js";
import type { Blocks } from "./blocks.js";

/** What a user keeps of each block: the rows that it caches, stripe after stripe, without their padding. */
export class CachedRows {
  /** Their bytes with the padding. */
  readonly paddedBytes: number;
  readonly #parts: readonly { readonly stripe: Stripe; readonly rows: Uint32Array }[];
  /** Most blocks are full, so this is worked out once. */
  readonly #ofFullBlock: readonly Piece[];
  readonly #fullBytes: number;

  constructor(
    private readonly blocks: Blocks,
    column: number,
  ) {
    this.#parts = blocks.stripes.map((stripe) => ({
      stripe,
      rows: stripe.coder.cachedRows(column, NO_VECTOR),
    }));
    this.paddedBytes = this.#parts.reduce(
      (bytes, { stripe, rows }) => bytes + rows.length * stripe.packetBytes,
      0,
    );
    this.#ofFullBlock = this.#piecesFor(blocks.size);
    this.#fullBytes = totalOf(this.#ofFullBlock);
  }

  bytesOf(block: number): number {
    const pieces = this.#piecesOf(block);
    return pieces === this.#ofFullBlock ? this.#fullBytes : totalOf(pieces);
  }

  /** Copies the user's rows out of all of a block's packets. */
  pick(block: number, packets: Uint8Array, into: Uint8Array): void {
    let next = 0;
    for (const { inBlock, bytes } of this.#piecesOf(block)) {
      into.set(packets.subarray(inBlock, inBlock + bytes), next);
      next += bytes;
    }
  }

  /** Puts what `pick` gave back in its place among all of a block's packets. */
  putBack(block: number, picked: Uint8Array, packets: Uint8Array): void {
    let next = 0;
    for (const { inBlock, bytes } of this.#piecesOf(block))
      packets.set(picked.subarray(next, (next += bytes)), inBlock);
  }

  /** Lays out what `pick` gave as whole packets. */
  pad(block: number, picked: Uint8Array, into: Uint8Array): void {
    if (picked.length === into.length) return into.set(picked);
    into.fill(0);
    let next = 0;
    for (const { inCache, bytes } of this.#piecesOf(block))
      into.set(picked.subarray(next, (next += bytes)), inCache);
  }

  #piecesOf(block: number): readonly Piece[] {
    const length = this.blocks.lengthOf(block);
    return length === this.blocks.size ? this.#ofFullBlock : this.#piecesFor(length);
  }

  #piecesFor(length: number): Piece[] {
    const pieces: Piece[] = [];
    let inCache = 0;
    for (const { stripe, rows } of this.#parts) {
      const filledBytes = this.blocks.spread.filledBytes(stripe, length);
      for (const row of rows) {
        const [inBlock, bytes, last] = [
          stripe.offset + row * stripe.packetBytes,
          filledBytes(row),
          pieces.at(-1),
        ];
        if (last && last.inBlock + last.bytes === inBlock && last.inCache + last.bytes === inCache)
          last.bytes += bytes;
        else pieces.push({ inBlock, inCache, bytes });
        inCache += stripe.packetBytes;
      }
    }
    return pieces;
  }
}

/** The filled bytes of adjacent cached packets, with their offset among all of a block's packets and among the cached ones. */
interface Piece {
  readonly inBlock: number;
  readonly inCache: number;
  bytes: number;
}

function totalOf(pieces: readonly Piece[]): number {
  return pieces.reduce((total, { bytes }) => total + bytes, 0);
}

/** An offset is kept for one block in so many. */
const MARK_EVERY = 32;

/** Where each block's bytes start, when those of all blocks lie end to end. */
export class BlockOffsets {
  readonly #marks: number[] = [0];
  /** Blocks are mostly wanted in order. */
  #last = { block: 0, offset: 0 };

  constructor(private readonly bytesOf: (block: number) => number) {}

  /** Given the number of blocks, this is where the last one ends. */
  of(block: number): number {
    const marks = this.#marks;
    const mark = Math.floor(block / MARK_EVERY);
    for (let n = marks.length; n <= mark; n++)
      marks.push(marks[n - 1] + this.#between((n - 1) * MARK_EVERY, n * MARK_EVERY));
    const marked = { block: mark * MARK_EVERY, offset: marks[mark] };
    const from = this.#last.block >= marked.block && this.#last.block <= block ? this.#last : marked;
    this.#last = { block, offset: from.offset + this.#between(from.block, block) };
    return this.#last.offset;
  }

  #between(start: number, end: number): number {
    let bytes = 0;
    for (let block = start; block < end; block++) bytes += this.bytesOf(block);
    return bytes;
  }
}
