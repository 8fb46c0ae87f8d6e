/** The jobs that make or patch a user's own keys. Each takes a batch of keys through the whole stream or patch, and checks that. */
import {
  type BlockPartition,
  cutRun,
  numbersIn,
  ownKeysInBatch,
  type RoundKeys,
  type Run,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import type { CacheFolder } from "../folders/cache.js";
import { KeysBatch } from "../formats/keys.js";
import { type BlockManifest, requireBlocks } from "../formats/manifest.js";
import { keysPath } from "../formats/names.js";
import type { Recipient } from "../formats/signatures.js";
import { type ArrivingBlocks, SignedBlocks } from "../formats/signed-blocks.js";
import type { Jobs, OwnKeysSpec } from "../formats/task.js";
import { PatchSource } from "../library/patch.js";
import { readStream } from "../library/stream.js";

/** With fewer keys than this in a pass, reading the stream would take as long as the arithmetic. */
const LEAST_SHARE = 128;
const MOST_SHARES = 8;

/** Batches of about one size, within the bound on memory. Many keys are shared out even if they would fit one, for threads to take. */
export function batchesOfOwnKeys({ scheme, packetBytes }: BlockPartition, rounds: Run): Run[] {
  const shares = Math.min(MOST_SHARES, Math.floor(rounds.count / LEAST_SHARE));
  const fewest = Math.ceil(rounds.count / ownKeysInBatch(scheme, packetBytes));
  const batches = Math.max(fewest, 2 ** Math.floor(Math.log2(shares || 1)));
  return cutRun(rounds, Math.ceil(rounds.count / batches));
}

/** The task's folder holds the keys as they start out: with their privacy vectors, and their packets so far. */
export function ownKeysJobs(taskDir: string, spec: OwnKeysSpec, cache: CacheFolder): Jobs {
  const { manifest } = withBlocks(spec, cache, (blocks) => blocks);
  const [before, after] = [keysPath(taskDir, spec.keyIndex), spec.out].map((path) =>
    KeysBatch.open(path, manifest, cache.role, spec.keyIndex),
  );
  const batches = batchesOfOwnKeys(manifest.partition, before);

  function run(job: number): void {
    const draft = after.draft(batches[job]);
    const keys = numbersIn(batches[job]).map((keyIndex): RoundKeys => {
      const old = before.at(keyIndex);
      return {
        ...old,
        packets: { ...draft.add(old), read: (stripe, regions) => old.packets.read(stripe, regions) },
      };
    });
    withBlocks(spec, cache, (blocks) => {
      if (blocks.manifest.generation.id !== manifest.generation.id)
        mismatched(spec.source, "has changed while it was read");
      manifest.partition.addToKeys(cache.column, keys, blocks);
      blocks.finish();
    });
    draft.store();
  }
  return { count: batches.length, run };
}

/** The manifest of a folder that is given a stream or a patch. It refuses one that was placed without blocks. */
export function requireChangeable(recipient: Recipient): BlockManifest {
  return requireBlocks(recipient, "so its library cannot change. Place it");
}

/** Opens the stream or the patch of a task. */
export function withBlocks<T>(
  { kind, source }: Pick<OwnKeysSpec, "kind" | "source">,
  cache: CacheFolder,
  work: (blocks: ArrivingBlocks) => T,
): T {
  const manifest = requireChangeable(cache);
  if (kind === "make-keys")
    return new SignedBlocks(source, "stream", cache).use((file) =>
      work(readStream(file, manifest, cache.hashes)),
    );
  const patches = new PatchSource(source, cache);
  try {
    const patch =
      patches.read(manifest) ??
      mismatched(source, `was applied to ${cache.folder} by another command meanwhile`);
    if (patch.holds !== "difference")
      mismatched(source, `has no differences for the keys of ${cache.folder}`);
    return work(patch);
  } finally {
    patches.close();
  }
}
