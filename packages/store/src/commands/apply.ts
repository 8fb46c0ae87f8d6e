import { join } from "node:path";
import { LIMITS } from "@splfr/core";
import { cutRun, runsOf } from "@splfr/core/internal";
import { unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFolder } from "../disk/files.js";
import { requireSpace } from "../disk/output-checks.js";
import { CacheFolder } from "../folders/cache.js";
import type { DealerFolder } from "../folders/dealer.js";
import { Overtaken, startGeneration } from "../folders/folder.js";
import { writeLineage } from "../folders/lineage.js";
import { openRecipient } from "../folders/open.js";
import { againIfOvertaken } from "../folders/overtaken.js";
import { storedSize } from "../formats/header.js";
import { CONTENT_FILE, KEYS_FOLDER, keysPath } from "../formats/names.js";
import { requireFile } from "../formats/wrapped-file.js";
import { requireChangeable } from "../jobs/own-keys-job.js";
import { checkRunner } from "../jobs/runner.js";
import { requireCopy } from "../library/copy.js";
import { patchCopy } from "../library/next-copy.js";
import { type Patch, PatchSource } from "../library/patch.js";
import { BlocksOnDisk } from "../partition/blocks.js";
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
  return applyFrom(folder, patch, options, () => requireFile(patch, "the patch"));
}

/** The same for a patch or a folder of them, which take one rewrite of the cache together. */
export function applyFrom(
  folder: string,
  patch: string,
  options: ApplyOptions,
  check?: () => void,
): Promise<ApplyReport> {
  return againIfOvertaken(folder, async () => {
    const recipient = openRecipient(folder, options);
    const manifest = requireChangeable(recipient);
    check?.();
    const file = new PatchSource(patch, recipient);
    try {
      const next = file.read(manifest);
      if (!next) {
        recipient.tidy();
        return { generation: recipient.manifest.generation.number, applied: false, retiredRounds: 0 };
      }
      await checkRunner(options, folder, patch);
      const generation = next.manifest.generation.number;
      const retiredRounds =
        recipient instanceof CacheFolder
          ? await patchCache(recipient, new BlocksOnDisk(manifest), { ...next, path: patch }, options)
          : await patchDealer(recipient, next, options);
      unlessTheDiskFails(() => openRecipient(folder, options).tidy());
      return { generation, applied: true, retiredRounds };
    } finally {
      file.close();
    }
  });
}

/** Gives the number of rounds that the patch retires. */
async function patchCache(
  cache: CacheFolder,
  onDisk: BlocksOnDisk,
  patch: Patch & { readonly path: string },
  options: ApplyOptions,
): Promise<number> {
  const { folder, generationDir, stock } = cache;
  const before = stock.onUpdate();

  async function write(nextDir: string): Promise<void> {
    requireSpace(nextDir, { bytes: storedSize(join(generationDir, CONTENT_FILE)) });
    const hashes = patch.hashes(cache.hashes);
    cache.writeManifest(nextDir, patch.manifest, hashes);
    writeLineage(nextDir, cache, onDisk.manifest, { ...patch, hashes });
    await onDisk.patchContent(generationDir, nextDir, cache.column, patch, options);
    patch.finish();
    // Some may have been spent or erased meanwhile.
    const { patched } = stock.onUpdate();
    for (const rounds of runsOf(patched).flatMap((run) => cutRun(run, LIMITS.roundsInBlocks))) {
      createPrivateFolder(join(nextDir, KEYS_FOLDER));
      const spec = { kind: "patch-keys", source: patch.path, out: keysPath(nextDir, rounds.first) } as const;
      await writeOwnKeys(cache, spec, patch, rounds, options);
    }
  }

  /** Own keys that were made meanwhile would be left behind with the old generation. */
  function requireNoNewKeys(): void {
    const known = new Set(before.patched);
    if (stock.onUpdate().patched.every((keyIndex) => known.has(keyIndex))) return;
    throw new Overtaken(`made keys in ${folder}, which need the patch too`);
  }

  await startGeneration(folder, patch.manifest.generation.number, write, requireNoNewKeys);
  return before.retired.length;
}

/** A dealer holds no keys, so it has none to retire. */
async function patchDealer(dealer: DealerFolder, patch: Patch, options: ApplyOptions): Promise<0> {
  await startGeneration(dealer.folder, patch.manifest.generation.number, (nextDir) => {
    dealer.writeManifest(nextDir, patch.manifest);
    return patchCopy(nextDir, requireCopy(dealer, "a patch is made of blocks"), patch, options);
  });
  return 0;
}
