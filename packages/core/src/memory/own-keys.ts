/** A cache in memory makes its own keys, with the steps that a cache on disk takes. */
import { addToOwnKeys, type Differences, extendPrivacyVector } from "../blocks/own-keys.js";
import type { ReadBlock } from "../blocks/batches.js";
import type { RandomSource } from "../random.js";
import { numbersIn } from "../runs.js";
import type { BlockLayout } from "../scheme/layout.js";
import { NO_VECTOR } from "../scheme/vector.js";
import type { MemoryCache } from "./cache.js";

/** A stream or a patch, and the number of blocks that the library has after it. */
export interface Change extends Differences {
  readonly count: number;
}

export function streamOf({ blocks: { count } }: BlockLayout, read: ReadBlock): Change[] {
  return [{ count, blocks: Uint32Array.from(numbersIn({ first: 0, count })), read }];
}

/** The stream of a generation whose first block is zero and which lacks the last, and then the patch that brings both. */
export function streamAndPatchOf({ blocks: { count } }: BlockLayout, read: ReadBlock): Change[] {
  const changeOf = (count: number, blocks: number[]): Change => ({
    count,
    blocks: Uint32Array.from(blocks),
    read: (n) => read(blocks[n]),
  });
  return [changeOf(count - 1, numbersIn({ first: 1, count: count - 2 })), changeOf(count, [0, count - 1])];
}

/** Adds one round to a cache's stock. */
export function makeOwnKey(
  cache: MemoryCache,
  layout: BlockLayout,
  changes: readonly Change[],
  random: RandomSource,
): void {
  const draft = cache.draftKeys({
    round: cache.shownKeys.length,
    privacyVectors: [],
    servedPads: new Uint8Array(1),
  });
  let privacyVector = NO_VECTOR;
  for (const change of changes) {
    privacyVector = extendPrivacyVector(layout.scheme.field, privacyVector, change.count, random);
    addToOwnKeys(layout, cache.column, [{ privacyVector, packets: draft.packets }], change);
  }
  cache.addKeys({ ...draft, privacyVectors: [privacyVector] });
}
