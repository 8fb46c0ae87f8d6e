import { type Grid, refuse, STAR, STAR_CELL } from "@splfr/core";
import { show } from "../messages.js";
import { checkSize } from "../size.js";

/** The name of a symbol. Labels are equal when their contents are; 1, "1" and [1] all differ. */
export type Label = number | string | readonly Label[];

/**
 * The array whose cells are `entry(row, column)`: `STAR` or a label. `entry` is called once a cell, row by
 * row, and labels are numbered in order of first appearance. The PDA conditions are not yet checked.
 *
 * @example
 * In the array of Maddah-Ali and Niesen, each row is a set of users, and each symbol a set with one user
 * more.
 * ```js
 * import { Pda, STAR } from "@splfr/core";
 * import { has, range, subsets, tabulate, union } from "@splfr/pda-registry";
 *
 * const grid = tabulate(subsets(3, 1), range(3), (cachedBy, user) =>
 *   has(cachedBy, user) ? STAR : union(cachedBy, [user]),
 * );
 * console.log(Pda.from(grid).toRows()); // [ [ '*', 1, 2 ], [ 1, '*', 3 ], [ 2, 3, '*' ] ]
 * ```
 */
export function tabulate<Row, Column>(
  rows: readonly Row[],
  columns: readonly Column[],
  entry: (row: Row, column: Column) => Label,
): Grid {
  const K = columns.length;
  const F = rows.length;
  checkSize({ K: BigInt(K), F: BigInt(F) }, "the array");
  const cells = new Int32Array(K * F);
  const labels = new LabelTable();
  for (let row = 0, cell = 0; row < F; row++) {
    for (let user = 0; user < K; user++) {
      const label = entry(rows[row], columns[user]);
      cells[cell++] = label === STAR ? STAR_CELL : labels.numberOf(label);
    }
  }
  return { K, F, cells };
}

const [SMALL_NUMBER, OTHER_NUMBER, TEXT, LIST] = [0, 1, 2, 3];

/**
 * Numbers labels in order of first appearance. A hash table over packed bytes, because a Map holds only
 * 2^24 entries, and as many strings would not fit the heap.
 */
class LabelTable {
  #count = 0;
  /** Label s is encoded from `#starts[s]` up to `#starts[s + 1]`; the one being looked up follows the last. */
  #bytes = new Uint8Array(1024);
  #starts = new Uint32Array(64);
  #end = 0;
  /** A symbol plus 1, or 0 for none. Never more than half full. */
  #slots = new Int32Array(128);

  numberOf(label: Label): number {
    const start = (this.#end = this.#starts[this.#count]);
    this.#encode(label);
    const slot = this.#slotOf(start, this.#end);
    if (this.#slots[slot] !== 0) return this.#slots[slot] - 1;
    if (this.#count + 1 === this.#starts.length) {
      this.#grow();
      return this.numberOf(label);
    }
    this.#slots[slot] = ++this.#count;
    this.#starts[this.#count] = this.#end;
    return this.#count - 1;
  }

  /** The slot of the label with these bytes, or the empty slot where it belongs. */
  #slotOf(start: number, end: number): number {
    const bytes = this.#bytes;
    let hash = 0;
    for (let i = start; i < end; i++) {
      hash = Math.imul(hash + bytes[i] + 1, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      if (this.#slots[slot] === 0) return slot;
      // No encoding is the beginning of another, so lengths need no comparing.
      const offset = this.#starts[this.#slots[slot] - 1] - start;
      let i = start;
      while (i < end && bytes[i] === bytes[i + offset]) i++;
      if (i === end) return slot;
    }
  }

  #grow(): void {
    const starts = new Uint32Array(2 * this.#starts.length);
    starts.set(this.#starts);
    this.#starts = starts;
    this.#slots = new Int32Array(2 * starts.length);
    for (let s = 0; s < this.#count; s++) this.#slots[this.#slotOf(starts[s], starts[s + 1])] = s + 1;
  }

  #encode(label: Label): void {
    if (typeof label === "number") {
      if (label === (label & 0xfffffff)) this.#put(4 * label + SMALL_NUMBER);
      else if (Number.isFinite(label)) this.#putText(String(label), OTHER_NUMBER);
      else refuse(`a label holds ${label}. Use finite numbers.`);
    } else if (typeof label === "string") {
      this.#putText(label, TEXT);
    } else if (Array.isArray(label)) {
      this.#put(4 * label.length + LIST);
      for (let i = 0; i < label.length; i++) this.#encode(label[i] as Label);
    } else {
      refuse(`a label must be a number, text or a list of labels, not ${show(label)}.`);
    }
  }

  #putText(text: string, tag: number): void {
    this.#put(4 * text.length + tag);
    for (let i = 0; i < text.length; i++) this.#put(text.charCodeAt(i));
  }

  /** Seven bits a byte, with the top bit set on all but the last. */
  #put(value: number): void {
    if (this.#end + 5 > this.#bytes.length) {
      if (this.#bytes.length === 2 ** 31) refuse("the labels are past the limit of 2 GiB. Use shorter ones.");
      const bytes = new Uint8Array(2 * this.#bytes.length);
      bytes.set(this.#bytes);
      this.#bytes = bytes;
    }
    for (; value > 127; value >>>= 7) this.#bytes[this.#end++] = value | 128;
    this.#bytes[this.#end++] = value;
  }
}
