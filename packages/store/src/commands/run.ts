import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Demand, type Scheme, SplfrError } from "@splfr/core";
import { checkDemands, fullScheme } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { FolderOutput, type OutputOptions } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import { CacheFolder } from "../folders/cache.js";
import { partyFolder } from "../folders/names.js";
import type { Library } from "../library/library.js";
import { libraryInput } from "../library/read.js";
import { matchesDemand } from "./compare.js";
import type { DealOptions } from "./deal.js";
import { decodeTo } from "./decode.js";
import { deliver } from "./deliver.js";
import { kernelFor, type PlacementPlan, planPlacement, writePlacement } from "./place.js";
import { query } from "./query.js";

/** `RunOptions`, under the name that it was released with. */
export interface RehearseOptions extends Partial<OutputOptions>, Omit<DealOptions, "progress" | "notify"> {
  readonly demands: readonly Demand[];
  readonly progress?: (step: "place" | "deliver" | "decode", done: number, total: number) => void;
}

/** `RunReport`, under the name that it was released with. */
export interface Rehearsal {
  /** The size of the largest cache. */
  readonly cacheBytes: number;
  readonly broadcastBytes: number;
  /** The length of each user's result, or `null` where it asked for nothing. */
  readonly resultBytes: readonly (number | null)[];
}

/** What `run` takes besides the library and the scheme. `out` keeps each result as `user-k.out`. */
export type RunOptions = RehearseOptions;

/** What a whole round took. */
export type RunReport = Rehearsal;

/** Another name for `run`. */
export function rehearse(library: Library, scheme: Scheme, options: RehearseOptions): Promise<Rehearsal> {
  return run(library, scheme, options);
}

/** Places, delivers and decodes in a temporary folder, and fails unless each result equals its demand. */
export function run(library: Library, scheme: Scheme, options: RunOptions): Promise<RunReport> {
  return explained(() => {
    const { out } = options;
    checkDemands(fullScheme(scheme), options.demands);
    const output =
      out === undefined
        ? undefined
        : new FolderOutput({ ...options, out }, [libraryInput(library)], { files: /^user-\d+\.out$/ });
    const plan = planPlacement(library, scheme, options.rounds);
    requireSpace(output?.path ?? tmpdir(), plan.space);
    if (!output) return withScratch(tmpdir(), (scratch) => playRound(plan, scratch, undefined, options));
    return output.write((results) => {
      disk.mkdir(results);
      return withScratch(join(results, ".."), (scratch) => playRound(plan, scratch, results, options));
    });
  });
}

async function playRound(
  plan: PlacementPlan,
  scratch: string,
  results: string | undefined,
  options: RunOptions,
): Promise<RunReport> {
  const { demands, progress, runner, random, signal } = options;
  const kernel = kernelFor(plan.manifest, options.kernel);
  const { library } = plan;
  const { scheme } = plan.manifest;
  const placed = join(scratch, "placed");
  const broadcast = join(scratch, "broadcast");
  const { cacheBytes } = await writePlacement(plan, placed, {
    runner,
    kernel,
    random,
    signal,
    progress: progress?.bind(null, "place"),
  });
  const { broadcastBytes } = await deliver(partyFolder(placed, "server"), {
    runner,
    kernel,
    ...(scheme.blind ? { queries: await writeQueries(placed, demands) } : { demands }),
    out: broadcast,
    signal,
    progress: progress?.bind(null, "deliver"),
  });

  const resultBytes = demands.map((): number | null => null);
  for (const [user, demand] of demands.entries()) {
    if (demand === null) continue;
    const path = join(results ?? scratch, `user-${user + 1}.out`);
    const cache = CacheFolder.open(partyFolder(placed, user), kernel);
    const { bytes } = await decodeTo(cache, broadcast, path, {
      signal,
      progress: (done, total) => progress?.("decode", user * total + done, demands.length * total),
    });
    if (!matchesDemand(path, library, scheme.field, demand)) {
      throw new SplfrError(
        "damaged",
        `the result of user ${user + 1} differs from its demand. If the library did not change meanwhile, report this as a bug.`,
      );
    }
    resultBytes[user] = bytes;
    if (results === undefined) disk.remove(path);
  }
  return { cacheBytes, broadcastBytes, resultBytes };
}

async function writeQueries(placed: string, demands: readonly Demand[]): Promise<string[]> {
  const paths: string[] = [];
  for (const [user, demand] of demands.entries()) {
    if (demand === null) continue;
    const out = join(placed, `query-${user + 1}`);
    await query(partyFolder(placed, user), { demand, round: 0, out });
    paths.push(out);
  }
  return paths;
}
