import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Demand, type Field, type FileList, portableKernel, type Scheme, SplfrError } from "@splfr/core";
import { isFileList, type Wanted } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { explained } from "../disk/failures.js";
import { piecesOf, sameBytes, statIfAny, walk } from "../disk/files.js";
import { entriesOf } from "../disk/foreign.js";
import { FolderOutput, type OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { withScratch } from "../disk/scratch.js";
import { CacheFolder } from "../folders/cache.js";
import { foreignAmong } from "../folders/results.js";
import type { OpenOptions } from "../formats/manifest.js";
import { partyFolder } from "../formats/names.js";
import { type Library, libraryInput, readFromLibrary } from "../library/library.js";
import { addKeys } from "./add-keys.js";
import type { DealOptions } from "./deal.js";
import { atPath, decodeTo } from "./decode.js";
import { deliver } from "./deliver.js";
import { makeKeys } from "./make-keys.js";
import {
  codeFor,
  type FleetOptions,
  keyBytesIn,
  type PlacementPlan,
  planPlacement,
  writePlacement,
} from "./place.js";
import { query } from "./query.js";
import { refill } from "./refill.js";
import { stream } from "./stream.js";

/** `RunOptions` without lists of files, under the name that it was released with. */
export interface RehearseOptions extends Partial<OutputOptions>, Omit<DealOptions, "progress" | "notify"> {
  readonly demands: readonly Demand[];
  readonly progress?: (step: "place" | "deliver" | "decode", done: number, total: number) => void;
}

/** `RunReport`, under the name that it was released with. */
export interface Rehearsal {
  /** The size of the largest cache, as it was placed. */
  readonly cacheBytes: number;
  /** How many rounds of keys it was placed with. */
  readonly rounds: number;
  readonly broadcastBytes: number;
  /** The keys in all caches together, with those that a refill added for the demands. With own keys, the stream. */
  readonly keyBytes: number;
  /** With blocks: how many slots the broadcast had. */
  readonly slots?: number;
  /** The length of each user's result, or `null` where it asked for nothing. */
  readonly resultBytes: readonly (number | null)[];
}

/** What `run` takes besides the library and the scheme. `out` keeps each result as `user-k.out`, a folder for a list. */
export interface RunOptions extends Omit<RehearseOptions, "demands">, FleetOptions {
  readonly demands: readonly (Demand | FileList)[];
}

/** What a whole round took. */
export type RunReport = Rehearsal;

/** Another name for `run`. */
export function rehearse(library: Library, scheme: Scheme, options: RehearseOptions): Promise<Rehearsal> {
  return run(library, scheme, options);
}

/**
 * Tries a whole round: it places, delivers and decodes in a temporary folder, and fails unless each result
 * equals its demand. With blocks, it refills as many keys as the demands take, unless it is told how many to
 * place.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, run } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library");
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * const { resultBytes } = await run(library, scheme, { demands: [2, null] });
 * console.log(resultBytes[0] === library.files[2].length, resultBytes[1]); // true null
 * ```
 */
export function run(library: Library, scheme: Scheme, options: RunOptions): Promise<RunReport> {
  return explained(() => {
    const { out } = options;
    const plan = planPlacement(library, scheme, options);
    plan.manifest.partition.slotDemandsOfAll(options.demands, plan.users);
    const output =
      out === undefined
        ? undefined
        : new FolderOutput({ ...options, out }, [libraryInput(library)], {
            keepsModes: true,
            findForeign: (folder, entries) => foreignResult(library, folder, entries),
          });
    requireSpace(output?.path ?? tmpdir(), plan.space);
    if (!output) return withScratch(tmpdir(), (scratch) => playRound(plan, scratch, undefined, options));
    return output.write((results) => {
      disk.mkdir(results);
      return withScratch(join(results, ".."), (scratch) => playRound(plan, scratch, results, options));
    });
  });
}

/** The first of a folder's entries, or of the files in them, that no run on this library has written. */
function foreignResult({ files }: Library, folder: string, entries: readonly string[]): string | undefined {
  const lengths = new Map(files.map(({ name, length }) => [name, length]));
  const isOurs = (name: string, length: number): boolean => lengths.get(name) === length;
  for (const entry of entries) {
    if (!/^user-\d+\.out$/.test(entry)) return entry;
    const path = join(folder, entry);
    const inner = statIfAny(path)?.isDirectory() ? foreignAmong(path, entriesOf(path), isOurs) : undefined;
    if (inner !== undefined) return join(entry, inner);
  }
  return undefined;
}

async function playRound(
  plan: PlacementPlan,
  scratch: string,
  results: string | undefined,
  options: RunOptions,
): Promise<RunReport> {
  const { demands, progress, runner, random, signal } = options;
  const code = codeFor(plan.manifest, options);
  const { library } = plan;
  const { scheme } = plan.manifest;
  const placed = join(scratch, "placed");
  const broadcast = join(scratch, "broadcast");
  const work = { runner, ...code, random, signal, progress: progress?.bind(null, "place") };
  const { cacheBytes } = await writePlacement(plan, placed, work);
  const caches = demands.map((_, user) => partyFolder(placed, user));
  const keyBytes = scheme.ownKeys
    ? await makeOwnKeys(plan, placed, demands, work)
    : await refillFor(plan, placed, caches, missingRounds(plan, options), work);
  const { broadcastBytes, slots } = await deliver(partyFolder(placed, "server"), {
    runner,
    ...code,
    ...(scheme.blind || scheme.ownKeys
      ? { queries: await writeQueries(placed, demands, code) }
      : { demands }),
    out: broadcast,
    signal,
    progress: progress?.bind(null, "deliver"),
  });

  const resultBytes = demands.map((): number | null => null);
  for (const [user, demand] of demands.entries()) {
    if (demand === null) continue;
    const path = join(results ?? scratch, `user-${user + 1}.out`);
    const cache = CacheFolder.open(caches[user], code);
    const { bytes } = await decodeTo(cache, broadcast, atPath(path), {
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
  return { cacheBytes, rounds: plan.rounds, broadcastBytes, keyBytes, ...(slots && { slots }), resultBytes };
}

/** Adds some rounds of dealt keys, and gives the bytes of all keys in the caches. */
async function refillFor(
  { manifest }: PlacementPlan,
  placed: string,
  caches: readonly string[],
  rounds: number,
  work: DealOptions,
): Promise<number> {
  const { blind } = manifest.scheme;
  if (rounds > 0) {
    const out = join(placed, "..", "refill");
    await refill(partyFolder(placed, blind ? "dealer" : "server"), { ...work, rounds, out });
    for (const party of [...caches, ...(blind ? [partyFolder(placed, "server")] : [])])
      await addKeys(party, [out], work);
  }
  return keyBytesIn(caches);
}

/** Has each user make the keys that its demand takes, and gives the bytes of the stream. */
async function makeOwnKeys(
  { manifest, users }: PlacementPlan,
  placed: string,
  demands: RunOptions["demands"],
  work: DealOptions,
): Promise<number> {
  const out = join(placed, "stream");
  const { streamBytes } = await stream(partyFolder(placed, "server"), { ...work, out });
  for (const [user, demand] of manifest.partition.slotDemandsOfAll(demands, users).entries())
    if (demand) await makeKeys(partyFolder(placed, user), out, { ...work, rounds: demand.count });
  return streamBytes;
}

/** The rounds that the demands take beyond those that are placed by default. */
function missingRounds({ manifest, rounds }: PlacementPlan, options: RunOptions): number {
  if (rounds === 0 || (options.rounds ?? options.keysFor) !== undefined) return 0;
  const demands = manifest.partition.slotDemandsOfAll(options.demands);
  return demands.reduce((most, demand) => Math.max(most, demand?.count ?? 0), 1) - rounds;
}

async function writeQueries(
  placed: string,
  demands: readonly (Wanted | null)[],
  code: OpenOptions,
): Promise<string[]> {
  const paths: string[] = [];
  for (const [user, demand] of demands.entries()) {
    if (demand === null) continue;
    const out = join(placed, `query-${user + 1}`);
    await query(partyFolder(placed, user), { ...code, demand, round: 0, out });
    paths.push(out);
  }
  return paths;
}

const PIECE_BYTES = 2 ** 20;

/** Whether a file or folder is the demand, computed straight from the library without the scheme. */
function matchesDemand(path: string, library: Library, field: Field, demand: Wanted): boolean {
  const { files } = library;
  if (isFileList(demand)) {
    const names = [...new Set(demand.files)].map((file) => files[file].name);
    const written = [...walk(path)].filter(({ stats }) => stats.isFile());
    return (
      written.length === names.length &&
      names.every((name) => sameBytes(join(path, name), join(library.folder, name)))
    );
  }
  const coefficients = typeof demand === "number" ? files.map((_, n) => (n === demand ? 1 : 0)) : demand;
  const terms = [...files.keys()].filter((file) => coefficients[file] !== 0);
  if (terms.length === 1 && coefficients[terms[0]] === 1)
    return sameBytes(path, join(library.folder, files[terms[0]].name));

  const longest = terms.reduce((most, file) => Math.max(most, files[file].length), 0);
  if (disk.stat(path).size !== Math.ceil(longest / field.symbolBytes) * field.symbolBytes) return false;
  const workspace = portableKernel.workspace(field, 2 * PIECE_BYTES);
  const [sum, term] = [workspace.bytes.subarray(0, PIECE_BYTES), workspace.bytes.subarray(PIECE_BYTES)];
  const [sumAt, termAt] = [Uint32Array.of(0), Uint32Array.of(PIECE_BYTES)];
  let offset = 0;
  for (const piece of piecesOf(path, PIECE_BYTES)) {
    sum.fill(0);
    for (const file of terms) {
      const length = Math.max(0, Math.min(piece.length, files[file].length - offset));
      readFromLibrary(library, file, term.fill(0, length, piece.length).subarray(0, length), offset);
      workspace.accumulate(sumAt, termAt, Uint32Array.of(coefficients[file]), piece.length);
    }
    if (Buffer.compare(piece, sum.subarray(0, piece.length)) !== 0) return false;
    offset += piece.length;
  }
  return true;
}
