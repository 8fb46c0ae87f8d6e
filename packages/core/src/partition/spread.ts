/**
 * How a block's bytes go to its packets. Cut in the plain way, a short block would fill its first rows only, and the
 * users who cache those would hold far more than the others. So the bytes are dealt out in laps, a word to each row.
 * The order is the same for all blocks, which keeps a combination of blocks a combination of their bytes.
 */
import { countBelow, sumOf } from "../runs.js";
import type { Stripe } from "../scheme/coder.js";
import type { Fill } from "../scheme/packets.js";
import { NO_VECTOR } from "../scheme/vector.js";
import { WORD_BYTES } from "./block-sizes.js";

/** Words are only copied, so their type does not matter. */
type Words = Record<number, unknown>;

const WORDS = { 1: Uint8Array, 2: Uint16Array, 4: Int32Array, 8: BigInt64Array };

/** A packet, in words: where it starts among all packets, and which words of the block it has. */
interface Packet {
  readonly start: number;
  /** Its word i is word `laps[i] + row` of the block. */
  readonly laps: Int32Array;
  readonly row: number;
}

export class Spread {
  readonly #wordBytes: keyof typeof WORDS;
  /** For each stripe, the word of a block at which each of its laps starts. */
  readonly #laps: Int32Array[];
  readonly #all: Packet[];
  readonly #block: Uint8Array<ArrayBuffer>;
  readonly #packets: Uint8Array<ArrayBuffer>;
  readonly #blockWords: Words;
  readonly #packetWords: Words;

  constructor(
    readonly stripes: readonly Stripe[],
    symbolBytes: 1 | 2 | 4,
  ) {
    const fits = (bytes: number): boolean => stripes.every(({ packetBytes }) => packetBytes % bytes === 0);
    const wordBytes = (this.#wordBytes = WORD_BYTES.find(fits) ?? symbolBytes);
    const bytes = sumOf(stripes, (stripe) => stripe.bytes);
    this.#laps = lapsOf(stripes, wordBytes);
    this.#all = stripes.flatMap(({ index, offset, packetBytes, coder }) =>
      Array.from({ length: coder.counts.rows }, (_, row) => ({
        start: (offset + row * packetBytes) / wordBytes,
        laps: this.#laps[index],
        row,
      })),
    );
    [this.#block, this.#packets] = [new Uint8Array(bytes), new Uint8Array(bytes)];
    this.#blockWords = new WORDS[wordBytes](this.#block.buffer);
    this.#packetWords = new WORDS[wordBytes](this.#packets.buffer);
  }

  /** The packets of the block that `fill` gives, stripe after stripe, with zeros past its end. They last until the next call. */
  toPackets(length: number, fill: Fill): Uint8Array {
    fill(this.#block.subarray(0, length));
    this.#block.fill(0, length);
    for (const packet of this.#all) fillPacket(this.#packetWords, this.#blockWords, packet);
    return this.#packets;
  }

  /** The block that has these packets in each stripe, and then any padding. It lasts until the next call. */
  toBlock(stripes: readonly Uint8Array[]): Uint8Array {
    let offset = 0;
    for (const packets of stripes) {
      this.#packets.set(packets, offset);
      offset += packets.length;
    }
    for (const packet of this.#all) emptyPacket(this.#packetWords, this.#blockWords, packet);
    return this.#block;
  }

  /** Gives how many bytes of each row of a stripe a block of some length fills, in whole words. */
  filledBytes({ index }: Stripe, length: number): (row: number) => number {
    const laps = this.#laps[index];
    const words = Math.ceil(length / this.#wordBytes);
    const startedLaps = countBelow(laps, words);
    if (startedLaps === 0) return () => 0;
    const rowsInLastLap = words - laps[startedLaps - 1];
    return (row) => (row < rowsInLastLap ? startedLaps : startedLaps - 1) * this.#wordBytes;
  }
}

/** The next lap is always that of the stripe whose packets are the least full, or of the first such. */
function lapsOf(stripes: readonly Stripe[], wordBytes: number): Int32Array[] {
  const laps = stripes.map(({ packetBytes }) => new Int32Array(packetBytes / wordBytes));
  const taken = stripes.map(() => 0);
  const fullness = (stripe: number): number => taken[stripe] / laps[stripe].length;
  for (let word = 0; ;) {
    const next = taken.reduce((least, _, stripe) => (fullness(stripe) < fullness(least) ? stripe : least), 0);
    if (fullness(next) === 1) return laps;
    laps[next][taken[next]++] = word;
    word += stripes[next].coder.counts.rows;
  }
}

function fillPacket(packets: Words, block: Words, { start, laps, row }: Packet): void {
  for (let lap = 0; lap < laps.length; lap++) packets[start + lap] = block[laps[lap] + row];
}

function emptyPacket(packets: Words, block: Words, { start, laps, row }: Packet): void {
  for (let lap = 0; lap < laps.length; lap++) block[laps[lap] + row] = packets[start + lap];
}

/** The filled bytes of adjacent cached packets, with their offset among all of a block's packets and among the cached ones. */
interface Region {
  readonly inBlock: number;
  readonly inCache: number;
  bytes: number;
}

/** What a column keeps of a block of some length: the rows that it caches, stripe after stripe, without their padding. */
export class CachedRows {
  /** Most blocks are full, so these are worked out once. */
  readonly #ofFullBlock: readonly Region[];
  readonly #fullBytes: number;

  constructor(
    private readonly spread: Spread,
    private readonly size: number,
    private readonly column: number,
  ) {
    this.#ofFullBlock = this.#findRegions(size);
    this.#fullBytes = sumOf(this.#ofFullBlock, ({ bytes }) => bytes);
  }

  bytesOf(length: number): number {
    return length === this.size ? this.#fullBytes : sumOf(this.#findRegions(length), ({ bytes }) => bytes);
  }

  /** Where the kept bytes lie among all of a block's packets. */
  among(packets: Uint8Array, length: number): Uint8Array[] {
    return this.#regionsOf(length).map(({ inBlock, bytes }) => packets.subarray(inBlock, inBlock + bytes));
  }

  /** Where they lie among the cached packets alone. The padding between them is set to zero. */
  padded(cached: Uint8Array, length: number): Uint8Array[] {
    if (length === this.size && this.#fullBytes === cached.length) return [cached];
    cached.fill(0);
    return this.#regionsOf(length).map(({ inCache, bytes }) => cached.subarray(inCache, inCache + bytes));
  }

  #regionsOf(length: number): readonly Region[] {
    return length === this.size ? this.#ofFullBlock : this.#findRegions(length);
  }

  #findRegions(length: number): Region[] {
    const regions: Region[] = [];
    let inCache = 0;
    for (const stripe of this.spread.stripes) {
      const filledBytes = this.spread.filledBytes(stripe, length);
      for (const row of stripe.coder.cachedRows(this.column, NO_VECTOR)) {
        const inBlock = stripe.offset + row * stripe.packetBytes;
        const last = regions.at(-1);
        if (last && last.inBlock + last.bytes === inBlock && last.inCache + last.bytes === inCache)
          last.bytes += filledBytes(row);
        else regions.push({ inBlock, inCache, bytes: filledBytes(row) });
        inCache += stripe.packetBytes;
      }
    }
    return regions;
  }
}
