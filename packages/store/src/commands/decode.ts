import { join } from "node:path";
import type { Demand, Scheme } from "@splfr/core";
import {
  demandOfReceipt,
  isFileList,
  isInBlocks,
  NotServed,
  receiptOf,
  type Run,
  type UserQuery,
  type Wanted,
} from "@splfr/core/internal";
import { explained, mismatched } from "../disk/failures.js";
import { FileOutput, type OutputOptions } from "../disk/output.js";
import { CacheFolder } from "../folders/cache.js";
import { advanceCache } from "../folders/derived-keys.js";
import { CACHE_FILE } from "../folders/names.js";
import { type BroadcastReader, readBroadcast } from "../formats/broadcast.js";
import { type ByteStream, requireFile, Source } from "../formats/source.js";
import type { WorkOptions } from "../jobs/work.js";
import { recoverBlocks, type Recovered, recoverFile } from "./recover.js";
import { checkNames, checkResultPath, resultOutput } from "./result.js";

/** What `decode` takes besides the cache and the broadcast. For a list of files, `out` is a folder. */
export interface DecodeOptions extends OutputOptions, Omit<WorkOptions, "runner"> {}

/** What `decode` recovered. */
export interface DecodeReport {
  readonly scheme: Scheme;
  readonly user: number;
  readonly round: number;
  /** With blocks: how many slots the broadcast had. */
  readonly slots?: number;
  /** With own keys: the user's own rounds that it took. */
  readonly spent?: { readonly first: number; readonly count: number };
  /** What the user asked for, as read from the broadcast. For a list, it has a 1 for each file. */
  readonly demand: NonNullable<Demand>;
  /** The files that were written, if the user asked for a list. */
  readonly files?: readonly number[];
  /** The library's names, which the demand refers to. */
  readonly names: readonly string[];
  readonly bytes: number;
}

/**
 * Recovers what a user asked for, from its cache's folder and a broadcast. The output appears only once all
 * is verified.
 *
 * @example
 * ```js
 * import { readFileSync } from "node:fs";
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { decode, deliver, openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 * await deliver("placed/server", { demands: [2, 0], out: "broadcast" });
 *
 * const { names, demand } = await decode("placed/user-1", "broadcast", { out: "result" });
 * console.log(names[demand]); // primes.txt
 * console.log(readFileSync("result").equals(readFileSync("examples/library/primes.txt"))); // true
 * ```
 */
export function decode(
  folder: string,
  broadcast: string | ByteStream,
  options: DecodeOptions,
): Promise<DecodeReport> {
  return explained(async () => {
    const cache = CacheFolder.open(folder, options);
    if (typeof broadcast === "string") requireFile(broadcast, "the broadcast");
    const inputs = typeof broadcast === "string" ? [folder, broadcast] : [folder];
    const { blocks } = cache.layout;
    // With blocks, only the broadcast tells whether the result is a file or a folder.
    const file = blocks ? undefined : new FileOutput(options, inputs);
    if (blocks) checkResultPath(options, inputs);
    const destination: Destination = (demand, write) =>
      (file ?? resultOutput(options, inputs, cache, demand ?? 0)).write(write);
    const report = await decodeTo(cache, broadcast, destination, {
      progress: options.progress,
      signal: options.signal,
    });
    cache.finish(roundsOf(report));
    return report;
  });
}

/** The rounds whose keys a report is about. */
export function roundsOf({ round, slots = 1, spent }: Pick<DecodeReport, "round" | "slots" | "spent">): Run {
  return spent ?? { first: round, count: slots };
}

/** What a client knows of the broadcast that it waits for. */
export interface Expected {
  readonly round: number;
  /** The query that it sent, if it sent one. */
  readonly query?: UserQuery;
}

export interface Decoding extends Pick<WorkOptions, "progress" | "signal"> {
  readonly expected?: Expected;
}

/** Has `write` make the result at a path. The demand is known by then where there are blocks. */
export type Destination = (
  demand: Wanted | undefined,
  write: (path: string) => Promise<Recovered>,
) => Promise<Recovered>;

export function atPath(path: string): Destination {
  return (_, write) => write(path);
}

export async function decodeTo(
  cache: CacheFolder,
  from: string | ByteStream,
  destination: Destination,
  decoding: Decoding,
): Promise<DecodeReport> {
  const { expected, signal } = decoding;
  const { layout, manifest, role: user } = cache;
  signal?.throwIfAborted();
  const source = new Source(from, cache.keyring.opener("broadcast"), signal);
  try {
    const broadcast = await readBroadcast(source, cache);
    const { round, slots } = broadcast;
    // An earlier round's broadcast is signed as well, and would decode to that round's demand.
    if (expected && round !== expected.round)
      mismatched(source.name, `is the broadcast of round ${round + 1}`);
    if (!cache.hasKeysOf(broadcast.keys, { first: round, count: slots.count }))
      mismatched(source.name, `was made with other keys than ${cache.folder} holds for its round`);
    const { demand, bytes, spent } = await recover(cache, broadcast, destination, decoding);
    const names = layout.files.map(({ name }) => name);
    const inBlocks = layout.blocks && { slots: slots.count, ...(spent && { spent }) };
    return {
      scheme: manifest.scheme,
      user,
      round,
      ...inBlocks,
      ...asReported(demand, names.length),
      names,
      bytes,
    };
  } finally {
    await source.close();
  }
}

async function recover(
  cache: CacheFolder,
  broadcast: BroadcastReader,
  destination: Destination,
  { expected, ...watching }: Decoding,
): Promise<Recovered> {
  const { layout, keySource } = cache;
  const rounds = { first: broadcast.round, count: broadcast.slots.count };
  const receipt = receiptOf(cache, broadcast, expected?.query);
  // Derived keys move on with every round, whether the user was served in it or not.
  if (receipt instanceof NotServed && !keySource.derivation) {
    // The cache now knows the server's next round.
    if (keySource.isOrdered) cache.finish(rounds);
    throw receipt;
  }
  if (isInBlocks(layout) && !(receipt instanceof NotServed)) {
    const demand = demandOfReceipt(cache, layout, broadcast, receipt);
    if (isFileList(demand))
      checkNames(
        join(cache.home, CACHE_FILE),
        demand.files.map((file) => layout.files[file].name),
      );
    return destination(demand, (path) =>
      recoverBlocks(cache, broadcast, path, { ...watching, layout, receipt, demand }),
    );
  }
  return destination(undefined, async (path) => {
    const isServed = !(receipt instanceof NotServed);
    const recovered = await advanceCache(cache, broadcast.round, broadcast.slots.at(0).vectors, (after) =>
      recoverFile(cache, broadcast, path, { ...watching, after, isServed }),
    );
    if (isServed) return recovered;
    cache.finish(rounds);
    throw receipt;
  });
}

function asReported(demand: Wanted, files: number): Pick<DecodeReport, "demand" | "files"> {
  if (!isFileList(demand)) return { demand };
  const ones = new Array<number>(files).fill(0);
  for (const file of demand.files) ones[file] = 1;
  return { demand: ones, files: demand.files };
}
