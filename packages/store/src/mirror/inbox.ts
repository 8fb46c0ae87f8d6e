/** A patch with new bytes saves a mirror a download. So whichever client of the cache has got one gives it to every mirror that waits. */
import { basename, join } from "node:path";
import { unlessTheDiskFails } from "../disk/failures.js";
import { linkOrCopy } from "../disk/files.js";
import { discard } from "../disk/scratch.js";
import { marksIn, Visit } from "../disk/turns.js";
import { numberedIn, PATCH_FILE } from "../formats/names.js";
import { patchName } from "../library/patch.js";

const MARK = "takes-patches";

export function offerPatch(cache: string, path: string): void {
  for (const { folder } of marksIn(cache, MARK))
    unlessTheDiskFails(() => linkOrCopy(path, join(folder, basename(path))));
}

export class PatchInbox {
  readonly #visit: Visit;

  constructor(cache: string) {
    this.#visit = new Visit(cache);
    this.#visit.mark(MARK, 0);
  }

  /** Lends the patches that lead up to a generation, and removes them if the work succeeds. */
  async use<T>(generation: number, work: (patches: string[]) => Promise<T>): Promise<T> {
    const { folder } = this.#visit;
    const patches = numberedIn(folder, PATCH_FILE)
      .filter((number) => number <= generation)
      .map((number) => join(folder, patchName(number)));
    const result = await work(patches);
    patches.forEach(discard);
    return result;
  }

  close(): void {
    this.#visit.end();
  }
}
