import { dirname, join } from "node:path";
import {
  type Client,
  FORMATS,
  type KeyPolicy,
  type KeyStock,
  NotServed,
  numbersIn,
  type PendingQuery,
  type PendingSlots,
  type UserQuery,
  type Wanted,
} from "@splfr/core/internal";
import { addKeyFiles } from "../commands/add-keys.js";
import {
  atPath,
  type DecodeReport,
  decodeTo,
  type DecodingOptions,
  writeResult,
} from "../commands/decode.js";
import { roundsToMake } from "../commands/make-keys.js";
import { unlessTheDiskFails } from "../disk/failures.js";
import type { OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { withScratch } from "../disk/scratch.js";
import type { Watching } from "../disk/steps.js";
import { Visit } from "../disk/turns.js";
import { CacheFolder } from "../folders/cache.js";
import { addCipherShare } from "../folders/cipher-keys.js";
import { generationDirOf } from "../folders/folder.js";
import { blockName, versionsIn } from "../folders/lineage.js";
import type { Placed } from "../folders/party.js";
import { resultOutput, type ResultOutput } from "../folders/results.js";
import {
  chunksIn,
  fullSlotBytes,
  leastBroadcastBytes,
  mostBroadcastBytes,
  withBroadcast,
} from "../formats/broadcast.js";
import { digestAt, readHeader, sha256 } from "../formats/header.js";
import { reportTag } from "../formats/keyring.js";
import { type Generation, type OpenOptions, requireBlocks } from "../formats/manifest.js";
import { CACHE_FILE, CONTENT_FILE, HELD_GENERATION, roundOfName } from "../formats/names.js";
import { isEncryptedFile } from "../formats/wrapped-file.js";
import { type MirrorOptions, type MirrorReport, type Supply, updateMirror } from "../mirror/update.js";
import {
  type ByteRange,
  bytesOfRange,
  decodeBlocks,
  type DecodedBlocks,
  piecesOfDemand,
  type PlaceInBroadcast,
} from "./decoded-blocks.js";
import { fillFromStream, refuseFromBlindServer } from "./enrolment.js";
import { KeptBlocks } from "./kept-blocks.js";

/** A query that so many later ones have overtaken is given up. Its client has crashed. */
const MOST_OVERTAKINGS = 1024;

/** A cache as a client of a server sees it: the `Client` and its key policy, with the files that they need. */
export class ClientCache {
  readonly placement: string;
  readonly user: number;
  readonly placed: Placed;
  readonly client: Client;
  readonly keys: KeyPolicy;
  readonly stock: KeyStock;
  /** A library of whole files has none. */
  readonly generation: Generation | undefined;
  readonly #cache: CacheFolder;
  #indices: Map<string, number> | undefined;
  #versions: ReturnType<typeof versionsIn> | undefined;

  constructor(
    readonly folder: string,
    private readonly options: OpenOptions,
  ) {
    const cache = (this.#cache = CacheFolder.open(folder, options));
    this.placement = cache.manifest.id;
    this.user = cache.role;
    this.placed = cache.placed;
    this.client = cache.client;
    this.keys = cache.keys;
    this.stock = cache.stock;
    this.generation = cache.onDisk.generation;
  }

  /** This cache at its newest generation. It is opened again if a patch has been applied since. */
  newest(): ClientCache {
    const isNewest = generationDirOf(this.folder) === this.#cache.generationDir;
    return isNewest ? this : new ClientCache(this.folder, this.options);
  }

  indexOf(name: string): number | undefined {
    return (this.#indices ??= new Map(this.placed.files.map(({ name }, file) => [name, file]))).get(name);
  }

  /** Changes whenever a file's bytes do. It is the file's hash, if the cache holds hashes. */
  versionOf(file: number): string {
    const { hashes, manifest } = this.#cache;
    if (hashes.length > 0) return digestAt(hashes, file).toString("hex");
    return sha256(Buffer.from(`${manifest.id} ${manifest.generation.id} ${file}`)).toString("hex");
  }

  /** A name for a block of a file, which it keeps as long as updates leave its bytes alone. */
  nameOfBlock(file: number, index: number): string {
    return blockName((this.#versions ??= versionsIn(this.#cache))(file), index);
  }

  /** Opens the blocks that it keeps besides its content, within so many bytes. */
  keptBlocks(mostBytes: number): KeptBlocks {
    return new KeptBlocks(this.folder, this.placement, this.blockBytes, mostBytes);
  }

  /** Removes the kept blocks of files that have gone. */
  prune(kept: KeptBlocks): void {
    const names = this.placed.files.flatMap(({ length }, file) =>
      numbersIn({ first: 0, count: Math.ceil(length / this.blockBytes) }).map((index) =>
        this.nameOfBlock(file, index),
      ),
    );
    kept.keepOnly(new Set(names));
  }

  /** Brings a folder up to this generation. */
  mirror(options: MirrorOptions, supply: Supply): Promise<MirrorReport> {
    return updateMirror(this.#cache, options, supply);
  }

  /** Writes its content from a stream, if it is a download that has only its manifest yet. */
  fillFrom(stream: string, watching: Watching): Promise<void> {
    return fillFromStream(this.#cache, stream, watching);
  }

  get mostBroadcastBytes(): number {
    return mostBroadcastBytes(this.#cache.manifest, this.isEncrypted);
  }

  /** The bytes of a block, or without blocks of the longest file. */
  get blockBytes(): number {
    return this.#cache.partition.longest;
  }

  get mostQuerySlots(): number {
    return this.#cache.partition.mostSlots.query;
  }

  /** `refusal` follows the words "was placed without blocks". */
  requireBlocks(refusal: string): void {
    requireBlocks(this.#cache, refusal);
  }

  get fullSlotBytes(): number {
    return fullSlotBytes(this.#cache.manifest);
  }

  /** What the signals for so many of the user's slots take at least. */
  leastBroadcastBytes(slots: number): number {
    return leastBroadcastBytes(this.#cache.manifest, slots);
  }

  get isEncrypted(): boolean {
    return this.#cache.keyring.isEncrypted;
  }

  hasCipherKey(id: string): boolean {
    return this.#cache.keyring.has(id);
  }

  lacksCipherKeyOf(path: string): boolean {
    const key = isEncryptedFile(path) ? readHeader(path, FORMATS.encrypted).fields.key : undefined;
    return typeof key === "string" && !this.hasCipherKey(key);
  }

  addCipherShare(name: string, share: Buffer): void {
    addCipherShare(this.#cache, name, share);
  }

  /** Refuses keys that it could not make, before their stream is downloaded. */
  checkKeysToMake(keysFor: number): void {
    roundsToMake(this.#cache, { keysFor });
  }

  /** Gives a test of a download's name: whether the cache has that file, or has spent its keys. */
  knownFiles(): (name: string) => boolean {
    const isKnown = this.stock.knownRounds();
    return (name) => {
      const keyIndex = roundOfName(name);
      return keyIndex === undefined ? name === CACHE_FILE || name === CONTENT_FILE : isKnown(keyIndex);
    };
  }

  /** Adds downloaded files of keys, and gives their rounds. */
  addKeys(paths: readonly string[], signal?: AbortSignal): Promise<number[]> {
    if (this.#cache.manifest.scheme.blind) refuseFromBlindServer("keys");
    return addKeyFiles(this.#cache, paths, signal);
  }

  /** A demand as its slots have it. There a list has each file once, in the library's order. */
  demandBehind({ demand, slotDemands }: PendingQuery): Wanted {
    return this.#cache.partition.demandBehind(this.user, slotDemands) ?? demand;
  }

  /** The output for a result. It must have room for the signals of so many slots too. */
  outputFor(demand: Wanted, slots: number, options: OutputOptions): ResultOutput {
    const output = resultOutput(options, [this.folder], this.#cache, demand);
    const files = this.#cache.partition.resultFiles(demand);
    const bytes = files.reduce((bytes, { length }) => bytes + length, this.leastBroadcastBytes(slots));
    requireSpace(output.path, { bytes, files: files.length + 1 });
    return output;
  }

  /**
   * Lends a scratch folder for the time from a query to its result. Until then, a patch that another command applies
   * leaves this generation's content and keys where they are.
   */
  async withVisit<T>(work: (visit: Visit) => Promise<T>): Promise<T> {
    const visit = new Visit(this.folder);
    try {
      visit.mark(HELD_GENERATION, this.generation?.number ?? 0);
      return await work(visit);
    } finally {
      visit.end();
      unlessTheDiskFails(() => {
        const newest = this.newest();
        if (newest !== this) newest.#cache.tidy();
      });
    }
  }

  /** Spends keys on a query for the broadcast that a server has named, and gives it with the bytes to send. */
  ask(pending: PendingSlots, broadcastNumber: number): { query: UserQuery; body: Buffer } {
    this.stock.checkOpenBroadcast(broadcastNumber);
    const query = this.client.ask(pending, broadcastNumber);
    return { query, body: this.#cache.encodeQuery(query) };
  }

  reportTag(report: Uint8Array): Buffer {
    return reportTag(this.#cache.seeds, report);
  }

  /** Checks a broadcast to its last byte. Unlike decoding, this is the same work for every user and demand. */
  verify(path: string, waitingFor: number, signal?: AbortSignal): Promise<void> {
    return withBroadcast(path, this.#cache, { waitingFor, signal }, async (broadcast) => {
      const chunks = chunksIn(broadcast, { signal });
      while (!(await chunks.next()).done);
    });
  }

  decode(broadcast: string, out: string, options: DecodingOptions): Promise<DecodeReport> {
    return decodeTo(this.#cache, broadcast, atPath(out), options);
  }

  /** Notes that a broadcast's result is safely stored, or is not wanted any more. A client asks for good, so it keeps its ledger short. */
  settle(report: Pick<DecodeReport, "round" | "slots" | "spent">): void {
    const cache = this.#cache;
    cache.settle(report);
    unlessTheDiskFails(() =>
      cache.forgetRounds(
        ({ first }, later) => later > MOST_OVERTAKINGS || this.keys.ledger.isFinished(first),
      ),
    );
  }

  /** The block of each slot of a query, with its padding, once all of the broadcast has been checked. */
  decodeBlocks(
    paths: readonly string[],
    pending: PendingSlots,
    place: PlaceInBroadcast,
  ): Promise<DecodedBlocks> {
    return decodeBlocks(this.#cache, paths, pending, place);
  }

  /** Turns the blocks of a demand into its result at `out`. */
  writeBlocks(
    demand: Wanted,
    blocks: AsyncIterable<Uint8Array>,
    out: string,
  ): Promise<Omit<DecodeReport, "round">> {
    return writeResult(this.#cache, demand, piecesOfDemand(this.#cache, demand, blocks), atPath(out));
  }

  /** The bytes of a file from `start` up to `end`, out of the blocks that hold them. */
  bytesOfBlocks(
    file: number,
    range: ByteRange,
    blocks: AsyncIterable<Uint8Array>,
  ): AsyncGenerator<Uint8Array> {
    return bytesOfRange(this.#cache, file, range, blocks);
  }

  /** Takes a broadcast that the key policy needs, whether the user asked in it or not. */
  async takeMissed(broadcast: string, options: DecodingOptions): Promise<void> {
    try {
      await withScratch(dirname(broadcast), async (scratch) =>
        this.settle(await this.decode(broadcast, join(scratch, "unwanted"), options)),
      );
    } catch (error) {
      if (!(error instanceof NotServed)) throw error;
    }
  }
}
