/**
 * One pass over the blocks, for a batch of slots. The coders say which sums they need, slot by slot. Only then is each
 * block that counts read, once, and added to all of them.
 */
import type { Workspace } from "../kernel/kernel.js";
import { sumOf } from "../runs.js";
import type { Coder, Stripe } from "../scheme/coder.js";
import { FILE_GAP, type LibraryStripe, Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { OpenStripe } from "../scheme/slot-signals.js";
import { type Entry, type Notation, notationOf, type Vector } from "../scheme/vector.js";

/** The blocks as a party has them: all their rows, or those that a user caches. */
export interface BlockSource {
  readonly count: number;
  readonly rows: "rows" | "cached";
  /** Fills `into` with a block's packets, stripe after stripe. */
  load(block: number, into: Uint8Array): void;
}

/** One row of one stripe, with the sums of it whose vectors have an entry for most blocks. */
interface Row {
  readonly packets: Packets;
  /** Where its packet lies within a loaded block. */
  readonly offset: number;
  readonly outputs: number[];
  readonly vectors: Vector[];
}

/** The sums that use one sparse vector. */
interface SparseSums {
  readonly rows: Row[];
  readonly outputs: number[];
}

/** A vector counts as sparse if no more than this share of the blocks have an entry. */
const SPARSE_SHARE = 1 / 16;
/** The most blocks, and bytes of them, that are loaded at once. */
const GROUP = { blocks: 128, bytes: 2 ** 23 };
/** The outputs of one call. With a row of the loaded blocks, they stay in the processor's cache. */
const OUTPUTS_A_CALL = 64;

export class Pass {
  readonly stripes: readonly OpenStripe[];
  readonly #notation: Notation;
  readonly #workspace: Workspace;
  readonly #blockBytes: number;
  readonly #groupSize: number;
  /** From one loaded block to the next. */
  readonly #stride: number;
  readonly #rows: Row[] = [];
  /** For each vector that has been met: its sums if it is sparse, and else `null`. */
  readonly #sumsOf = new Map<Vector, SparseSums | null>();
  /** For each block, the sparse vectors that have an entry for it. */
  readonly #usesOf = new Map<number, { coefficient: number; sums: SparseSums }[]>();
  readonly #afterwards: (() => void)[] = [];

  constructor(
    scheme: FullScheme,
    stripes: readonly Stripe[],
    /** How many packets the work takes in a coder's stripe. */
    packetsOf: (coder: Coder) => number,
    private readonly source: BlockSource,
  ) {
    const bytesOf = ({ coder, packetBytes }: Stripe): number => coder.counts[source.rows] * packetBytes;
    const roomOf = ({ coder, packetBytes }: Stripe): number => aligned(packetsOf(coder) * packetBytes);
    this.#notation = notationOf(scheme);
    this.#blockBytes = sumOf(stripes, bytesOf);
    this.#stride = aligned(this.#blockBytes) + FILE_GAP;
    const fitting = Math.floor(GROUP.bytes / this.#stride);
    this.#groupSize = Math.max(1, Math.min(GROUP.blocks, source.count, fitting));

    let [start, offset] = [this.#groupSize * this.#stride, 0];
    this.#workspace = scheme.workspace(start + sumOf(stripes, roomOf));
    this.stripes = stripes.map((stripe) => {
      const packets = new Packets(this.#workspace, stripe.packetBytes, start);
      const library = this.#libraryOf(packets, offset, stripe.coder.counts[source.rows]);
      start += roomOf(stripe);
      offset += bytesOf(stripe);
      return { stripe, packets, library };
    });
  }

  /** Takes all sums, and then the steps that waited for them. */
  run(): void {
    const denseRows = this.#rows.filter(({ outputs }) => outputs.length > 0);
    if (denseRows.length === 0) {
      for (const block of Uint32Array.from(this.#usesOf.keys()).sort()) this.#load(block, 0);
    } else {
      for (let first = 0; first < this.source.count; first += this.#groupSize)
        this.#addGroup(first, denseRows);
    }
    for (const step of this.#afterwards) step();
  }

  #libraryOf(packets: Packets, offset: number, rowCount: number): LibraryStripe {
    const rows: Row[] = [];
    for (let row = 0; row < rowCount; row++) {
      rows.push({ packets, offset: offset + row * packets.packetBytes, outputs: [], vectors: [] });
      this.#rows.push(rows[row]);
    }
    return {
      combine: (outputs, vectors, row) =>
        outputs.forEach((output, n) => this.#want(output, vectors[n], rows[row])),
      afterwards: (step) => this.#afterwards.push(step),
    };
  }

  #want(output: number, vector: Vector, row: Row): void {
    if (vector.length === 0) return;
    let sums = this.#sumsOf.get(vector);
    if (sums === undefined) {
      const entries = this.#notation.entriesOf(vector, SPARSE_SHARE * this.source.count);
      this.#sumsOf.set(vector, (sums = entries ? this.#index(entries) : null));
    }
    if (sums) sums.rows.push(row);
    else row.vectors.push(vector);
    (sums ?? row).outputs.push(output);
  }

  #index(entries: readonly Entry[]): SparseSums {
    const sums: SparseSums = { rows: [], outputs: [] };
    for (const [block, coefficient] of entries) {
      const uses = this.#usesOf.get(block);
      if (uses) uses.push({ coefficient, sums });
      else this.#usesOf.set(block, [{ coefficient, sums }]);
    }
    return sums;
  }

  /** Loads a block, and adds it to the sums of the sparse vectors. */
  #load(block: number, address: number): void {
    this.source.load(block, this.#workspace.bytes.subarray(address, address + this.#blockBytes));
    for (const { coefficient, sums } of this.#usesOf.get(block) ?? [])
      sums.rows.forEach(({ packets, offset }, n) =>
        packets.add(sums.outputs[n], coefficient, address + offset),
      );
  }

  /** Loads the blocks from `first` on, and adds them to all sums. */
  #addGroup(first: number, rows: readonly Row[]): void {
    const width = Math.min(this.#groupSize, this.source.count - first);
    const addresses = new Uint32Array(width).map((_, n) => n * this.#stride);
    addresses.forEach((address, n) => this.#load(first + n, address));

    const coefficients = new Uint32Array(OUTPUTS_A_CALL * width);
    for (const { packets, offset, outputs, vectors } of rows) {
      const sources = addresses.map((address) => address + offset);
      for (let start = 0; start < outputs.length; start += OUTPUTS_A_CALL) {
        const some = Uint32Array.from(outputs.slice(start, start + OUTPUTS_A_CALL));
        some.forEach((_, j) =>
          coefficients.set(vectors[start + j].subarray(first, first + width), j * width),
        );
        const matrix = coefficients.subarray(0, some.length * width);
        this.#workspace.accumulate(some, sources, matrix, packets.packetBytes);
      }
    }
  }
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / FILE_GAP) * FILE_GAP;
}
