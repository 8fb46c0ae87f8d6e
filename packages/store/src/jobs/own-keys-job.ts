/** The jobs that make or patch a user's own keys. Each takes a batch of keys through the whole stream or patch, and checks that. */
import {
  addToOwnKeys,
  type BlockLayout,
  cutRun,
  numbersIn,
  type OwnKey,
  ownKeysInBatch,
  ownPrivacyVector,
  type Run,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import type { CacheFolder } from "../folders/cache.js";
import { keysPath } from "../folders/names.js";
import { blockLayoutOf } from "../folders/party.js";
import { KeysBatch } from "../formats/keys-batch.js";
import { readPatch } from "../formats/patch.js";
import { type ArrivingBlocks, SignedBlocks } from "../formats/signed-blocks.js";
import { readStream } from "../formats/stream.js";
import type { Jobs } from "./jobs.js";
import type { OrderPaths, OwnKeysOrder } from "./order.js";

/** With fewer keys than this in a pass, reading the stream would take as long as the arithmetic. */
const LEAST_SHARE = 128;
const MOST_SHARES = 8;

/** Batches of about one size, within the bound on memory. Many keys are shared out even if they would fit one, for threads to take. */
export function batchesOfOwnKeys({ scheme, packetBytes }: BlockLayout, rounds: Run): Run[] {
  const shares = Math.min(MOST_SHARES, Math.floor(rounds.count / LEAST_SHARE));
  const batches = Math.max(
    Math.ceil(rounds.count / ownKeysInBatch(scheme, packetBytes)),
    2 ** Math.floor(Math.log2(shares || 1)),
  );
  return cutRun(rounds, Math.ceil(rounds.count / batches));
}

/** The task's folder holds the keys as they start out: with their privacy vectors, and their packets so far. */
export function ownKeysJobs(folder: string, order: OwnKeysOrder & OrderPaths, cache: CacheFolder): Jobs {
  const { role: user, column } = cache;
  const { manifest, layout } = withBlocks(order, cache, (blocks) => blocks);
  const [before, after] = [keysPath(folder, order.round), order.out].map((path) =>
    KeysBatch.open(path, manifest, user, order.round),
  );
  const batches = batchesOfOwnKeys(layout, before);

  function run(batch: Run): void {
    const draft = after.draft(batch);
    const keys = numbersIn(batch).map((round): OwnKey => {
      const old = before.at(round);
      const packets = draft.add(old);
      return {
        privacyVector: ownPrivacyVector(old),
        packets: {
          read: (stripe, regions) => old.packets.read(stripe, regions),
          write: (stripe, bytes) => packets.write(stripe, bytes),
        },
      };
    });
    withBlocks(order, cache, (blocks) => {
      if (blocks.manifest.generation.id !== manifest.generation.id)
        mismatched(order.library, "has changed while it was read");
      addToOwnKeys(layout, column, keys, blocks);
      blocks.finish();
    });
    draft.store();
  }
  return { count: batches.length, run: (index) => run(batches[index]) };
}

/** Opens the stream or the patch of an order. */
export function withBlocks<T>(
  { kind, library: path }: Pick<OwnKeysOrder & OrderPaths, "kind" | "library">,
  cache: CacheFolder,
  work: (blocks: ArrivingBlocks) => T,
): T {
  const layout = blockLayoutOf(cache);
  if (kind === "make-keys")
    return new SignedBlocks(path, "stream", cache).use((file) =>
      work(readStream(file, layout, cache.hashes)),
    );
  return new SignedBlocks(path, "patch", cache).use((file) =>
    work(
      readPatch(file, layout) ??
        mismatched(path, `was applied to ${cache.folder} by another command meanwhile`),
    ),
  );
}
