/**
 * One pass over the blocks, for a batch of slots. The coders say which sums they need, slot by slot. Only then is each
 * block that counts read, once, and added to all of them.
 */
import type { Workspace } from "../kernel/kernel.js";
import { sumOf } from "../runs.js";
import type { Coder, Stripe } from "../scheme/coder.js";
import { FILE_GAP, type Fill, type LibraryStripe, Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { OpenStripe } from "../scheme/slot-signals.js";
import { type Notation, notationOf, type Vector } from "../scheme/vector.js";
import type { Spread } from "./spread.js";

/** The blocks as a party has them: their bytes, or the rows that a user caches. */
export interface BlockSource {
  readonly count: number;
  /** What turns the bytes into packets. A cache has none, since it holds packets. */
  readonly spread?: Spread;
  /** Fills `into` with a block's bytes and then zeros, or with its cached packets, stripe after stripe. */
  load(block: number, into: Uint8Array): void;
}

/** The same packet of every block, with the sums of it that are taken a group of blocks at a time. */
interface Row {
  readonly packets: Packets;
  /** Where its packet lies within a loaded block. */
  readonly offset: number;
  readonly outputs: number[];
  readonly vectors: Vector[];
}

/** The sums that use one vector. */
interface Sums {
  readonly vector: Vector;
  readonly rows: Row[];
  readonly outputs: number[];
}

/** A block's part in some sums. */
interface Use {
  readonly coefficient: number;
  readonly sums: Sums;
}

/** A vector counts as sparse if no more than this share of the blocks have an entry. */
const SPARSE_SHARE = 1 / 16;
/** The most blocks, and bytes of them, that are loaded at once. */
const GROUP = { blocks: 128, bytes: 2 ** 23 };
/** Few vectors do little with a block, so their groups are small enough to stay in the processor's cache. */
const FEW = { vectors: 32, groupBytes: 2 ** 20 };
/** The most bytes that sums of whole blocks may take. */
const WHOLE_SUMS_BYTES = 2 ** 26;
/** Spreading a block takes about as long as this many multiply-adds of it. Those of prime fields are slower. */
const SPREAD_COST = { binary: 8, other: 2 };
/** The outputs of one call. With a row of the loaded blocks, they stay in the processor's cache. */
const OUTPUTS_A_CALL = 64;

/** The workspace holds a group of blocks, one spare block, any sums of whole blocks, and then the stripes. */
export class Pass {
  readonly stripes: readonly OpenStripe[];
  readonly #notation: Notation;
  readonly #workspace: Workspace;
  readonly #blockBytes: number;
  readonly #groupSize: number;
  readonly #mostWholeSums: number;
  /** From one loaded block to the next. */
  readonly #stride: number;
  readonly #rows: Row[] = [];
  readonly #sumsOf = new Map<Vector, Sums>();
  /** The sums whose vectors have an entry for most blocks. */
  readonly #dense: Sums[] = [];
  /** For each block, the sparse vectors that have an entry for it. */
  readonly #usesOf = new Map<number, Use[]>();
  readonly #afterwards: (() => void)[] = [];

  constructor(
    private readonly scheme: FullScheme,
    stripes: readonly Stripe[],
    /** How many packets the work takes in a coder's stripe. */
    packetsOf: (coder: Coder) => number,
    private readonly source: BlockSource,
  ) {
    const rowsOf = ({ coder: { counts } }: Stripe): number => (source.spread ? counts.rows : counts.cached);
    const bytesOf = (stripe: Stripe): number => rowsOf(stripe) * stripe.packetBytes;
    const roomOf = ({ coder, packetBytes }: Stripe): number => aligned(packetsOf(coder) * packetBytes);
    this.#notation = notationOf(scheme);
    this.#blockBytes = sumOf(stripes, bytesOf);
    this.#stride = aligned(this.#blockBytes) + FILE_GAP;
    this.#groupSize = this.#blocksIn(GROUP.bytes, GROUP.blocks);
    this.#mostWholeSums = source.spread ? this.#blocksIn(WHOLE_SUMS_BYTES, FEW.vectors) : 0;

    let [start, offset] = [(this.#groupSize + 1 + this.#mostWholeSums) * this.#stride, 0];
    this.#workspace = scheme.workspace(start + sumOf(stripes, roomOf));
    this.stripes = stripes.map((stripe) => {
      const packets = new Packets(this.#workspace, stripe.packetBytes, start);
      const library = this.#libraryOf(packets, offset, rowsOf(stripe));
      start += roomOf(stripe);
      offset += bytesOf(stripe);
      return { stripe, packets, library };
    });
  }

  /** Takes all sums, and then the steps that waited for them. */
  run(): void {
    if (this.#dense.length === 0) {
      for (const block of Uint32Array.from(this.#usesOf.keys()).sort()) this.#loadPackets(block, 0);
    } else if (this.#isQuickerToSpreadSums()) this.#sumWholeBlocks();
    else this.#sumRows();
    for (const step of this.#afterwards) step();
  }

  /** How many of the blocks fit in so many bytes, from one up to `most`. */
  #blocksIn(bytes: number, most: number): number {
    return Math.max(1, Math.min(most, this.source.count, Math.floor(bytes / this.#stride)));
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
    const sums = this.#sumsOf.get(vector) ?? this.#index(vector);
    sums.rows.push(row);
    sums.outputs.push(output);
  }

  #index(vector: Vector): Sums {
    const sums: Sums = { vector, rows: [], outputs: [] };
    this.#sumsOf.set(vector, sums);
    const entries = this.#notation.entriesOf(vector, SPARSE_SHARE * this.source.count);
    if (!entries) this.#dense.push(sums);
    for (const [block, coefficient] of entries ?? []) {
      const uses = this.#usesOf.get(block);
      if (uses) uses.push({ coefficient, sums });
      else this.#usesOf.set(block, [{ coefficient, sums }]);
    }
    return sums;
  }

  /** A sum of whole blocks has rows that nobody needs. Those must cost less than spreading every block. */
  #isQuickerToSpreadSums(): boolean {
    const cost = this.scheme.field.characteristic === 2 ? SPREAD_COST.binary : SPREAD_COST.other;
    const unneededBytes = ({ rows }: Sums): number =>
      this.#blockBytes - sumOf(rows, ({ packets }) => packets.packetBytes);
    return (
      this.#dense.length <= this.#mostWholeSums &&
      sumOf(this.#dense, unneededBytes) <= cost * this.#blockBytes
    );
  }

  /** All blocks are spread alike, so the spread of their sum is the sum of their packets. Only the sums are spread. */
  #sumWholeBlocks(): void {
    const spare = this.#groupSize * this.#stride;
    const packets = new Packets(this.#workspace, this.#blockBytes);
    const outputs = this.#dense.map((_, n) => spare + (n + 1) * this.#stride);
    const vectors = this.#dense.map(({ vector }) => vector);
    const spreadAndAdd = (address: number, uses: readonly Use[]): void => {
      this.#putPackets(spare, (into) => into.set(this.#bytesAt(address)));
      addBlock(spare, uses);
    };

    for (const output of outputs) this.#bytesAt(output).fill(0);
    this.#addGroups([{ packets, offset: 0, outputs, vectors }], (block, address) => {
      this.source.load(block, this.#bytesAt(address));
      const uses = this.#usesOf.get(block);
      if (uses) spreadAndAdd(address, uses);
    });
    this.#dense.forEach((sums, n) => spreadAndAdd(outputs[n], [{ coefficient: 1, sums }]));
  }

  #sumRows(): void {
    for (const { vector, rows, outputs } of this.#dense) {
      rows.forEach((row, n) => {
        row.outputs.push(outputs[n]);
        row.vectors.push(vector);
      });
    }
    const rows = this.#rows.filter(({ outputs }) => outputs.length > 0);
    this.#addGroups(rows, (block, address) => this.#loadPackets(block, address));
  }

  /** Loads all blocks, a group at a time, and adds them to the sums of some rows. */
  #addGroups(rows: readonly Row[], load: (block: number, address: number) => void): void {
    const isFew = this.#dense.length <= FEW.vectors;
    const groupSize = isFew ? this.#blocksIn(FEW.groupBytes, GROUP.blocks) : this.#groupSize;
    const coefficients = new Uint32Array(OUTPUTS_A_CALL * groupSize);
    for (let first = 0; first < this.source.count; first += groupSize) {
      const width = Math.min(groupSize, this.source.count - first);
      const addresses = new Uint32Array(width).map((_, n) => n * this.#stride);
      addresses.forEach((address, n) => load(first + n, address));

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

  /** Loads a block's packets, and adds them to the sums of the sparse vectors. */
  #loadPackets(block: number, address: number): void {
    this.#putPackets(address, (into) => this.source.load(block, into));
    addBlock(address, this.#usesOf.get(block) ?? []);
  }

  /** Stores the packets of a block that `fill` gives in the source's form. */
  #putPackets(address: number, fill: Fill): void {
    const { spread } = this.source;
    if (spread) this.#bytesAt(address).set(spread.toPackets(this.#blockBytes, fill));
    else fill(this.#bytesAt(address));
  }

  #bytesAt(address: number): Uint8Array {
    return this.#workspace.bytes.subarray(address, address + this.#blockBytes);
  }
}

/** Adds the packets of the block at an address to the sums that use it. */
function addBlock(address: number, uses: readonly Use[]): void {
  for (const { coefficient, sums } of uses)
    sums.rows.forEach(({ packets, offset }, n) =>
      packets.add(sums.outputs[n], coefficient, address + offset),
    );
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / FILE_GAP) * FILE_GAP;
}
