import { checkConfined } from "../disk/confine.js";
import { disk } from "../disk/disk.js";
import { damaged, explain, isMissing } from "../disk/failures.js";
import { readAt } from "../disk/files.js";
import { missing } from "./header.js";

/** Fills `into` from a file that a placement must have. */
export type ReadStored = (path: string, into: Uint8Array, position: number) => void;

const MOST_OPEN = 3;

/** Lends a reader that keeps its last few files open. Opening one for each block would take longer than reading it. */
export function withReader<T>(work: (read: ReadStored) => T): T {
  const open = new Map<string, number>();
  function closeAll(): void {
    for (const [path, fd] of open) {
      open.delete(path);
      disk.close(fd);
    }
  }
  function descriptorOf(path: string): number {
    const known = open.get(path);
    if (known !== undefined) return known;
    if (open.size === MOST_OPEN) closeAll();
    checkConfined(path);
    const fd = disk.open(path, "r");
    open.set(path, fd);
    return fd;
  }
  try {
    return work((path, into, position) => {
      try {
        if (readAt(descriptorOf(path), into, position) < into.length) damaged(path, "it is cut short");
      } catch (error) {
        if (isMissing(error)) missing(path);
        throw explain(error, path);
      }
    });
  } finally {
    closeAll();
  }
}
