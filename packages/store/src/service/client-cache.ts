import { join } from "node:path";
import { type Demand, SplfrError } from "@splfr/core";
import { equal, maskDemand, NotServed, type Vector } from "@splfr/core/internal";
import { addKeyFiles } from "../commands/add-keys.js";
import { type DecodeReport, decodeTo, type Decoding } from "../commands/decode.js";
import { taggedQuery } from "../commands/query.js";
import { withScratch } from "../disk/scratch.js";
import { CacheFolder } from "../folders/cache.js";
import { CACHE_FILE, CONTENT_FILE, roundName } from "../folders/names.js";
import type { Placed } from "../folders/party.js";
import { mostBroadcastBytes, verifyBroadcast } from "../formats/broadcast.js";
import type { KernelChoice } from "../formats/manifest.js";

/** A cache as a client of a server sees it. The client need not know where its keys come from. */
export class ClientCache {
  readonly placement: string;
  readonly user: number;
  readonly placed: Placed;
  readonly #cache: CacheFolder;

  constructor(
    readonly folder: string,
    kernel?: KernelChoice,
  ) {
    this.#cache = CacheFolder.open(folder, kernel);
    this.placement = this.#cache.manifest.id;
    this.user = this.#cache.role;
    this.placed = this.#cache.placed;
  }

  get roundsLeft(): number | null {
    return this.#cache.roundsLeft;
  }

  get mostBroadcastBytes(): number {
    return mostBroadcastBytes(this.#cache.manifest);
  }

  /** The names of the downloads that it has, or has had. */
  knownFiles(): Set<string> {
    const rounds = [...this.#cache.heldRounds(), ...this.#cache.ledger.spentRounds()];
    return new Set([CACHE_FILE, CONTENT_FILE, ...rounds.map(roundName)]);
  }

  /** Adds downloaded files of keys, and gives their rounds. */
  addKeys(paths: readonly string[], signal?: AbortSignal): Promise<number[]> {
    return addKeyFiles(this.#cache, paths, signal);
  }

  /** Whether it must download keys before it can ask in a round. */
  needsKeysFor(round: number): boolean {
    const { spendsKeys, derivation } = this.#cache.keySource;
    const held = this.#cache.heldRounds();
    return derivation ? held.length === 0 : spendsKeys && !held.includes(round);
  }

  /** The round whose broadcast it must take first, if any, to ask in the `open` one or in one that is yet to open. */
  roundToCatchUp(open: number | undefined): number | undefined {
    if (!this.#cache.keySource.derivation) return undefined;
    const newest = this.#cache.heldRounds().at(-1);
    if (newest !== undefined) return newest < (open ?? Infinity) ? newest : undefined;
    throw new SplfrError(
      "spent",
      `${this.folder} has no keys. A server withholds those that another copy of the cache has used, until their ` +
        "round is over. Use that copy, or try again after the round.",
    );
  }

  /** Takes the broadcast that `roundToCatchUp` named, whether the user asked in it or not. */
  async catchUp(broadcast: string, decoding: Required<Pick<Decoding, "expected">> & Decoding): Promise<void> {
    try {
      await withScratch(join(broadcast, ".."), (scratch) =>
        this.decode(broadcast, join(scratch, "unwanted"), decoding),
      );
    } catch (error) {
      if (!(error instanceof NotServed)) throw error;
    }
    this.finish(decoding.expected.round);
  }

  /** The last round in which it asked for this demand without getting its result. */
  unansweredRound(demand: NonNullable<Demand>): number | undefined {
    const cache = this.#cache;
    return cache.heldRounds().findLast((round) => {
      const asked = cache.ledger.isFinished(round) ? undefined : cache.ledger.queriesOf(round)?.vectors[0];
      return asked !== undefined && equal(asked, maskDemand(cache, cache.keys(round), demand));
    });
  }

  /** Spends a round on a demand, and gives its query with the bytes to send. */
  ask(round: number, demand: NonNullable<Demand>): { vector: Vector; bytes: Buffer } {
    return taggedQuery(this.#cache, round, demand);
  }

  /** Checks a round's broadcast to its last byte, with the same work for every demand. */
  verify(broadcast: string, round: number, signal?: AbortSignal): Promise<void> {
    return verifyBroadcast(broadcast, this.#cache.manifest, this.#cache.publicKey, round, signal);
  }

  decode(broadcast: string, out: string, decoding: Decoding): Promise<DecodeReport> {
    return decodeTo(this.#cache, broadcast, out, decoding);
  }

  /** Notes that a round's result is safely stored. */
  finish(round: number): void {
    this.#cache.finish(round);
  }

  /** Notes that a round will bring no result. Keys that the next are derived from still need its broadcast. */
  giveUp(round: number): void {
    if (!this.#cache.keySource.derivation) this.finish(round);
  }
}
