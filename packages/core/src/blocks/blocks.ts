import { cutRun, type Run } from "../runs.js";
import type { Stripe } from "../scheme/coder.js";
import { blocksIn } from "./sizes.js";
import { Spread } from "./spread.js";

/** Which blocks the files have, once updates have moved them. */
export interface Arrangement {
  /** The blocks of each file in turn, and then those of each remnant. */
  readonly order: readonly Run[];
  /** The lengths of the remnants. A remnant is a run of freed blocks, whose bytes still count in every masked query. */
  readonly remnants: readonly number[];
}

/** What the work on blocks needs of a layout. */
interface BlockSizes {
  readonly size: number;
  readonly batch: number;
  readonly stripes: readonly Stripe[];
  readonly symbolBytes: 1 | 2 | 4;
}

/** A library's files, cut into blocks. Each file starts with a new block. At placement, blocks are numbered through all files. */
export class Blocks {
  /** The bytes of a full block. */
  readonly size: number;
  /** How many slots are worked on at once. */
  readonly batch: number;
  /** One for each part of the scheme. */
  readonly stripes: readonly Stripe[];
  /** Those of the files, and then those of the remnants, which count as files without names. */
  readonly lengths: readonly number[];
  readonly count: number;
  readonly #symbolBytes: 1 | 2 | 4;
  /** The blocks of each file in turn, and where each file starts among them. */
  readonly #order: Uint32Array;
  readonly #starts: Uint32Array;
  /** For each block, its file and its place among that file's blocks. */
  readonly #files: Uint32Array;
  readonly #places: Uint32Array;
  #spread: Spread | undefined;

  constructor(
    { size, batch, stripes, symbolBytes }: BlockSizes,
    fileLengths: readonly number[],
    readonly arrangement?: Arrangement,
  ) {
    [this.size, this.batch, this.stripes, this.#symbolBytes] = [size, batch, stripes, symbolBytes];
    const lengths = (this.lengths = fileLengths.concat(arrangement?.remnants ?? []));
    const starts = (this.#starts = new Uint32Array(lengths.length + 1));
    lengths.forEach((length, file) => (starts[file + 1] = starts[file] + blocksIn(length, size)));
    this.count = starts[lengths.length];
    this.#order = orderOf(arrangement?.order ?? [{ first: 0, count: this.count }], this.count);
    [this.#files, this.#places] = [new Uint32Array(this.count), new Uint32Array(this.count)];
    for (let file = 0, n = 0; n < this.count; n++) {
      if (n === starts[file + 1]) file++;
      this.#files[this.#order[n]] = file;
      this.#places[this.#order[n]] = n - starts[file];
    }
  }

  get spread(): Spread {
    return (this.#spread ??= new Spread(this.stripes, this.#symbolBytes));
  }

  /** In the order of the file's bytes. */
  blocksOf(file: number): Uint32Array {
    return this.#order.subarray(this.#starts[file], this.#starts[file + 1]);
  }

  /** The blocks of all remnants. */
  get freed(): Uint32Array {
    return this.#order.subarray(this.#starts[this.lengths.length - (this.arrangement?.remnants.length ?? 0)]);
  }

  fileOf(block: number): number {
    return this.#files[block];
  }

  /** Where a block starts in its file. */
  offsetOf(block: number): number {
    return this.#places[block] * this.size;
  }

  /** A block's bytes, without padding. One that does not exist yet has none. */
  lengthOf(block: number): number {
    if (block >= this.count) return 0;
    return Math.min(this.size, this.lengths[this.#files[block]] - this.offsetOf(block));
  }

  /** Cuts a run of slots into batches. */
  batchesOf(slots: Run): Run[] {
    return cutRun(slots, this.batch);
  }
}

function orderOf(runs: readonly Run[], blocks: number): Uint32Array {
  const [order, isTaken] = [new Uint32Array(blocks), new Uint8Array(blocks)];
  let next = 0;
  for (const { first, count } of runs) {
    for (let block = first; block < first + count; block++) {
      if (block >= blocks || isTaken[block]) throw new RangeError(`block ${block} cannot be given to a file`);
      isTaken[block] = 1;
      order[next++] = block;
    }
  }
  if (next < blocks) throw new RangeError("some blocks belong to no file");
  return order;
}
