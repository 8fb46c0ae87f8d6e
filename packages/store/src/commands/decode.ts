import { createHash, type Hash } from "node:crypto";
import { dirname, join } from "node:path";
import { type Demand, type Scheme, SplfrError } from "@splfr/core";
import {
  damaged,
  isFileList,
  NotServed,
  type PendingQuery,
  type Receipt,
  type ResultPiece,
  type Run,
  type Wanted,
} from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { mismatched } from "../disk/failures.js";
import { keepingFilesOpen, withFile, writeAt } from "../disk/files.js";
import type { OutputOptions } from "../disk/output.js";
import { isSafeName } from "../disk/paths.js";
import type { Watching } from "../disk/steps.js";
import { CacheFolder } from "../folders/cache.js";
import { againIfOvertaken, RUN_AGAIN } from "../folders/overtaken.js";
import { NextRoundDraft } from "../folders/party.js";
import { resultOutput } from "../folders/results.js";
import { type BroadcastReader, chunksIn, withBroadcast } from "../formats/broadcast.js";
import { digestAt, sha256 } from "../formats/header.js";
import { CACHE_FILE } from "../formats/names.js";
import { type ByteStream, requireFile } from "../formats/wrapped-file.js";
import type { WorkOptions } from "../jobs/runner.js";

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
  async function decodeOnce(): Promise<DecodeReport> {
    const cache = CacheFolder.open(folder, options);
    if (typeof broadcast === "string") requireFile(broadcast, "the broadcast");
    const inputs = typeof broadcast === "string" ? [folder, broadcast] : [folder];
    cache.onDisk.checkResultPath(options, inputs);
    const destination: Destination = (demand, write) =>
      resultOutput(options, inputs, cache, demand).write(write);
    const { progress, signal } = options;
    const report = await decodeTo(cache, broadcast, destination, { progress, signal });
    cache.settle(report);
    return report;
  }
  if (typeof broadcast === "string") return againIfOvertaken(folder, decodeOnce);
  // A stream cannot be read a second time.
  const generation = "If the broadcast is older than that patch, ask again. Otherwise run this one again.";
  return againIfOvertaken(folder, decodeOnce, { generation, keys: RUN_AGAIN });
}

/** What is known of a decoding before it starts. */
export interface DecodingOptions extends Watching {
  /** The number that the broadcast must have. */
  readonly waitingFor?: number;
  /** The query that it should answer. */
  readonly pending?: PendingQuery;
}

type ResultFile = ResultPiece["of"];

/** Has `write` make the result of a demand at a path. */
export type Destination = (demand: Wanted, write: (path: string) => Promise<void>) => Promise<void>;

export function atPath(path: string): Destination {
  return (_, write) => write(path);
}

/** Takes a broadcast from its header to the result. Once that is safely stored, the caller has the cache `settle`. */
export function decodeTo(
  cache: CacheFolder,
  from: string | ByteStream,
  destination: Destination,
  options: DecodingOptions,
): Promise<DecodeReport> {
  return withBroadcast(from, cache, options, async (broadcast) => {
    const rounds = checkedRounds(cache, broadcast);
    const receipt = cache.client.receive(broadcast, options.pending?.sent);
    if (receipt instanceof NotServed) {
      // There are no pieces, but under the key update the user's next keys still follow from the signals.
      await resultPieces(cache, broadcast, undefined, options).next();
      cache.settleUnserved(rounds);
      throw receipt;
    }
    const { demand, ownRounds } = receipt;
    const pieces = resultPieces(cache, broadcast, receipt, options);
    const report = await writeResult(cache, demand, pieces, destination);
    const slots = cache.partition.showSlots(rounds.count);
    return { ...report, round: rounds.first, ...slots, ...(ownRounds && { spent: ownRounds }) };
  });
}

/** A broadcast's rounds, once it is known that the cache holds no other keys for them. */
export function checkedRounds(cache: CacheFolder, broadcast: BroadcastReader): Run {
  const rounds = { first: broadcast.broadcastNumber, count: broadcast.slots.count };
  if (cache.keyFiles.differFrom(broadcast.keys, cache.keys.sharedRounds(rounds)))
    mismatched(broadcast.name, `was made with other keys than ${cache.folder} holds for its round`);
  return rounds;
}

/** Stores the pieces of a demand's result. */
export async function writeResult(
  cache: CacheFolder,
  demand: Wanted,
  pieces: AsyncIterable<ResultPiece>,
  destination: Destination,
): Promise<Omit<DecodeReport, "round">> {
  const { partition } = cache;
  const files = partition.resultFiles(demand);
  const names = isFileList(demand) ? checkedNames(cache, demand.files) : undefined;
  await destination(demand, (path) =>
    writeFiles(files, ({ file }) => join(path, names?.get(file) ?? ""), pieces),
  );
  return {
    scheme: partition.scheme,
    user: cache.role,
    ...asReported(demand, partition.files.length),
    names: partition.files.map(({ name }) => name),
    bytes: files.reduce((bytes, { length }) => bytes + length, 0),
  };
}

