import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import {
  endOfLedger,
  makeQuery,
  maskDemand,
  NotServed,
  numbersIn,
  resultFiles,
  type Run,
  runWith,
  serveAlike,
  slotDemands,
  type UserQuery,
  type Wanted,
} from "@splfr/core/internal";
import { addKeyFiles } from "../commands/add-keys.js";
import { atPath, type DecodeReport, decodeTo, type Decoding, roundsOf } from "../commands/decode.js";
import { roundsToMake } from "../commands/make-keys.js";
import { bytesOfQuery } from "../commands/query.js";
import { resultOutput, type ResultOutput } from "../commands/result.js";
import type { OutputOptions } from "../disk/output.js";
import { withScratch } from "../disk/scratch.js";
import { requireSpace } from "../disk/space.js";
import { CacheFolder } from "../folders/cache.js";
import { addCipherShare } from "../folders/cipher-keys.js";
import { CACHE_FILE, CONTENT_FILE, roundOfName } from "../folders/names.js";
import type { Placed } from "../folders/party.js";
import { leastBroadcastBytes, mostBroadcastBytes, verifyBroadcast } from "../formats/broadcast.js";
import type { Generation } from "../formats/generation.js";
import type { OpenOptions } from "../formats/manifest.js";
import { reportTag } from "../formats/seeds.js";
import { refuseFromBlindServer } from "./enrolment.js";

/** A cache as a client of a server sees it. The client need not know where its keys come from. */
export class ClientCache {
  readonly placement: string;
  readonly user: number;
  readonly placed: Placed;
  readonly #cache: CacheFolder;

  constructor(
    readonly folder: string,
    options: OpenOptions,
  ) {
    this.#cache = CacheFolder.open(folder, options);
    this.placement = this.#cache.manifest.id;
    this.user = this.#cache.role;
    this.placed = this.#cache.placed;
  }

  get roundsLeft(): number | null {
    return this.#cache.roundsLeft;
  }

  get mostBroadcastBytes(): number {
    return mostBroadcastBytes(this.#cache.manifest, this.isEncrypted);
  }

  /** A library of whole files has none. */
  get generation(): Generation | undefined {
    const { layout, manifest } = this.#cache;
    return layout.blocks && manifest.generation;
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

  /** Tells by its name whether it has a download, or has had it. */
  knownFiles(): (name: string) => boolean {
    const held = new Set(this.#cache.heldRounds());
    // A batch of keys whose first round is spent may still have others that are not.
    const spent = this.#cache.keySource.isOrdered ? [] : this.#cache.ledger.entries();
    return (name) => {
      const round = roundOfName(name);
      if (round === undefined) return name === CACHE_FILE || name === CONTENT_FILE;
      return held.has(round) || runWith(spent, round) !== undefined;
    };
  }

  /** Checks a demand, and gives the output for its result. That must have room for the broadcast too. */
  outputFor(demand: Wanted, options: OutputOptions): ResultOutput {
    const { layout, manifest } = this.#cache;
    const { count } = slotDemands(layout, this.user, demand);
    const output = resultOutput(options, [this.folder], this.#cache, demand);
    const files = resultFiles(layout, demand);
    const bytes = files.reduce((bytes, { length }) => bytes + length, leastBroadcastBytes(manifest, count));
    requireSpace(output.path, { bytes, files: files.length + 1 });
    return output;
  }

  /** The rounds whose keys a new query for a demand would take, if it were made for this round. */
  roundsFor(round: number, demand: Wanted): Run {
    const { layout, ledger, keySource } = this.#cache;
    const first = keySource.isOrdered ? Math.max(round, endOfLedger(ledger)) : round;
    return { first, count: slotDemands(layout, this.user, demand).count };
  }

  /** Adds downloaded files of keys, and gives their rounds. */
  addKeys(paths: readonly string[], signal?: AbortSignal): Promise<number[]> {
    if (this.#cache.manifest.scheme.blind) refuseFromBlindServer("keys");
    return addKeyFiles(this.#cache, paths, signal);
  }

  /** Whether it must download keys before it can ask in some rounds. */
  needsKeysFor(rounds: Run): boolean {
    const { spendsKeys, derivation, stock } = this.#cache.keySource;
    if (stock) return false;
    const held = new Set(this.#cache.heldRounds());
    return derivation ? held.size === 0 : spendsKeys && !numbersIn(rounds).every((round) => held.has(round));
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
    this.finish(decoding.expected);
  }

  /** The last round in which it asked for this demand without getting its result. */
  unansweredRound(demand: Wanted): number | undefined {
    const cache = this.#cache;
    const { ledger } = cache;
    // Own keys belong to no round, and to send an old query again would show that the demand is the same.
    if (cache.keySource.stock) return undefined;
    const demands = slotDemands(cache.layout, this.user, demand);
    const held = new Set(cache.heldRounds());
    return ledger.entries().findLast((entry) => {
      const isWaiting =
        entry.count === demands.count &&
        numbersIn(entry).every((round) => held.has(round)) &&
        !ledger.isFinished(entry.first);
      const asked = isWaiting ? ledger.queriesOf(entry.first) : undefined;
      return asked !== undefined && serveAlike(asked, maskDemand(cache, entry.first, demands));
    })?.first;
  }

  /** Spends keys on a demand. A query under own keys that came `late` is good for any other round, and spends no more. */
  ask(round: number, demand: Wanted, late?: UserQuery): { query: UserQuery; bytes: Buffer } {
    const { ledger, keySource } = this.#cache;
    // Else a server could name an old round, and learn from the refusal or the query whether the demand is the same.
    if (keySource.takesRefills && !keySource.isOrdered && ledger.isFinished(round)) {
      throw new SplfrError(
        "spent",
        `the server takes queries for round ${round + 1}, whose keys ${this.folder} has used. Ask again in a later round.`,
      );
    }
    const query = late?.ownRounds ? { ...late, round } : makeQuery(this.#cache, round, demand);
    return { query, bytes: bytesOfQuery(this.#cache, query) };
  }

  reportTag(report: Uint8Array): Buffer {
    return reportTag(this.#cache.seeds, report);
  }

  /** Checks a round's broadcast to its last byte, with the same work for every demand. */
  verify(broadcast: string, round: number, signal?: AbortSignal): Promise<void> {
    return verifyBroadcast(broadcast, this.#cache, round, signal);
  }

  decode(broadcast: string, out: string, decoding: Decoding): Promise<DecodeReport> {
    return decodeTo(this.#cache, broadcast, atPath(out), decoding);
  }

  /** Notes that a broadcast's result is safely stored. */
  finish(broadcast: Pick<DecodeReport, "round" | "slots" | "spent">): void {
    this.#cache.finish(roundsOf(broadcast));
  }

  /** Notes that a round will bring no result. Keys that the next are derived from still need its broadcast. */
  giveUp(round: number): void {
    const { keySource, ledger } = this.#cache;
    if (keySource.takesRefills) ledger.finish(round);
  }
}
