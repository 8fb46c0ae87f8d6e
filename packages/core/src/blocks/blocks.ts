import { cutRun, type Run } from "../runs.js";
import type { Stripe } from "../scheme/coder.js";
import { blocksIn } from "./sizes.js";
import { Spread } from "./spread.js";

/** A library's files, cut into blocks. Blocks are numbered through all files, and each file starts with a new one. */
export class Blocks {
  readonly count: number;
  readonly #firsts: Uint32Array;
  readonly #files: Uint32Array;
  #spread: Spread | undefined;

  constructor(
    /** The bytes of a full block. */
    readonly size: number,
    /** How many slots are worked on at once. */
    readonly batch: number,
    /** One for each part of the scheme. */
    readonly stripes: readonly Stripe[],
    private readonly lengths: readonly number[],
    private readonly symbolBytes: 1 | 2 | 4,
  ) {
    this.#firsts = new Uint32Array(lengths.length + 1);
    lengths.forEach((length, file) => (this.#firsts[file + 1] = this.#firsts[file] + blocksIn(length, size)));
    this.count = this.#firsts[lengths.length];
    this.#files = new Uint32Array(this.count);
    lengths.forEach((_, file) => this.#files.fill(file, this.#firsts[file], this.#firsts[file + 1]));
  }

  get spread(): Spread {
    return (this.#spread ??= new Spread(this.stripes, this.symbolBytes));
  }

  blocksOf(file: number): Run {
    return { first: this.#firsts[file], count: this.#firsts[file + 1] - this.#firsts[file] };
  }

  fileOf(block: number): number {
    return this.#files[block];
  }

  /** Where a block starts in its file. */
  offsetOf(block: number): number {
    return (block - this.#firsts[this.#files[block]]) * this.size;
  }

  /** A block's bytes, without padding. */
  lengthOf(block: number): number {
    return Math.min(this.size, this.lengths[this.#files[block]] - this.offsetOf(block));
  }

  /** Cuts a run of slots into batches. */
  batchesOf(slots: Run): Run[] {
    return cutRun(slots, this.batch);
  }
}
