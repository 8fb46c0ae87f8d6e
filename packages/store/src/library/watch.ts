import type { BigIntStats } from "node:fs";
import type { Library } from "./library.js";
import type { PlacedLibrary } from "./placed.js";
import { statFile } from "./read.js";

/** How long a file's time may stand still: a tick of the system's clock, or FAT's two seconds. */
const [FINE_TICK_MS, COARSE_TICK_MS] = [10, 2000];

/** When each file was last modified, in milliseconds since 1970. */
export function modifiedTimes(library: Library): number[] {
  return library.files.map((_, file) => Number(statFile(library, file)?.mtimeMs ?? 0));
}

/** Finds edits to any file of a library. It reads only the files that the file system says were touched. */
export class LibraryWatch {
  /** For each file, its stamp when it was last known to be right. */
  #stamps: (string | undefined)[];

  /** The files that still have the times in `modified` are taken to be right. The first check reads the others. */
  constructor(
    private readonly library: PlacedLibrary,
    modified?: readonly number[],
  ) {
    this.#stamps = library.files.map((_, file) => {
      const stats = statFile(library, file);
      return stats && Number(stats.mtimeMs) !== modified?.[file] ? undefined : stampOf(stats);
    });
  }

  async check(signal?: AbortSignal): Promise<void> {
    const { library } = this;
    const stamps = library.files.map((_, file) => stampOf(statFile(library, file)));
    const isInDoubt = (file: number): boolean =>
      stamps[file] === undefined || stamps[file] !== this.#stamps[file];
    await library.verify([...stamps.keys()].filter(isInDoubt), signal);
    this.#stamps = stamps;
  }
}

/** What every write to a file changes. A file written just now has none, since a second write might not show. */
function stampOf(stats: BigIntStats | undefined): string | undefined {
  if (!stats) return "empty";
  const { ino, mtimeNs, ctimeNs, ctimeMs } = stats;
  const tick = ctimeNs % 1_000_000_000n === 0n ? COARSE_TICK_MS : FINE_TICK_MS;
  return Math.abs(Date.now() - Number(ctimeMs)) <= tick ? undefined : `${ino} ${mtimeNs} ${ctimeNs}`;
}
