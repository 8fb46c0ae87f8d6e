import { join } from "node:path";
import { type RandomSource, secureRandom, SplfrError } from "@splfr/core";
import {
  checkRounds,
  extendPrivacyVector,
  keysOf,
  NO_VECTOR,
  numbersIn,
  ownPrivacyVector,
  type Run,
  runWith,
  tightPacking,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained, unlessTheDiskFails } from "../disk/failures.js";
import { warnIfExposed } from "../disk/modes.js";
import { withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import { CacheFolder } from "../folders/cache.js";
import { homeOf } from "../folders/home.js";
import { KEYS_FOLDER, keysPath } from "../folders/names.js";
import { KeysBatch } from "../formats/keys-batch.js";
import type { Manifest } from "../formats/manifest.js";
import type { ArrivingBlocks } from "../formats/signed-blocks.js";
import { requireFile } from "../formats/source.js";
import type { OrderPaths, OwnKeysOrder } from "../jobs/order.js";
import { batchesOfOwnKeys, withBlocks } from "../jobs/own-keys-job.js";
import { checkRunner, perform } from "../jobs/work.js";
import { pause } from "../pause.js";
import type { KeysReport } from "./add-keys.js";
import { type DealOptions, drawId, wantedRounds } from "./deal.js";
import { refuseWithoutOwnKeys } from "./stream.js";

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
  return explained(async () => {
    const cache = CacheFolder.open(folder, options);
    const count = roundsToMake(cache, options);
    requireFile(stream, "the stream");
    const source = { kind: "make-keys", library: stream } as const;
    const blocks = withBlocks(source, cache, (blocks) => blocks);
    await checkRunner(options, folder, stream);
    cache.tidy();
    eraseUsedKeys(cache);

    const rounds = { first: cache.nextNewRound, count };
    await withScratch(folder, async (scratch) => {
      const out = join(scratch, "keys");
      await writeOwnKeys(cache, { ...source, out }, blocks, rounds, options);
      cache.keyFiles.install(out, rounds.first);
      if (homeOf(folder) !== cache.home)
        throw new SplfrError(
          "system",
          `${folder} was patched while its keys were made. Run this again with a new stream.`,
        );
    });
    warnIfExposed(keysPath(cache.home, rounds.first), folder, options.notify);
    return {
      rounds: numbersIn(rounds),
      roundsLeft: cache.unspentRounds().length,
      block: cache.layout.longest,
    };
  });
}

/** Checks that a cache makes its own keys, and that it can make so many. */
export function roundsToMake(
  { folder, manifest }: CacheFolder,
  options: Pick<DealOptions, "rounds" | "keysFor">,
): number {
  if (!manifest.scheme.ownKeys) refuseWithoutOwnKeys(folder);
  const count = wantedRounds(manifest, options);
  checkRounds(manifest.scheme, count);
  return count;
}

/** Those whose results are decoded, so that the stock does not grow with the years. */
function eraseUsedKeys(cache: CacheFolder): void {
  const finished = cache.ledger.entries().filter(({ first }) => cache.ledger.isFinished(first));
  unlessTheDiskFails(() => cache.eraseKeys((round) => runWith(finished, round) !== undefined));
}

/** Writes a file of own keys: fresh ones from a stream, or the cache's with a patch added. All is drawn before any job runs. */
export function writeOwnKeys(
  cache: CacheFolder,
  order: Pick<OwnKeysOrder & OrderPaths, "kind" | "library" | "out">,
  { manifest, layout, blocks }: Omit<ArrivingBlocks, "read" | "finish">,
  rounds: Run,
  options: DealOptions,
): Promise<void> {
  requireSpace(cache.folder, { bytes: 2 * rounds.count * bytesOfKey(manifest) });
  return withScratch(cache.folder, async (folder) => {
    disk.mkdir(join(folder, KEYS_FOLDER));
    const id = drawId();
    const [start] = [keysPath(folder, rounds.first), order.out].map((path) =>
      KeysBatch.create(path, manifest, cache.role, id, rounds),
    );
    const batches = batchesOfOwnKeys(layout, rounds);
    for (const batch of batches) {
      drawBatch(start, manifest, batch, order.kind === "patch-keys" ? cache : undefined, options.random);
      await pause(options.signal);
    }
    const work = {
      folder,
      order: { ...order, round: rounds.first, server: cache.folder },
      manifest,
      jobs: batches.length,
      bytes: rounds.count * blocks.length * layout.longest,
    };
    await perform(work, options);
  });
}

/** Keys start from those of `old`, or from nothing. */
function drawBatch(
  file: KeysBatch,
  { scheme, layout }: Manifest,
  batch: Run,
  old: CacheFolder | undefined,
  random: RandomSource = secureRandom,
): void {
  const draft = file.draft(batch);
  for (const round of numbersIn(batch)) {
    const keys = old && keysOf(old, round);
    const privacyVector = extendPrivacyVector(
      scheme.field,
      keys ? ownPrivacyVector(keys) : NO_VECTOR,
      scheme.files,
      random,
    );
    const packets = draft.add({ round, privacyVectors: [privacyVector], servedPads: new Uint8Array(1) });
    for (const stripe of keys ? layout : []) {
      const bytes = new Uint8Array(layout.bytesOf("keys", stripe));
      keys?.packets.read(stripe, [bytes]);
      packets.write(stripe, bytes);
    }
  }
  draft.store();
}

function bytesOfKey({ scheme, layout }: Manifest): number {
  return (
    scheme.keyMemory.valueOf() * layout.longest + tightPacking(scheme.field.order).bytesFor(scheme.files)
  );
}