/**
 * A result as a stream of pieces, which are in order unless the scheme merges. They are authentic, and agree with the cache's hashes, only if the stream
 * ends without an error. A receipt is plain data, so this can run on any thread that opens the cache and the broadcast.
 * Decoded pieces lie in the scheme's one workspace, so two streams at once must each open the cache for themselves.
 */
export async function* resultPieces(
  cache: CacheFolder,
  broadcast: BroadcastReader,
  receipt: Omit<Receipt, "demand"> | undefined,
  watching: Watching,
): AsyncGenerator<ResultPiece> {
  const { client } = cache;
  const nextRound = new NextRoundDraft(cache);
  try {
    const onStripe = client.keys.renewWhileDecoding(broadcast, nextRound.start);
    if (!receipt && !onStripe) return;
    const decode = client.decoder(broadcast, receipt, onStripe);
    const hashes = new HashCheck(cache);
    for await (const [chunk, signals] of chunksIn(broadcast, watching)) {
      for (const piece of keepingFilesOpen(() => decode(chunk, signals))) {
        hashes.add(piece);
        yield piece;
      }
    }
    // Only now is the broadcast known to be the server's, so only now is the cache to blame.
    hashes.requireAllRight();
    nextRound.install();
  } finally {
    nextRound.close();
  }
}

interface Digested {
  readonly digest: Buffer;
  readonly end: number;
}

/** Compares each decoded file with its hash, as far as the cache holds hashes. */
export class HashCheck {
  /** Each file that has begun: its hash up to an offset, and the digests of the pieces that came before their turn. */
  readonly #begun = new Map<number, { hash: Hash; offset: number; early: Map<number, Digested> }>();
  #wrongFile: number | undefined;

  constructor(private readonly cache: CacheFolder) {}

  add({ of: { file, length }, offset, bytes }: ResultPiece): void {
    if (file === undefined || this.cache.hashes.length === 0) return;
    const own = this.#begun.get(file) ?? {
      hash: createHash("sha256"),
      offset: 0,
      early: new Map<number, Digested>(),
    };
    this.#begun.set(file, own);
    own.early.set(offset, { digest: sha256(bytes), end: offset + bytes.length });
    for (let next; (next = own.early.get(own.offset)); own.offset = next.end) {
      own.hash.update(next.digest);
      own.early.delete(own.offset);
    }
    if (own.offset < length) return;
    if (!own.hash.digest().equals(digestAt(this.cache.hashes, file))) this.#wrongFile ??= file;
    this.#begun.delete(file);
  }

  requireAllRight(): void {
    if (this.#wrongFile === undefined) return;
    const { partition, folder } = this.cache;
    throw new SplfrError(
      "damaged",
      `the decoded ${partition.files[this.#wrongFile].name} does not match its hash in ${folder}. Get the cache again.`,
    );
  }
}

async function writeFiles(
  files: readonly ResultFile[],
  pathOf: (file: ResultFile) => string,
  pieces: AsyncIterable<ResultPiece>,
): Promise<void> {
  const begun = new Set<string>();
  function write(file: ResultFile, offset: number, bytes: Uint8Array): void {
    const path = pathOf(file);
    if (!begun.has(path)) disk.mkdir(dirname(path));
    withFile(path, begun.has(path) ? "r+" : "wx", (fd) => writeAt(fd, bytes, offset));
    begun.add(path);
  }
  for (const file of files) if (file.length === 0) write(file, 0, new Uint8Array(0));
  for await (const { of, offset, bytes } of pieces) write(of, offset, bytes);
}

/** The names that a cache has for the files of a list. They are checked before any is written. */
function checkedNames(
  { partition, generationDir }: CacheFolder,
  files: readonly number[],
): Map<number | undefined, string> {
  const names = new Map(files.map((file) => [file, partition.files[file].name]));
  const unsafe = [...names.values()].find((name) => !isSafeName(name));
  if (unsafe === undefined) return names;
  damaged(
    join(generationDir, CACHE_FILE),
    `the name ${JSON.stringify(unsafe)} is no safe path within a folder`,
  );
}

function asReported(demand: Wanted, files: number): Pick<DecodeReport, "demand" | "files"> {
  if (!isFileList(demand)) return { demand };
  const ones = new Array<number>(files).fill(0);
  for (const file of demand.files) ones[file] = 1;
  return { demand: ones, files: demand.files };
}
