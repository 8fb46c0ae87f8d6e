import { join, resolve } from "node:path";
import {
  countBlocks,
  differenceBytes,
  FORMATS,
  mostBlocks,
  refuseOption,
  runsOf,
  subtractBytes,
} from "@splfr/core/internal";
import { flattenRuns } from "../formats/runs.js";
import { disk } from "../disk/disk.js";
import { explained, unlessTheDiskFails } from "../disk/failures.js";
import type { Notify } from "../disk/modes.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/space.js";
import { homeOf, startGeneration } from "../folders/home.js";
import { PATCH_FILE } from "../folders/names.js";
import { ServerFolder } from "../folders/server.js";
import type { Generation } from "../formats/generation.js";
import { encodeHeader, storedSize } from "../formats/header.js";
import { readPatch } from "../formats/patch.js";
import { type BlocksToWrite, SignedBlocks, writeSignedBlocks } from "../formats/signed-blocks.js";
import type { WorkOptions } from "../jobs/work.js";
import { type Changes, findChanges } from "../library/compare.js";
import type { LibraryCopy } from "../library/copy.js";
import type { Library } from "../library/library.js";
import { openLibrary } from "../library/list.js";
import { patchCopy } from "../library/patch-copy.js";
import { requireCopy } from "../library/placed.js";
import { libraryInput, whileUnchanged } from "../library/read.js";
import { roundsToRetire } from "./apply.js";
import { drawId } from "./deal.js";
import { requireSafeNames } from "./result.js";

/** What `update` takes besides the server's folder. */
export interface UpdateOptions extends OutputOptions, Omit<WorkOptions, "runner"> {
  /** The library's folder: by default the one that was placed, or that the last update read. */
  readonly library?: string;
  /** More patterns to leave out, besides those of the placement and of earlier updates. */
  readonly exclude?: readonly string[];
  /** Hears, before anything changes, that dealt keys are about to be retired. */
  readonly notify?: Notify;
}

/** What `update` found, and what it wrote. */
export interface UpdateReport {
  /** The generation that the server is at now: how many updates it has had. */
  readonly generation: number;
  /**
   * The names of the new files. If none was added, changed or removed, no generation has started, and the
   * patch is the last one again.
   */
  readonly added: readonly string[];
  readonly changed: readonly string[];
  readonly removed: readonly string[];
  readonly changedBlocks: number;
  readonly patchBytes: number;
  /** Whether the patch is encrypted. If not, it must travel as privately as a cache does. */
  readonly encrypted: boolean;
  /** How many unspent rounds of dealt privacy keys the update has made useless. */
  readonly retiredRounds: number;
}

/**
 * Takes up changes to a library that was placed in blocks. It compares the library's folder with the server's
 * copy, starts the next generation, and writes one patch that all users {@link apply}.
 *
 * The server keeps each patch, so a run that broke off after its generation had started is completed by the
 * next.
 *
 * @example
 * ```js
 * import { cpSync, writeFileSync } from "node:fs";
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place, update } from "@splfr/store";
 *
 * cpSync("examples/library", "library", { recursive: true });
 * const library = await openLibrary("library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * const scheme = createScheme(inBlocks(options, lengths, 8192));
 * await place(library, scheme, { out: "placed" });
 *
 * writeFileSync("library/news.txt", "A new file.");
 * const { generation, added, changedBlocks } = await update("placed/server", { out: "patch" });
 * console.log(generation, added, changedBlocks); // 1 [ 'news.txt' ] 1
 * ```
 */
