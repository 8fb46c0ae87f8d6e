import type { FullScheme } from "../scheme/scheme.js";
import { BlockPartition } from "./blocks.js";
import { MergedBlocks } from "./merged-blocks.js";
import type { LibraryFile, Partition, StoredSizes } from "./partition.js";
import { WholeFiles } from "./whole-files.js";

/** The one place that chooses between whole files and blocks. */
export function partitionOf(
  scheme: FullScheme,
  files: readonly LibraryFile[],
  stored?: StoredSizes,
): Partition {
  return scheme.block === undefined
    ? new WholeFiles(scheme, files, stored)
    : blockPartitionOf(scheme, scheme.block, files, stored);
}

export function blockPartitionOf(...made: ConstructorParameters<typeof BlockPartition>): BlockPartition {
  const [{ merge }] = made;
  return merge ? new MergedBlocks(...made) : new BlockPartition(...made);
}
