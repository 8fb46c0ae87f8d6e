/** What `place` and `refill` share: the dealer's draws, and the tasks that turn them into keys. */
import { dirname, join } from "node:path";
import { guaranteesOf, type RandomSource, refuse } from "@splfr/core";
import { Dealer, type Partition, refuseOption, type Run } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import type { Notify } from "../disk/modes.js";
import { withScratch } from "../disk/scratch.js";
import type { CacheFolder } from "../folders/cache.js";
import { Overtaken, requireNewest } from "../folders/folder.js";
import type { DealingFolder } from "../folders/open.js";
import { KEYS_FOLDER } from "../formats/names.js";
import type { DealSpec } from "../formats/task.js";
import { perform, type WorkOptions } from "../jobs/runner.js";

/** How keys are made. */
export interface DealOptions extends WorkOptions {
  /** How many rounds of keys to make: 1 unless given. */
  readonly rounds?: number;
  /** In place of `rounds`: the bytes that the keys serve each user. A round serves a block, or else the longest file. */
  readonly keysFor?: number;
  /** Where keys come from: the platform's CSPRNG unless given. Every guarantee rests on it. */
  readonly random?: RandomSource;
  /** Hears warnings, such as that the keys lie on a file system that keeps no modes. */
  readonly notify?: Notify;
}

function roundsToServe({ scheme, longest, mostRounds }: Partition, bytes: number): number {
  if (!(bytes > 0)) refuse(`keys cannot be made for ${bytes} bytes. Give a size from 1.`);
  const is = guaranteesOf(scheme.variant);
  if (!is.secure && !is.private) return 1;
  const most = mostRounds * longest;
  if (scheme.block !== undefined && bytes > most)
    refuse(`keys can be made for at most ${most} bytes at a time. Give a smaller size, and refill later.`);
  return Math.ceil(bytes / Math.max(1, longest));
}

export function wantedRounds(
  dealer: Dealer,
  { rounds, keysFor }: Pick<DealOptions, "rounds" | "keysFor">,
): number {
  if (keysFor === undefined) return rounds ?? 1;
  if (rounds === undefined) return roundsToServe(dealer.partition, keysFor);
  refuseOption(
    (option) =>
      `${option("rounds")} and ${option("keysFor")} both say how many keys to make. Give one of them.`,
  );
}

/** Fails if keys that were made for some rounds have come too late: the folder has a new generation, or other keys for them. */
export function requireStillNew(owner: DealingFolder | CacheFolder, rounds: Run): void {
  requireNewest(owner);
  if (owner.nextNewRound !== rounds.first) throw new Overtaken(`made the next keys of ${owner.folder}`);
}

/** Makes rounds of keys in the parties' folders under `out`, and fills the caches if it places. */
export async function deal(
  { folder, manifest, onDisk, library }: DealingFolder,
  { kind, rounds, out }: { kind: DealSpec["kind"]; rounds: Run; out: string },
  options: DealOptions,
): Promise<void> {
  const { scheme, partition } = manifest;
  const dealer = new Dealer(partition, options.random);
  for (const { jobs, passes, ...step } of onDisk.dealSteps(kind, rounds)) {
    await withScratch(dirname(out), async (taskDir) => {
      disk.mkdir(join(taskDir, KEYS_FOLDER));
      await onDisk.drawKeys(dealer, step.keyIndices, { taskDir, out }, options.signal);
      const cached = step.kind === "place" ? scheme.memory.sub(scheme.keyMemory) : 0;
      const written =
        scheme.keyMemory.mul(step.keyIndices.length).add(cached).valueOf() * scheme.users * partition.longest;
      const bytes = written + passes * partition.lengths.reduce((a, b) => a + b);
      const spec = { ...step, server: folder, library: library.folder, out };
      await perform({ folder: taskDir, spec, manifest, jobs, bytes }, options);
    });
  }
}
