/**
 * How a block's bytes go to its packets. Cut in the plain way, a short block would fill its first rows only, and the
 * users who cache those would hold far more than the others. So the bytes are dealt out in turns, a word to each row.
 * The order is the same for all blocks, which keeps a combination of blocks a combination of their bytes.
 */
import type { Stripe } from "../scheme/coder.js";
import { WORD_BYTES } from "./sizes.js";

type Words = Uint8Array | Uint16Array | Uint32Array;

const WORDS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array };

export class Spread {
  /** The bytes of all packets, which is a block or a little more. */
  readonly bytes: number;
  readonly #wordBytes: keyof typeof WORDS;
  /** For each word of a block, its place among the words of the packets. */
  readonly #places: Uint32Array;
  /** For each stripe, the word of a block at which each of its turns starts. */
  readonly #turns: Uint32Array[];
  readonly #block: Uint8Array<ArrayBuffer>;
  readonly #packets: Uint8Array<ArrayBuffer>;
  readonly #words: { readonly block: Words; readonly packets: Words };

  constructor(stripes: readonly Stripe[], symbolBytes: keyof typeof WORDS) {
    const wordBytes = stripes.every(({ packetBytes }) => packetBytes % WORD_BYTES === 0)
      ? WORD_BYTES
      : symbolBytes;
    this.#wordBytes = wordBytes;
    this.bytes = stripes.reduce((bytes, stripe) => bytes + stripe.bytes, 0);
    this.#places = new Uint32Array(this.bytes / wordBytes);
    this.#turns = stripes.map(({ packetBytes }) => new Uint32Array(packetBytes / wordBytes));
    this.#block = new Uint8Array(this.bytes);
    this.#packets = new Uint8Array(this.bytes);
    const Kind = WORDS[wordBytes];
    this.#words = { block: new Kind(this.#block.buffer), packets: new Kind(this.#packets.buffer) };

    // The next turn is that of the stripe whose packets are the least full, or of the first such.
    const taken = stripes.map(() => 0);
    const fullness = (n: number): number => taken[n] / this.#turns[n].length;
    for (let word = 0; word < this.#places.length;) {
      const next = taken.reduce((least, _, n) => (fullness(n) < fullness(least) ? n : least), 0);
      const { offset, packetBytes, coder } = stripes[next];
      const turn = taken[next]++;
      this.#turns[next][turn] = word;
      for (let row = 0; row < coder.counts.rows; row++)
        this.#places[word++] = (offset + row * packetBytes) / wordBytes + turn;
    }
  }

  /** A block's packets, stripe after stripe, with zeros past its end. They last until the next call. */
  toPackets(block: Uint8Array): Uint8Array {
    const count = Math.ceil(block.length / this.#wordBytes);
    this.#block.set(block);
    this.#block.fill(0, block.length, count * this.#wordBytes);
    if (count < this.#places.length) this.#packets.fill(0);
    const [places, { block: from, packets: to }] = [this.#places, this.#words];
    for (let word = 0; word < count; word++) to[places[word]] = from[word];
    return this.#packets;
  }

  /** The block that has these packets in each stripe, and then any padding. It lasts until the next call. */
  toBlock(stripes: readonly Uint8Array[]): Uint8Array {
    let offset = 0;
    for (const packets of stripes) {
      this.#packets.set(packets, offset);
      offset += packets.length;
    }
    const [places, { block: to, packets: from }] = [this.#places, this.#words];
    for (let word = 0; word < places.length; word++) to[word] = from[places[word]];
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
