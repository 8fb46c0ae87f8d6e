/**
 * A user's own keys. The key of a row that it does not cache is p·W_i, which is linear in the blocks. So one step
 * makes keys from a stream, by adding all blocks to zeros, and patches them, by adding the differences of some.
 */
import type { Field } from "../field/field.js";
import type { RandomSource } from "../random.js";
import type { Stripes } from "../round/storage.js";
import type { Coder } from "../scheme/coder.js";
import type { BlockLayout } from "../scheme/layout.js";
import type { Vector } from "../scheme/vector.js";
import { Pass } from "./pass.js";

/** The blocks that a stream or a patch has. */
export interface Differences {
  /** In ascending order. */
  readonly blocks: Uint32Array;
  /** Gives the bytes of `blocks[n]`, which last until the next call. It is called in order, but not for every n. */
  read(n: number): Uint8Array;
}

export interface OwnKey {
  readonly privacyVector: Vector;
  /** They are read, added to, and written again. */
  readonly packets: Stripes;
}

/** Gives a privacy vector a fresh entry for each block that it lacks. A zero there would show who asks for the block. */
export function extendPrivacyVector(
  { order }: Field,
  old: Vector,
  blocks: number,
  random: RandomSource,
): Vector {
  const vector = new Uint32Array(blocks);
  vector.set(old);
  for (let block = old.length; block < blocks; block++) vector[block] = random.below(order);
  return vector;
}

/** Adds p_n·Δ_n to each of a column's keys, for all of them in one pass over the differences. */
export function addToOwnKeys(
  { scheme, blocks: { stripes, spread } }: BlockLayout,
  column: number,
  keys: readonly OwnKey[],
  differences: Differences,
): void {
  const { blocks } = differences;
  const pass = new Pass(
    scheme,
    { count: blocks.length, stripes },
    ({ counts }: Coder) => keys.length * counts.keys,
    { rows: "rows", load: (n, into) => into.set(spread.toPackets(differences.read(n))) },
  );
  for (const { privacyVector, packets: stored } of keys) {
    const entries =
      blocks.length === privacyVector.length ? privacyVector : blocks.map((block) => privacyVector[block]);
    for (const { stripe, packets, library } of pass.stripes) {
      const sums = packets.take(stripe.coder.counts.keys, (into) => stored.read(stripe, [into]));
      stripe.coder.addTerms?.(library, sums, column, entries);
      library.afterwards(() => stored.write(stripe, sums.bytes));
    }
  }
  pass.run();
}
