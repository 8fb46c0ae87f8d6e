/**
 * A folder's home holds all that follows the library: its manifest, and its content or its copy. At first that is the
 * folder itself. Each later generation gets a folder inside, which appears in one step, and the newest counts.
 */
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { disk } from "../disk/disk.js";
import { codeOf, unlessTheDiskFails } from "../disk/failures.js";
import { listIfAny, PRIVATE_FOLDER, statIfAny, syncFolder } from "../disk/files.js";
import { discard, sweep, withScratch } from "../disk/scratch.js";
import { syncTree } from "../disk/tree.js";
import {
  CONTENT_FILE,
  DIGESTS_FILE,
  generationName,
  generationsIn,
  LIBRARY_FOLDER,
  MADE_FOLDER,
  PATCH_FILE,
} from "./names.js";

/** What the first home has that a later one replaces. The manifest stays, since it tells the folder's kind. */
const IN_FIRST_HOME = [CONTENT_FILE, DIGESTS_FILE, LIBRARY_FOLDER, MADE_FOLDER];

/** The newest home, or a server's for some generation. */
export function homeOf(folder: string, generation = generationsIn(folder).at(-1) ?? 0): string {
  return generation === 0 ? folder : join(folder, generationName(generation));
}

/** Lets `write` fill the home of a generation at a path of its own, and then makes that the folder's, unless `lastLook` throws. */
export function startGeneration<T>(
  folder: string,
  generation: number,
  write: (home: string) => Promise<T>,
  lastLook?: () => void,
): Promise<T> {
  return withScratch(folder, async (scratch) => {
    const draft = join(scratch, "home");
    disk.mkdir(draft, PRIVATE_FOLDER);
    const result = await write(draft);
    syncTree(draft);
    lastLook?.();
    try {
      disk.rename(draft, homeOf(folder, generation));
    } catch (error) {
      if (!["ENOTEMPTY", "EEXIST"].includes(codeOf(error) ?? "")) throw error;
      throw new SplfrError(
        "system",
        `another command has just brought ${folder} to generation ${generation + 1}. Run this one again.`,
      );
    }
    syncFolder(folder);
    return result;
  });
}

/** Empties the homes before a generation, but for their patches and for those that are `kept`. What fails is tried again the next time. */
export function clearHomesBefore(folder: string, generation: number, kept: readonly number[] = []): void {
  unlessTheDiskFails(() => {
    sweep(folder);
    // The newer home must outlast a power cut before an older one goes.
    syncFolder(folder);
    for (const old of [0, ...generationsIn(folder)].filter(
      (old) => old < generation && !kept.includes(old),
    )) {
      const home = homeOf(folder, old);
      const names = old === 0 ? IN_FIRST_HOME : listIfAny(home).filter((name) => name !== PATCH_FILE);
      for (const name of names) discard(join(home, name));
      if (old > 0 && !statIfAny(join(home, PATCH_FILE))) discard(home);
    }
  });
}
