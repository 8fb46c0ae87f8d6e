import { join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { countBlocks, mostBlocks, refuseOption } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import type { Notify } from "../disk/modes.js";
import { statIfAny } from "../disk/files.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { generationDirOf, Overtaken, startGeneration } from "../folders/folder.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { ServerFolder } from "../folders/server.js";
import { drawId } from "../formats/keys.js";
import { PATCH_FILE } from "../formats/names.js";
import type { WorkOptions } from "../jobs/runner.js";
import { type Changes, findChanges } from "../library/changes.js";
import { type LibraryCopy, requireCopy } from "../library/copy.js";
import { type Library, libraryInput, requireSafeNames, whileUnchanged } from "../library/library.js";
import { openLibrary } from "../library/list.js";
import { patchCopy } from "../library/next-copy.js";
import { differenceBytes, PatchSource, writePatch } from "../library/patch.js";

/** What `update` takes besides the server's folder. */
export interface UpdateOptions extends OutputOptions, Omit<WorkOptions, "runner"> {
  /** Does not read a file again whose size and times are as at the last quick update. */
  readonly quick?: boolean;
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
 * copy, starts the next generation, and makes one patch that all users {@link apply}. `serve` hands that out, and
 * `out` gets a copy of it, if it is given.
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
export function update(folder: string, options: Partial<UpdateOptions> = {}): Promise<UpdateReport> {
  return againIfOvertaken(folder, async () => {
    const server = ServerFolder.open(folder, { kernel: options.kernel, families: options.families });
    const copy = requireCopy(server, "an edit of a whole file would move its rows in every cache");
    const { origin } = server;
    const exclude = [...new Set([...origin.exclude, ...(options.exclude ?? [])].reverse())].reverse();
    const library = await openLibrary(options.library ?? origin.library, { exclude, inBlocks: true });
    requireSafeNames(library);
    const { out, quick } = options;
    const output =
      out === undefined ? undefined : new FileOutput({ ...options, out }, [folder, libraryInput(library)]);

    checkGrowth(folder, copy, library);
    const encrypted = server.keyring.isEncrypted;
    const trusted = quick ? server.stamps : new Map<string, Buffer>();
    const changes = await whileUnchanged("compared", () => findChanges(copy, library, trusted, options));
    // To write over what another update has noted would bring back the files that it leaves out.
    if (!isDeepStrictEqual(server.origin, origin))
      throw new Overtaken(`named other files as the library of ${folder}`);
    server.noteOrigin({ library: resolve(library.folder), exclude });
    if (quick) server.noteStamps(changes.stamps);
    const hasChanged = changes.files.length + changes.dropped.length > 0;
    const retiredRounds = hasChanged ? server.stock.onUpdate().retired.length : 0;
    if (retiredRounds > 0) {
      options.notify?.(
        `warning: this update retires ${retiredRounds} unspent round${retiredRounds === 1 ? "" : "s"} of dealt keys, which fit the old library only. ` +
          `Every user needs a refill after it${server.manifest.scheme.blind ? ", which the dealer can make once it has applied the patch" : ""}.`,
      );
    }
    const generation = server.manifest.generation.number + Number(hasChanged);
    if (hasChanged) {
      const bytes = changes.blocks.reduce(
        (sum, block) => sum + differenceBytes(copy.partition, changes.partition, block),
        0,
      );
      if (output) requireSpace(output.path, { bytes });
      requireSpace(folder, { bytes: 2 * bytes });
      await startGeneration(folder, generation, (generationDir) =>
        writeGeneration(server, copy, generationDir, changes, options),
      );
    }
    unlessTheDiskFails(() => server.newest().tidy());

    const kept = join(generationDirOf(folder, generation), PATCH_FILE);
    const copiedBytes = await output?.write(async (draft) => {
      // No patch leads to a generation that was placed or compacted.
      if (statIfAny(kept) || hasChanged) disk.copy(kept, draft);
      else
        await writePatch(draft, server, { copy, changes, generation: server.manifest.generation }, options);
      return disk.stat(draft).size;
    });
    const patchBytes = copiedBytes ?? statIfAny(kept)?.size ?? 0;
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

/** Refuses a library that has grown too large, from its files' lengths and before any is read. */
function checkGrowth(folder: string, copy: LibraryCopy, { folder: name, files }: Library): void {
  const { blocks, scheme } = copy.partition;
  const most = mostBlocks(scheme, scheme.users);
  const lengths = files.map(({ length }) => length);
  const count = countBlocks(lengths, blocks.size);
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

/** The server applies its own patch as a dealer would, so a patch that gives wrong bytes is never sent. */
async function writeGeneration(
  server: ServerFolder,
  copy: LibraryCopy,
  generationDir: string,
  changes: Changes,
  options: Partial<UpdateOptions>,
): Promise<void> {
  const path = join(generationDir, PATCH_FILE);
  const generation = { number: server.manifest.generation.number + 1, id: drawId() };
  await whileUnchanged("compared", () => writePatch(path, server, { copy, changes, generation }, options));
  const file = new PatchSource(path, server);
  try {
    const patch = file.read(copy.manifest);
    if (!patch) throw new TypeError("the new patch leads nowhere");
    server.writeManifest(generationDir, patch.manifest);
    await patchCopy(generationDir, copy, patch, options);
  } finally {
    file.close();
  }
}

function namesOf(
  { files: old }: LibraryCopy,
  { files, dropped }: Changes,
): Pick<UpdateReport, "added" | "changed" | "removed"> {
  const before = new Set(dropped.map((file) => old[file].name));
  const after = new Set(files.map(({ name }) => name));
  return {
    added: [...after].filter((name) => !before.has(name)),
    changed: [...after].filter((name) => before.has(name)),
    removed: [...before].filter((name) => !after.has(name)),
  };
}
