/**
 * How a block's bytes go to its packets. Cut in the plain way, a short block would fill its first rows only, and the
 * users who cache those would hold far more than the others. So the bytes are dealt out in turns, a word to each row.
 * The order is the same for all blocks, which keeps a combination of blocks a combination of their bytes.
 */
import type { Stripe } from "../scheme/coder.js";
import { WORD_BYTES } from "./sizes.js";

/** Words are only copied, so their type does not matter. */
type Words = Record<number, unknown>;

const WORDS = { 1: Uint8Array, 2: Uint16Array, 4: Int32Array, 8: BigInt64Array };

/** A packet, in words: where it starts among all packets, and which words of the block it has. */
interface Packet {
  readonly start: number;
  /** Its word i is word `turns[i] + row` of the block. */
  readonly turns: Int32Array;
  readonly row: number;
}

export class Spread {
  readonly #wordBytes: keyof typeof WORDS;
  /** For each stripe, the word of a block at which each of its turns starts. */
  readonly #turns: Int32Array[];
  readonly #all: Packet[];
  readonly #block: Uint8Array<ArrayBuffer>;
  readonly #packets: Uint8Array<ArrayBuffer>;
  readonly #blockWords: Words;
  readonly #packetWords: Words;

  constructor(stripes: readonly Stripe[], symbolBytes: 1 | 2 | 4) {
    const fits = (bytes: number): boolean => stripes.every(({ packetBytes }) => packetBytes % bytes === 0);
    const wordBytes = (this.#wordBytes = WORD_BYTES.find(fits) ?? symbolBytes);
    const bytes = stripes.reduce((total, stripe) => total + stripe.bytes, 0);
    this.#turns = turnsOf(stripes, wordBytes);
    this.#all = stripes.flatMap(({ index, offset, packetBytes, coder }) =>
      Array.from({ length: coder.counts.rows }, (_, row) => ({
        start: (offset + row * packetBytes) / wordBytes,
        turns: this.#turns[index],
        row,
      })),
    );
    [this.#block, this.#packets] = [new Uint8Array(bytes), new Uint8Array(bytes)];
    this.#blockWords = new WORDS[wordBytes](this.#block.buffer);
    this.#packetWords = new WORDS[wordBytes](this.#packets.buffer);
  }

  /** A block's packets, stripe after stripe, with zeros past its end. They last until the next call. */
  toPackets(block: Uint8Array): Uint8Array {
    this.#block.set(block);
    this.#block.fill(0, block.length);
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
    const turns = this.#turns[index];
    const words = Math.ceil(length / this.#wordBytes);
    let [begun, end] = [0, turns.length];
    while (begun < end) {
      const middle = (begun + end) >>> 1;
      if (turns[middle] < words) begun = middle + 1;
      else end = middle;
    }
    if (begun === 0) return () => 0;
    const rowsInLastTurn = words - turns[begun - 1];
    return (row) => (row < rowsInLastTurn ? begun : begun - 1) * this.#wordBytes;
  }
}

/** The next turn is always that of the stripe whose packets are the least full, or of the first such. */
function turnsOf(stripes: readonly Stripe[], wordBytes: number): Int32Array[] {
  const turns = stripes.map(({ packetBytes }) => new Int32Array(packetBytes / wordBytes));
  const taken = stripes.map(() => 0);
  const fullness = (stripe: number): number => taken[stripe] / turns[stripe].length;
  for (let word = 0; ;) {
    const next = taken.reduce((least, _, stripe) => (fullness(stripe) < fullness(least) ? stripe : least), 0);
    if (fullness(next) === 1) return turns;
    turns[next][taken[next]++] = word;
    word += stripes[next].coder.counts.rows;
  }
}

function fillPacket(packets: Words, block: Words, { start, turns, row }: Packet): void {
  for (let turn = 0; turn < turns.length; turn++) packets[start + turn] = block[turns[turn] + row];
}

function emptyPacket(packets: Words, block: Words, { start, turns, row }: Packet): void {
  for (let turn = 0; turn < turns.length; turn++) block[turns[turn] + row] = packets[start + turn];
}
