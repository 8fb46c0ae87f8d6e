import { SplfrError } from "@splfr/core";
import { disk } from "./disk.js";
import { ifSupported } from "./failures.js";
import { nearestExisting } from "./paths.js";

/** The least that a file takes on most file systems. Some report a far larger block, and use less. */
const BLOCK_BYTES = 4096;

/** Refuses work that cannot fit on the volume of `path`, before any of it is done. */
export function requireSpace(path: string, { bytes, files = 1 }: { bytes: number; files?: number }): void {
  const folder = nearestExisting(path);
  const lacks = (what: string): never => {
    throw new SplfrError(
      "system",
      `there is not enough space in ${folder}: ${what}. Free some, or use another disk.`,
    );
  };
  ifSupported(() => {
    const { bsize, blocks, bavail, bfree, files: inodes, ffree } = disk.statVolume(folder);
    const needed = Math.ceil(Math.max(bytes, files * Math.min(bsize, BLOCK_BYTES)));
    const free = bsize * (process.geteuid?.() === 0 ? bfree : bavail);
    // A volume that does not know its size reports none.
    if (blocks > 0 && needed > free) lacks(`about ${needed} bytes are needed, and ${free} are free`);
    if (inodes > 0 && files > ffree) lacks(`${files} files are needed, and it has room for ${ffree}`);
  });
}
