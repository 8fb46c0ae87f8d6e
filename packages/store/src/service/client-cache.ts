import { dirname, join } from "node:path";
import {
  type Client,
  type KeyPolicy,
  type KeyStock,
  NotServed,
  type PendingQuery,
} from "@splfr/core/internal";
import { addKeyFiles } from "../commands/add-keys.js";
import { atPath, type DecodeReport, decodeTo, type DecodingOptions } from "../commands/decode.js";
import { roundsToMake } from "../commands/make-keys.js";
import type { OutputOptions } from "../disk/output.js";
import { requireSpace } from "../disk/output-checks.js";
import { withScratch } from "../disk/scratch.js";
import { CacheFolder } from "../folders/cache.js";
import { addCipherShare } from "../folders/cipher-keys.js";
import type { Placed } from "../folders/party.js";
import { resultOutput, type ResultOutput } from "../folders/results.js";
import { chunksIn, leastBroadcastBytes, mostBroadcastBytes, withBroadcast } from "../formats/broadcast.js";
import { reportTag } from "../formats/keyring.js";
import type { Generation, OpenOptions } from "../formats/manifest.js";
import { CACHE_FILE, CONTENT_FILE, roundOfName } from "../formats/names.js";
import { refuseFromBlindServer } from "./enrolment.js";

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

  constructor(
    readonly folder: string,
    options: OpenOptions,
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

  get mostBroadcastBytes(): number {
    return mostBroadcastBytes(this.#cache.manifest, this.isEncrypted);
  }

  get isEncrypted(): boolean {
    return this.#cache.keyring.isEncrypted;
  }

  hasCipherKey(id: string): boolean {
    return this.#cache.keyring.has(id);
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

  /** The output for a result. It must have room for the broadcast too. */
  outputFor({ demand, slotDemands }: PendingQuery, options: OutputOptions): ResultOutput {
    const { partition, manifest } = this.#cache;
    const output = resultOutput(options, [this.folder], this.#cache, demand);
    const files = partition.resultFiles(demand);
    const bytes = files.reduce(
      (bytes, { length }) => bytes + length,
      leastBroadcastBytes(manifest, slotDemands.count),
    );
    requireSpace(output.path, { bytes, files: files.length + 1 });
    return output;
  }

  /** Spends keys on a query for the broadcast that a server has named, and gives the bytes to send. */
  ask(pending: PendingQuery, broadcastNumber: number): Buffer {
    this.stock.checkOpenBroadcast(broadcastNumber);
    return this.#cache.encodeQuery(this.client.ask(pending, broadcastNumber));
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

  /** Notes that a broadcast's result is safely stored. */
  settle(report: DecodeReport): void {
    this.#cache.settle(report);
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
