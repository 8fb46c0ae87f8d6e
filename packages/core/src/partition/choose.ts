import type { FullScheme } from "../scheme/scheme.js";
import { BlockPartition } from "./blocks.js";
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
    : new BlockPartition(scheme, scheme.block, files, stored);
}
