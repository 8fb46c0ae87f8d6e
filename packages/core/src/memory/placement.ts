/** A placement in memory: the `Dealer`, who reaches the server and every cache. */
import { refuse } from "../errors.js";
import { type RandomSource, secureRandom } from "../field/random.js";
import { versionFor } from "../formats/queries.js";
import { DerivedKeys } from "../keys/derived.js";
import type { NextRound } from "../keys/policy.js";
import type { BlockPartition, Differences } from "../partition/blocks.js";
import { partitionOf } from "../partition/choose.js";
import type { LibraryFile, Partition, ReadLibrary } from "../partition/partition.js";
import { Dealer } from "../protocol/dealer.js";
import { cutRun, numbersBelow, numbersIn } from "../runs.js";
import type { AuditedPlaceOptions, Broadcast, Placement } from "../scheme/placement.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { IndexedBytes, RoundSecrets } from "../scheme/slot-signals.js";
import { NO_VECTOR } from "../scheme/vector.js";
import { MemoryCache } from "./cache.js";
import { MemoryServer } from "./server.js";
import { IndexedArray, type MemoryKeys } from "./storage.js";

export function place(
  scheme: FullScheme,
  files: readonly Uint8Array[],
  options: AuditedPlaceOptions = {},
): Placement {
  // A copy, because the server must deliver from the very bytes that the caches were filled from.
  const library = files.map((file, n) =>
    ArrayBuffer.isView(file) && file.BYTES_PER_ELEMENT === 1
      ? new Uint8Array(file)
      : refuse(`file ${n + 1} is not a Uint8Array. Pass each file's bytes.`),
  );
  return new MemoryPlacement(scheme, library, options).open();
}

class MemoryPlacement {
  readonly #partition: Partition;
  readonly #random: RandomSource;
  readonly #dealer: Dealer;
  readonly #server: MemoryServer;
  readonly #caches: readonly MemoryCache[];
  /** Where the caches make their own keys: what they make them from. */
  readonly #changes: readonly Change[] | undefined;

  constructor(scheme: FullScheme, library: readonly Uint8Array[], options: AuditedPlaceOptions) {
    const { random = secureRandom, rounds = 1, nullDemand = "empty" } = options;
    const partition = partitionOf(scheme, namedByNumber(library.map(({ length }) => length)));
    const dealer = new Dealer(partition, random, options.servedRandom);
    [this.#partition, this.#random, this.#dealer] = [partition, random, dealer];
    const placedRounds = dealer.placedRounds(rounds);
    if (nullDemand !== "empty" && nullDemand !== "filler")
      refuse(`nullDemand cannot be ${JSON.stringify(nullDemand)}. Give "empty" or "filler".`);
    const id = [0, 1, 2, 3].map(() => secureRandom.below(2 ** 30).toString(32)).join("-");

    const first = placedRounds > 0 ? dealer.drawSecrets(0) : undefined;
    const forNull = versionFor(scheme) === 1 ? nullDemand : "filler";
    this.#server = new MemoryServer(partition, id, library, forNull, random);
    this.#caches = numbersBelow(scheme.users).map(
      (user) => new MemoryCache(partition, id, user, first?.privacyVectors[user] ?? NO_VECTOR),
    );
    if (partition.hasNoise) this.#drawNoise(new Dealer(partition, options.noiseRandom ?? random));
    this.#deal(first ? [0] : [], this.#caches, first);
    this.#dealRounds(placedRounds - 1);

    if (!scheme.ownKeys) return;
    // Own keys need blocks.
    this.#changes = changesOf(partition as BlockPartition, this.#server.library, options.patchesKeys);
    this.#refill(rounds);
  }

  /** The placement as programs see it. */
  open(): Placement {
    return {
      server: this.#server.open(this.#caches),
      caches: this.#caches.map((cache) => cache.open()),
      refill: (rounds = 1) => this.#refill(rounds),
      updateKeys: (broadcast) => this.#deriveRound(broadcast),
    };
  }

  #refill(rounds: number): void {
    if (this.#changes) return this.#makeOwnKeys(this.#partition as BlockPartition, this.#changes, rounds);
    this.#dealer.checkRefill(rounds);
    this.#dealRounds(rounds);
  }

  #drawNoise(dealer: Dealer): void {
    for (const stripe of this.#partition) {
      const ofFiles: Uint8Array[] = (this.#server.noise[stripe.index] = []);
      dealer.drawNoise(stripe, (file, noise) => (ofFiles[file] = noise));
    }
  }

