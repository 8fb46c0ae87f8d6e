import { join } from "node:path";
import { refuse } from "@splfr/core";
import { disk } from "../disk/disk.js";
import { bytesUnder, readWhole, statIfAny } from "../disk/files.js";
import type { Notify } from "../disk/modes.js";
import { requireSpace } from "../disk/output-checks.js";
import { replaceFile } from "../disk/scratch.js";
import { generationDirOf, IN_FIRST_GENERATION, startGeneration } from "../folders/folder.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { ServerFolder } from "../folders/server.js";
import { drawId } from "../formats/keys.js";
import { generationsIn, PATCH_FILE, SERVER_FILE, STAMPS_FILE } from "../formats/names.js";
import type { WorkOptions } from "../jobs/runner.js";
import { packedPartition } from "../library/changes.js";
import { type LibraryCopy, requireCopy } from "../library/copy.js";
import { packCopy } from "../library/next-copy.js";

/** What `compact` takes besides the server's folder. */
export interface CompactOptions extends Omit<WorkOptions, "runner"> {
  /** Hears what it could not remove yet. */
  readonly notify?: Notify;
}

/** What `compact` did. */
export interface CompactReport {
  /** The generation that the server is at now. */
  readonly generation: number;
  /** Whether it started that generation. It does not if the library has had no update since it was last packed. */
  readonly packed: boolean;
  /** The size of the server's folder. */
  readonly bytesBefore: number;
  readonly bytesAfter: number;
  /** How many unspent rounds of dealt privacy keys it has made useless. */
  readonly retiredRounds: number;
}

/**
 * Packs the server's copy of the library anew, in a generation that no patch leads to. Then it removes all that still
 * has bytes of removed files: freed blocks, patches and broadcasts. Users, tokens and cipher keys stay, and each client
 * downloads a new cache by itself.
 *
 * @example
 * ```js
 * import { cpSync, rmSync } from "node:fs";
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { compact, openLibrary, place, update } from "@splfr/store";
 *
 * cpSync("examples/library", "library", { recursive: true });
 * const library = await openLibrary("library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * await place(library, createScheme(inBlocks(options, lengths, 8192)), { out: "placed" });
 * rmSync("library/primes.txt");
 * await update("placed/server");
 *
 * const { generation, bytesBefore, bytesAfter } = await compact("placed/server");
 * console.log(generation, bytesAfter < bytesBefore - 57_000); // 2 true
 * ```
 */
export function compact(folder: string, options: CompactOptions = {}): Promise<CompactReport> {
  let [bytesBefore, retiredRounds, packed] = [-1, 0, false];
  return againIfOvertaken(folder, async () => {
    const server = ServerFolder.open(folder, options);
    const copy = requireCopy(server, "keeps no copy that could be packed");
    if (server.manifest.scheme.blind)
      refuse(
        `${folder} is blind, so it cannot hand out the new caches. Have the dealer place the library again.`,
      );
    requireRemovalsTakenUp(server, copy);
    if (bytesBefore < 0) bytesBefore = bytesUnder(folder);

    const partition = packedPartition(copy.partition);
    const bytes = partition.lengths.reduce((a, b) => a + b);
    const isLoose = bytes < copy.bytes || partition.blocks.count < copy.partition.blocks.count;
    let { number } = server.manifest.generation;
    if (isLoose || statIfAny(join(server.generationDir, PATCH_FILE))) {
      requireSpace(folder, { bytes });
      const generation = { number: ++number, id: drawId() };
      const manifest = { ...copy.manifest, scheme: partition.scheme, partition, generation };
      retiredRounds = server.stock.onUpdate().retired.length;
      await startGeneration(folder, number, (generationDir) => {
        server.writeManifest(generationDir, manifest);
        return packCopy(generationDir, copy, manifest, options);
      });
      packed = true;
    }
    removePast(server.newest(), number, options.notify);
    return { generation: number, packed, bytesBefore, bytesAfter: bytesUnder(folder), retiredRounds };
  });
}

/** A file that is gone from the library's folder but not from the server would be packed again, against what its remover expects. */
function requireRemovalsTakenUp({ folder, origin: { library } }: ServerFolder, { files }: LibraryCopy): void {
  const gone = statIfAny(library) && files.find(({ name }) => !statIfAny(join(library, name)));
  if (gone)
    refuse(
      `${folder} still serves ${gone.name}, which is gone from ${library}. Run update first, and then compact.`,
    );
}

/** Removes what the generations before `number` have left. A failure is reported, since the operator relies on this. */
function removePast(server: ServerFolder, number: number, notify: Notify | undefined): void {
  const { folder, served } = server;
  server.expire(() => true);
  disk.remove(join(folder, STAMPS_FILE));
  const needed = served.pending().map((pending) => served.generationOf(pending) ?? number);
  for (const old of [0, ...generationsIn(folder)].filter((generation) => generation < number)) {
    if (needed.includes(old)) {
      notify?.(
        `warning: generation ${old + 1} stays, since queries wait for it. Run this again once serve has answered them.`,
      );
    } else if (old > 0) {
      disk.remove(generationDirOf(folder, old));
    } else {
      for (const name of IN_FIRST_GENERATION) disk.remove(join(folder, name));
      // The first manifest has to stay, since it tells the folder's kind. It has the old names, though.
      replaceFile(join(folder, SERVER_FILE), readWhole(join(server.generationDir, SERVER_FILE)));
    }
  }
  server.tidy();
}