export function update(folder: string, options: UpdateOptions): Promise<UpdateReport> {
  return explained(async () => {
    const server = ServerFolder.open(folder, { kernel: options.kernel, families: options.families });
    const copy = requireCopy(
      server.library,
      folder,
      "an edit of a whole file would move its rows in every cache",
    );
    const { origin } = server;
    const exclude = [...new Set([...origin.exclude, ...(options.exclude ?? [])].reverse())].reverse();
    const library = await openLibrary(options.library ?? origin.library, { exclude, inBlocks: true });
    requireSafeNames(library);
    const output = new FileOutput(options, [folder, libraryInput(library)]);

    checkGrowth(folder, copy, library);
    const encrypted = server.keyring.isEncrypted;
    const changes = await whileUnchanged("compared", () => findChanges(copy, library, options));
    server.noteOrigin({ library: resolve(library.folder), exclude });
    const hasChanged = changes.files.length + changes.dropped.length > 0;
    const retiredRounds = hasChanged ? roundsToRetire(server) : 0;
    if (retiredRounds > 0) {
      options.notify?.(
        `warning: this update retires ${retiredRounds} unspent round${retiredRounds === 1 ? "" : "s"} of dealt keys, which fit the old library only. ` +
          `Every user needs a refill after it${server.manifest.scheme.blind ? ", which the dealer can make once it has applied the patch" : ""}.`,
      );
    }
    const generation = server.manifest.generation.number + Number(hasChanged);
    if (hasChanged) {
      const bytes = changes.blocks.reduce(
        (sum, block) => sum + differenceBytes(copy.layout.blocks, changes.layout.blocks, block),
        0,
      );
      requireSpace(output.path, { bytes });
      requireSpace(folder, { bytes: 2 * bytes });
      await startGeneration(folder, generation, (home) =>
        writeGeneration(server, copy, home, changes, options),
      );
    }
    unlessTheDiskFails(() => server.newest().tidy());

    const patchBytes = await output.write(async (draft) => {
      const kept = join(homeOf(folder, generation), PATCH_FILE);
      if (generation === 0)
        await writePatch(draft, server, copy, changes, server.manifest.generation, options);
      else if (storedSize(kept)) disk.copy(kept, draft);
      return disk.stat(draft).size;
    });
    return {
      generation,
      ...namesOf(copy, changes),
      changedBlocks: changes.blocks.length,
      patchBytes,
      encrypted,
      retiredRounds,
    };
  });
}

/** Refuses from the lengths alone what could not be taken up, before any of it is read. */
function checkGrowth(folder: string, copy: LibraryCopy, { folder: name, files }: Library): void {
  const { scheme, blocks } = copy.layout;
  const lengths = files.map(({ length }) => length);
  const [count, most] = [countBlocks(lengths, blocks.size), mostBlocks(scheme, scheme.users)];
  if (count > most) {
    const largest = files.reduce((a, b) => (b.length > a.length ? b : a));
    refuseOption(
      (option) =>
        `${name} now takes ${count} blocks of ${blocks.size} bytes, and this placement's limit is ${most}. Its largest file is ${largest.name}. ` +
        `Leave some files out with ${option("exclude")}, or place the library again in larger blocks.`,
    );
  }
  // New bytes go into the server's copy, and into its patch.
  const growth = lengths.reduce((a, b) => a + b) - copy.bytes;
  if (growth > 0) requireSpace(folder, { bytes: 2 * growth });
}

/** The server takes its own patch as a dealer would, so a patch that gave other bytes could never go out. */
async function writeGeneration(
  server: ServerFolder,
  copy: LibraryCopy,
  home: string,
  changes: Changes,
  options: UpdateOptions,
): Promise<void> {
  const path = join(home, PATCH_FILE);
  const generation = { number: server.manifest.generation.number + 1, id: drawId() };
  await whileUnchanged("compared", () => writePatch(path, server, copy, changes, generation, options));
  const file = new SignedBlocks(path, "patch", server);
  try {
    const patch = readPatch(file, copy.layout);
    if (!patch) throw new TypeError("the new patch leads nowhere");
    server.writeManifest(home, patch.manifest);
    await patchCopy(home, copy, patch, options);
  } finally {
    file.close();
  }
}

function writePatch(
  path: string,
  server: ServerFolder,
  copy: LibraryCopy,
  changes: Changes,
  generation: Generation,
  options: UpdateOptions,
): Promise<void> {
  const { id, scheme, generation: follows } = server.manifest;
  const stored = (numbers: Iterable<number>): number[] => flattenRuns(runsOf(numbers));
  const fields = {
    placement: id,
    generation,
    follows,
    batch: changes.layout.blocks.batch,
    dropped: stored(changes.dropped),
    files: changes.files.map(({ name, length, blocks }) => ({ name, length, blocks: stored(blocks) })),
    changed: stored(changes.blocks),
  };
  const header = encodeHeader(
    FORMATS.patch,
    1,
    fields,
    Buffer.concat([...changes.files.map(({ hash }) => hash), changes.freedHash]),
  );
  const differences: BlocksToWrite = {
    count: changes.blocks.length,
    at: (n, read) => ({
      bytes: subtractBytes(
        scheme,
        changes.read(changes.blocks[n]),
        copy.checkedReader(read)(changes.blocks[n]),
      ),
    }),
  };
  return writeSignedBlocks(path, server, "patch", header, differences, options);
}

function namesOf(
  { files: old }: LibraryCopy,
  { files, dropped }: Changes,
): Pick<UpdateReport, "added" | "changed" | "removed"> {
  const [before, after] = [
    new Set(dropped.map((file) => old[file].name)),
    new Set(files.map(({ name }) => name)),
  ];
  return {
    added: [...after].filter((name) => !before.has(name)),
    changed: [...after].filter((name) => before.has(name)),
    removed: [...before].filter((name) => !after.has(name)),
  };
}
