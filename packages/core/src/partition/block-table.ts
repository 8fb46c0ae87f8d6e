import { numbersIn } from "../runs.js";
import { blocksIn } from "../scheme/sizes.js";
import { concat } from "../scheme/vector.js";
import type { Arrangement, LibraryPlace } from "./partition.js";

/** Which file has which blocks. At placement, blocks are numbered through all files. */
export class BlockTable {
  readonly count: number;
  /** The blocks of each file in turn, and where each file starts among them. */
  readonly #order: Uint32Array;
  readonly #starts: Uint32Array;
  /** For each block, its file and its place among that file's blocks. */
  readonly #files: Uint32Array;
  readonly #places: Uint32Array;

  constructor(
    /** The bytes of a full block. */
    readonly size: number,
    /** The lengths of the files, and then of the runs of freed blocks, which count as files without names. */
    readonly lengths: readonly number[],
    readonly arrangement?: Arrangement,
  ) {
    const starts = (this.#starts = new Uint32Array(lengths.length + 1));
    lengths.forEach((length, file) => (starts[file + 1] = starts[file] + blocksIn(length, size)));
    this.count = starts[lengths.length];
    const runs = arrangement?.order ?? [{ first: 0, count: this.count }];
    this.#order = concat(Uint32Array, runs.map(numbersIn));
    [this.#files, this.#places] = [new Uint32Array(this.count), new Uint32Array(this.count)];
    for (let file = 0, n = 0; n < this.count; n++) {
      if (n === starts[file + 1]) file++;
      this.#files[this.#order[n]] = file;
      this.#places[this.#order[n]] = n - starts[file];
    }
  }

  /** In the order of the file's bytes. */
  blocksOf(file: number): Uint32Array {
    return this.#order.subarray(this.#starts[file], this.#starts[file + 1]);
  }

  fileOf(block: number): number {
    return this.#files[block];
  }

  placeOf(block: number): LibraryPlace {
    return { file: this.#files[block], offset: this.#places[block] * this.size, index: block };
  }

  /** A block's bytes, without padding. One that does not exist yet has none. */
  lengthOf(block: number): number {
    if (block >= this.count) return 0;
    return Math.min(this.size, this.lengths[this.#files[block]] - this.#places[block] * this.size);
  }
}