  #dealRounds(count: number): void {
    const rounds = { first: this.#server.shownKeys.length, count: Math.max(0, count) };
    for (const batch of cutRun(rounds, this.#partition.batch)) this.#deal(numbersIn(batch), []);
  }

  /** Deals some rounds, and fills the caches that are given. A round's secrets may be `drawn` already. */
  #deal(keyIndices: readonly number[], toFill: readonly MemoryCache[], drawn?: RoundSecrets): void {
    const drafts = new Drafts();
    const rounds = keyIndices.map((keyIndex) => {
      const { privacyVectors, servedPads } = drawn ?? this.#dealer.drawSecrets(keyIndex);
      return this.#dealer.share(
        { keyIndex, privacyVectors, servedPads, packets: this.#drawSecurityKeys() },
        (role, share) => drafts.create(role === "server" ? this.#server : this.#caches[role], share),
      );
    });
    const contents = toFill.map(({ content }) => content);
    this.#partition.deal(this.#server.library, rounds, contents);
    drafts.add();
  }

  #drawSecurityKeys(): IndexedArray {
    const securityKeys = new IndexedArray(this.#partition.keyLengths("dealer"));
    for (const stripe of this.#partition) this.#dealer.drawSecurityKeys(stripe, securityKeys);
    return securityKeys;
  }

  /** Runs the key update for the server and all caches. It draws each coefficient and then the security keys, as shared seeds would give them. */
  #deriveRound(broadcast: Broadcast): void {
    const [server, caches, dealer] = [this.#server, this.#caches, this.#dealer];
    const serverKeys = DerivedKeys.from(server.server.keys);
    const newest = server.shownKeys.length - 1;
    if (broadcast.placement === server.placement && broadcast.round !== newest)
      refuse(`keys are updated from the broadcast of round ${newest + 1}. Pass that one.`);
    const last = caches[0].read(broadcast);

    const coefficients = caches.map(() => dealer.drawCoefficient());
    const servedPads = caches.map(() => dealer.drawServedPad());
    const securityKeys = this.#drawSecurityKeys();
    const drafts = new Drafts();
    const startFor = (party: MemoryServer | MemoryCache) => (): NextRound => ({
      coefficient: (user) => coefficients[user],
      servedPad: (user) => servedPads[user],
      securityKeys: (stripe) => (into) => securityKeys.read(stripe, [into]),
      create: (secrets) => drafts.create(party, secrets),
    });
    // `derivePads` is a generator, and does its work only when iterated.
    Array.from(serverKeys.derivePads(last, () => server.library, startFor(server)));
    for (const cache of caches)
      cache.decodeChunks(last, undefined, cache.client.keys.renewWhileDecoding(last, startFor(cache)));
    drafts.add();
  }

  /** Each cache takes the steps that a cache on disk takes. */
  #makeOwnKeys(partition: BlockPartition, changes: readonly Change[], rounds: number): void {
    this.#dealer.checkRounds(rounds);
    for (const cache of this.#caches) {
      for (const keyIndex of numbersIn({ first: cache.shownKeys.length, count: rounds })) {
        let keys = cache.draftKeys({ keyIndex, privacyVectors: [], servedPads: new Uint8Array(1) });
        for (const change of changes) {
          keys = { ...keys, ...cache.client.drawOwnSecrets(keyIndex, change.count, this.#random, keys) };
          partition.addToKeys(cache.column, [keys], change);
        }
        cache.addKeys(keys);
      }
    }
  }
}

/** New keys of several parties. They are added together, once all are complete. */
class Drafts {
  readonly #drafts: [MemoryServer | MemoryCache, MemoryKeys][] = [];

  create(party: MemoryServer | MemoryCache, secrets: RoundSecrets): IndexedBytes {
    const keys = party.draftKeys(secrets);
    this.#drafts.push([party, keys]);
    return keys.packets;
  }

  add(): void {
    for (const [party, keys] of this.#drafts) party.addKeys(keys);
  }
}

/** A stream or a patch, and the number of blocks that the library has after it. */
interface Change extends Differences {
  readonly count: number;
}

/**
 * What own keys are made from: the library's stream. With `patchesKeys`, it is the stream of a generation whose first
 * block is zero and which lacks the last, and then the patch that brings both.
 */
function changesOf({ blocks }: BlockPartition, library: ReadLibrary, patchesKeys?: boolean): Change[] {
  const buffer = new Uint8Array(blocks.size);
  const changeOf = (count: number, changed: number[]): Change => ({
    count,
    blocks: Uint32Array.from(changed),
    read(n) {
      const bytes = buffer.subarray(0, blocks.lengthOf(changed[n]));
      library(blocks.placeOf(changed[n]), bytes);
      return bytes;
    },
  });
  const { count } = blocks;
  if (!patchesKeys) return [changeOf(count, numbersBelow(count))];
  return [changeOf(count - 1, numbersIn({ first: 1, count: count - 2 })), changeOf(count, [0, count - 1])];
}

/** A library in memory has no names. */
export function namedByNumber(lengths: readonly number[]): LibraryFile[] {
  return lengths.map((length, n) => ({ name: `file ${n + 1}`, length }));
}
