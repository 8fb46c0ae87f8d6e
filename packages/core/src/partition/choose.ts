/** The one place that chooses between whole files and blocks. */
import type { Run } from "../runs.js";
import type { Merging } from "../scheme/options.js";
import type { FullScheme } from "../scheme/scheme.js";
import { areSoundSizes } from "./block-sizes.js";
import { BlockPartition } from "./blocks.js";
import type { LibraryFile, Partition, StoredSizes } from "./partition.js";
import { WholeFiles } from "./whole-files.js";

export interface FullMerging extends Merging {
  check(scheme: FullScheme): void;
  readonly Blocks: typeof BlockPartition;
}

export function partitionOf(scheme: FullScheme, files: readonly LibraryFile[]): Partition {
  if (scheme.block === undefined) return new WholeFiles(scheme, files);
  return new (blocksFor(scheme))(scheme, scheme.block, files);
}

/** The partition that a file describes. */
export function storedPartition(
  scheme: FullScheme,
  files: readonly LibraryFile[],
  stored: StoredSizes,
): Partition {
  if (scheme.block === undefined) return new WholeFiles(scheme, files, stored);
  return storedBlocks(scheme, scheme.block, files, stored);
}

/** Throws a `RangeError` for sizes, or an order of blocks, that cannot serve the scheme. */
export function storedBlocks(
  scheme: FullScheme,
  size: number,
  files: readonly LibraryFile[],
  stored: StoredSizes,
): BlockPartition {
  const { packetBytes, batch, arrangement } = stored;
  if (arrangement) checkOrder(arrangement.order, scheme.files);
  if (batch && !areSoundSizes(scheme, size, packetBytes, batch))
    throw new RangeError("these sizes cannot serve the scheme");
  return new (blocksFor(scheme))(scheme, size, files, stored);
}

function blocksFor({ options }: FullScheme): typeof BlockPartition {
  return (options.merge as FullMerging | undefined)?.Blocks ?? BlockPartition;
}

function checkOrder(runs: readonly Run[], blocks: number): void {
  const isTaken = new Uint8Array(blocks);
  for (const { first, count } of runs) {
    for (let block = first; block < first + count; block++) {
      if (block >= blocks || isTaken[block]) throw new RangeError(`block ${block} cannot be given to a file`);
      isTaken[block] = 1;
    }
  }
  if (isTaken.includes(0)) throw new RangeError("some blocks belong to no file");
}
