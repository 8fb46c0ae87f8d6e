import { join } from "node:path";
import { secureRandom } from "@splfr/core";
import { Dealer, type IndexedBytes, type Lengths, numbersIn, type Run, runWith } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import { warnIfExposed } from "../disk/modes.js";
import { requireSpace } from "../disk/output-checks.js";
import { withScratch } from "../disk/scratch.js";
import { pause } from "../disk/steps.js";
import { CacheFolder } from "../folders/cache.js";
import { Overtaken, requireNewest } from "../folders/folder.js";
import { againIfOvertaken, countUnspentRounds } from "../folders/overtaken.js";
import { drawId, KeysBatch } from "../formats/keys.js";
import { KEYS_DRAFT, KEYS_FOLDER, keysPath } from "../formats/names.js";
import type { ArrivingBlocks } from "../formats/signed-blocks.js";
import type { OwnKeysSpec } from "../formats/task.js";
import { requireFile } from "../formats/wrapped-file.js";
import { batchesOfOwnKeys, withBlocks } from "../jobs/own-keys-job.js";
import { checkRunner, perform } from "../jobs/runner.js";
import { BlocksOnDisk } from "../partition/blocks.js";
import type { KeysReport } from "./add-keys.js";
import { type DealOptions, requireStillNew, wantedRounds } from "./deal.js";

/**
 * What `makeKeys` takes besides the cache and the stream. Its runner sees the privacy vectors, so it must be
 * the user's own.
 *
 * @interface
 */
export type MakeKeysOptions = DealOptions;

/**
 * Adds to a user's stock of own keys, from the file that `stream` wrote. Nothing is added unless all of
 * that file is sound.
 *
 * @example
 * A round of keys serves one block, so 65,536 bytes take 8 rounds.
 * ```js
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { makeKeys, openLibrary, place, stream } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "p-fr", ownKeys: true };
 * const scheme = createScheme(inBlocks(options, lengths, 8192));
 * await place(library, scheme, { out: "placed" });
 * await stream("placed/server", { out: "stream" });
 *
 * const { rounds, block } = await makeKeys("placed/user-1", "stream", { keysFor: 65_536 });
 * console.log(rounds.length, block); // 8 8192
 * ```
 */
export function makeKeys(
  folder: string,
  stream: string,
  options: MakeKeysOptions = {},
): Promise<KeysReport & { readonly block: number }> {
  return againIfOvertaken(folder, async () => {
    const cache = CacheFolder.open(folder, options);
    const count = roundsToMake(cache, options);
    requireFile(stream, "the stream");
    const source = { kind: "make-keys", source: stream } as const;
    const blocks = withBlocks(source, cache, (blocks) => blocks);
    await checkRunner(options, folder, stream);
    cache.tidy();
    eraseUsedKeys(cache);

    const rounds = { first: cache.nextNewRound, count };
    await withScratch(folder, async (scratch) => {
      const out = join(scratch, KEYS_DRAFT);
      await writeOwnKeys(cache, { ...source, out }, blocks, rounds, options);
      await installOwnKeys(cache, out, rounds);
    });
    warnIfExposed(keysPath(cache.generationDir, rounds.first), folder, options.notify);
    return {
      rounds: numbersIn(rounds),
      roundsLeft: await countUnspentRounds(cache),
      block: cache.partition.longest,
    };
  });
}

/** Of two commands that make keys from the same round on, only one gets the name of that round's file. */
async function installOwnKeys(cache: CacheFolder, draft: string, rounds: Run): Promise<void> {
  const { folder, generationDir, keyFiles } = cache;
  const ids = [{ round: rounds.first, id: keyFiles.openAt(draft).id }];
  requireStillNew(cache, rounds);
  keyFiles.install(draft, rounds.first);
  // The name is free again once the other's first round is used and erased, while its later rounds are still here.
  if (await againIfOvertaken(folder, () => keyFiles.differFrom(ids, rounds))) {
    disk.remove(keysPath(generationDir, rounds.first));
    throw new Overtaken(`made the next keys of ${folder}`);
  }
  requireNewest(cache);
}

/** Checks that a cache makes its own keys, and that it can make so many. */
export function roundsToMake(
  { stock, partition }: CacheFolder,
  options: Pick<DealOptions, "rounds" | "keysFor">,
): number {
  stock.checkStream();
  const dealer = new Dealer(partition);
  const count = wantedRounds(dealer, options);
  dealer.checkRounds(count);
  return count;
}

/** Erases the keys whose results have been decoded, so that used keys do not pile up. */
function eraseUsedKeys(cache: CacheFolder): void {
  const finished = cache.stock.finishedRounds();
  unlessTheDiskFails(() => cache.eraseKeys((keyIndex) => runWith(finished, keyIndex) !== undefined));
}

/** Writes a file of own keys: fresh ones from a stream, or the cache's with a patch added. All is drawn before any job runs. */
export function writeOwnKeys(
  cache: CacheFolder,
  spec: Pick<OwnKeysSpec, "kind" | "source" | "out">,
  { manifest, blocks }: Omit<ArrivingBlocks, "read" | "finish">,
  rounds: Run,
  options: DealOptions,
): Promise<void> {
  const { partition } = manifest;
  const random = options.random ?? secureRandom;
  requireSpace(cache.folder, { bytes: 2 * rounds.count * new BlocksOnDisk(manifest).roundBytes(cache.role) });
  return withScratch(cache.folder, async (folder) => {
    disk.mkdir(join(folder, KEYS_FOLDER));
    const id = drawId();
    const [start] = [keysPath(folder, rounds.first), spec.out].map((path) =>
      KeysBatch.create(path, manifest, cache.role, id, rounds),
    );
    const batches = batchesOfOwnKeys(partition, rounds);
    for (const batch of batches) {
      const draft = start.draft(batch);
      for (const keyIndex of numbersIn(batch)) {
        // Keys start from the cache's, or from nothing.
        const old = spec.kind === "patch-keys" ? cache.keys.keysAt(keyIndex) : undefined;
        const secrets = cache.client.drawOwnSecrets(keyIndex, partition.blocks.count, random, old);
        const packets = draft.add(secrets);
        if (old) copyPackets(old.packets, packets, partition.keyLengths(cache.role));
      }
      draft.store();
      await pause(options.signal);
    }
    const work = {
      folder,
      spec: { ...spec, keyIndex: rounds.first, cacheDir: cache.folder },
      manifest,
      jobs: batches.length,
      bytes: rounds.count * blocks.length * partition.longest,
    };
    await perform(work, options);
  });
}

function copyPackets(from: IndexedBytes, to: IndexedBytes, { count, bytesOf }: Lengths): void {
  for (let stripe = 0; stripe < count; stripe++) {
    const bytes = new Uint8Array(bytesOf(stripe));
    from.read(stripe, [bytes]);
    to.write(stripe, [bytes]);
  }
}
