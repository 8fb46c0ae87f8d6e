import { join } from "node:path";
import { LIMITS, SplfrError } from "@splfr/core";
import { type BlockLayout, cutRun, runsOf } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained, unlessTheDiskFails } from "../disk/failures.js";
import { PRIVATE_FOLDER } from "../disk/files.js";
import { requireSpace } from "../disk/space.js";
import { CacheFolder } from "../folders/cache.js";
import { openBlockContent, patchContent } from "../folders/content.js";
import type { DealerFolder } from "../folders/dealer.js";
import { startGeneration } from "../folders/home.js";
import { CONTENT_FILE, KEYS_FOLDER, keysPath } from "../folders/names.js";
import { openRecipient } from "../folders/open.js";
import { blockLayoutOf, type PartyFolder } from "../folders/party.js";
import { storedSize } from "../formats/header.js";
import { followsLibrary } from "../formats/keys-file.js";
import { type Patch, readPatch } from "../formats/patch.js";
import { SignedBlocks } from "../formats/signed-blocks.js";
import { requireFile } from "../formats/source.js";
import { checkRunner } from "../jobs/work.js";
import { patchCopy } from "../library/patch-copy.js";
import { requireCopy } from "../library/placed.js";
import type { DealOptions } from "./deal.js";
import { writeOwnKeys } from "./make-keys.js";

/**
 * What `apply` takes besides the folder and the patch. `random` gives own keys their entries for new blocks.
 *
 * @interface
 */
export type ApplyOptions = Omit<DealOptions, "rounds" | "keysFor" | "notify">;

/** What `apply` did. */
export interface ApplyReport {
  /** The generation that the folder is at now: how many updates it has had. */
  readonly generation: number;
  /** It is false for a patch that the folder has had before. */
  readonly applied: boolean;
  /** How many unspent rounds of dealt privacy keys the patch has made useless. */
  readonly retiredRounds: number;
}

/**
 * Applies a patch that {@link update} wrote to a cache or to a dealer's folder, which brings it to the next
 * generation. A cache's own keys are patched with it. A failure leaves the folder at the generation before.
 *
 * @example
 * ```js
 * import { cpSync, writeFileSync } from "node:fs";
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { apply, openLibrary, place, update } from "@splfr/store";
 *
 * cpSync("examples/library", "library", { recursive: true });
 * const library = await openLibrary("library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * const scheme = createScheme(inBlocks(options, lengths, 8192));
 * await place(library, scheme, { out: "placed" });
 * writeFileSync("library/news.txt", "A new file.");
 * await update("placed/server", { out: "patch" });
 *
 * const { generation, applied } = await apply("placed/user-1", "patch");
 * console.log(generation, applied); // 1 true
 * ```
 */
export function apply(folder: string, patch: string, options: ApplyOptions = {}): Promise<ApplyReport> {
  return explained(async () => {
    const recipient = openRecipient(folder, options);
    const layout = blockLayoutOf(recipient);
    requireFile(patch, "the patch");
    const file = new SignedBlocks(patch, "patch", recipient);
    try {
      const next = readPatch(file, layout);
      if (!next) {
        recipient.tidy();
        return { generation: recipient.manifest.generation.number, applied: false, retiredRounds: 0 };
      }
      await checkRunner(options, folder, patch);
      const generation = next.manifest.generation.number;
      const retiredRounds = recipient instanceof CacheFolder ? roundsToRetire(recipient) : 0;
      await startGeneration(
        folder,
        generation,
        (home) =>
          recipient instanceof CacheFolder
            ? patchCache(recipient, layout, home, { ...next, path: patch }, options)
            : patchDealer(recipient, home, next, options),
        recipient instanceof CacheFolder ? watchStock(recipient) : undefined,
      );
      unlessTheDiskFails(() => openRecipient(folder, options).tidy());
      return { generation, applied: true, retiredRounds };
    } finally {
      file.close();
    }
  });
}

/** Dealt privacy keys cannot be patched: only the dealer could, and it must never publish p_n·Δ. */
export function roundsToRetire(party: PartyFolder): number {
  return followsLibrary(party.manifest) && party.keySource.takesRefills ? party.unspentRounds().length : 0;
}

/** Gives the check that no own keys have been made from now on. They would be left behind with the old generation. */
function watchStock(cache: CacheFolder): (() => void) | undefined {
  if (!cache.keySource.stock) return undefined;
  const known = new Set(cache.heldRounds());
  return () => {
    if (cache.heldRounds().every((round) => known.has(round))) return;
    throw new SplfrError(
      "system",
      `keys were made in ${cache.folder} while it was being patched. Run this again, to patch those too.`,
    );
  };
}

async function patchCache(
  cache: CacheFolder,
  layout: BlockLayout,
  home: string,
  patch: Patch & { readonly path: string },
  options: ApplyOptions,
): Promise<void> {
  requireSpace(home, { bytes: storedSize(join(cache.home, CONTENT_FILE)) });
  cache.writeManifest(home, patch.manifest, patch.hashes(cache.hashes));
  await patchContent(
    home,
    openBlockContent(cache.home, cache.manifest, layout, cache.column),
    cache.column,
    patch,
    options,
  );
  patch.finish();
  if (!cache.keySource.stock) return;

  disk.mkdir(join(home, KEYS_FOLDER), PRIVATE_FOLDER);
  for (const rounds of runsOf(cache.unspentRounds()).flatMap((run) => cutRun(run, LIMITS.roundsInBlocks)))
    await writeOwnKeys(
      cache,
      { kind: "patch-keys", library: patch.path, out: keysPath(home, rounds.first) },
      patch,
      rounds,
      options,
    );
}

function patchDealer(dealer: DealerFolder, home: string, patch: Patch, options: ApplyOptions): Promise<void> {
  dealer.writeManifest(home, patch.manifest);
  return patchCopy(
    home,
    requireCopy(dealer.library, dealer.folder, "a patch is made of blocks"),
    patch,
    options,
  );
}
