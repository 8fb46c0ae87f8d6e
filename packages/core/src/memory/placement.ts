import { dealBatch, fillBlocks } from "../blocks/batches.js";
import { versionFor } from "../formats/version.js";
import { refuse } from "../errors.js";
import { type RandomSource, secureRandom } from "../random.js";
import {
  dealStripe,
  type DrawnSecrets,
  drawSecrets,
  drawServedPad,
  type RoundToDeal,
  securityKeyDrawer,
  shareOf,
} from "../round/deal.js";
import type { NextRound } from "../round/key-source.js";
import { keysOf, keySourceOf } from "../round/key-sources.js";
import { cutRun, numbersIn } from "../runs.js";
import { checkRounds } from "../scheme/checks.js";
import { isInBlocks, Layout } from "../scheme/layout.js";
import type { FullScheme } from "../scheme/scheme.js";
import { NO_VECTOR } from "../scheme/vector.js";
import { BlockArray, blockReader } from "./blocks.js";
import { MemoryCache } from "./cache.js";
import { makeOwnKey, streamAndPatchOf, streamOf } from "./own-keys.js";
import { MemoryServer } from "./server.js";
import { type MemoryKeys, StripeArray } from "./storage.js";
import type { AuditedPlaceOptions, Broadcast, Placement } from "./types.js";

export function place(
  scheme: FullScheme,
  files: readonly Uint8Array[],
  options: AuditedPlaceOptions = {},
): Placement {
  const { random = secureRandom, servedRandom = secureRandom, rounds = 1, nullDemand = "empty" } = options;
  const keySource = keySourceOf(scheme);
  const placedRounds = keySource.placedRounds(scheme, rounds);
  if (nullDemand !== "empty" && nullDemand !== "filler")
    refuse(`nullDemand cannot be ${JSON.stringify(nullDemand)}. Give "empty" or "filler".`);
  // A copy, because the server must deliver from the very bytes that the caches were filled from.
  const library = files.map((file, n) =>
    ArrayBuffer.isView(file) && file.BYTES_PER_ELEMENT === 1
      ? new Uint8Array(file)
      : refuse(`file ${n + 1} is not a Uint8Array. Pass each file's bytes.`),
  );
  const layout = new Layout(
    scheme,
    library.map(({ length }, n) => ({ name: `file ${n + 1}`, length })),
  );
  const id = [0, 1, 2, 3].map(() => secureRandom.below(2 ** 30).toString(32)).join("-");

  const first = keySource.stock ? undefined : drawSecrets(scheme, 0, random, servedRandom);
  const server = new MemoryServer(layout, id, library, {
    random,
    nullDemand: versionFor(scheme) === 1 ? nullDemand : "filler",
  });
  server.drawNoise(options.noiseRandom ?? random);
  const caches = numbersIn({ first: 0, count: scheme.users }).map(
    (user) => new MemoryCache(layout, id, user, first?.privacyVectors[user] ?? NO_VECTOR),
  );
  const dealer = new Dealer(server, caches, random, servedRandom);
  dealer.fillCaches(first, placedRounds);

  function refill(more = 1): void {
    if (keySource.stock && isInBlocks(layout)) {
      checkRounds(scheme, more);
      const changes = (options.patchesKeys ? streamAndPatchOf : streamOf)(
        layout,
        blockReader(layout, library),
      );
      for (const cache of caches)
        for (let made = 0; made < more; made++) makeOwnKey(cache, layout, changes, random);
    } else {
      keySource.checkRefill(scheme, more);
      dealer.addRounds(more);
    }
  }
  if (keySource.stock) refill(rounds);

  return {
    server: server.open(caches),
    caches: caches.map((cache) => cache.open()),
    refill,
    updateKeys: (broadcast) => dealer.deriveRound(broadcast),
  };
}

/** A round that is drawn, with room for the keys of the server and of each cache. */
interface Draft extends RoundToDeal {
  readonly drafts: readonly MemoryKeys[];
}

/** Gives the server and all caches of a placement their keys. */
class Dealer {
  readonly #layout: Layout;

  constructor(
    private readonly server: MemoryServer,
    private readonly caches: readonly MemoryCache[],
    private readonly random: RandomSource,
    private readonly servedRandom: RandomSource,
  ) {
    this.#layout = server.layout;
  }

  /** Deals the caches' content, and some rounds of keys, of which the first is drawn already. */
  fillCaches(first: DrawnSecrets | undefined, rounds: number): void {
    const layout = this.#layout;
    const contents = this.caches.map(({ content }) => content);
    const whole = contents.filter((content) => content instanceof StripeArray);
    if (isInBlocks(layout)) {
      const all = { first: 0, count: layout.blocks.count };
      fillBlocks(
        layout,
        all,
        blockReader(layout, this.server.library),
        contents.filter((content) => content instanceof BlockArray),
      );
    }
    this.#deal(first && rounds > 0 ? [this.#draft(first)] : [], whole);
    this.addRounds(rounds - 1);
  }

  addRounds(count: number): void {
    const { scheme, blocks } = this.#layout;
    const rounds = { first: this.server.shownKeys.length, count: Math.max(0, count) };
    for (const batch of cutRun(rounds, blocks?.batch ?? 1))
      this.#deal(
        numbersIn(batch).map((round) =>
          this.#draft(drawSecrets(scheme, round, this.random, this.servedRandom)),
        ),
      );
  }

  /** Plays both sides. It draws each coefficient and then the security keys, as shared seeds would give them. */
  deriveRound(broadcast: Broadcast): void {
    const { server, caches } = this;
    const layout = this.#layout;
    const { scheme } = layout;
    const derivation =
      keySourceOf(scheme).derivation ??
      refuse("the key update gives demands away, so it is off. Use refill, or turn it on in createScheme.");
    const newest = server.shownKeys.length - 1;
    if (broadcast.placement === server.placement && broadcast.round !== newest)
      refuse(`keys are updated from the broadcast of round ${newest + 1}. Pass that one.`);
    const decoders = caches.map((cache) => cache.receive(cache.headerOf(broadcast), broadcast.signals));

    const coefficients = caches.map(() => derivation.drawCoefficient(scheme, this.random));
    const servedPads = caches.map(() => drawServedPad(scheme, this.servedRandom));
    const securityKeys = this.#drawSecurityKeys();
    const drafts = new Map<MemoryServer | MemoryCache, MemoryKeys>();
    const nextOf = (party: MemoryServer | MemoryCache): NextRound => ({
      coefficient: (user) => coefficients[user],
      servedPad: (user) => servedPads[user],
      securityKeys: (stripe) => (into) => securityKeys.read(stripe, [into]),
      create(secrets) {
        const draft = party.draftKeys(secrets);
        drafts.set(party, draft);
        return draft.packets;
      },
    });

    const { queries } = broadcast;
    const updatePads = derivation.forServer(layout, keysOf(server, newest), queries, nextOf(server));
    for (const stripe of layout) updatePads(stripe, server.readerOf(stripe));
    caches.forEach((cache, user) =>
      decoders[user](derivation.forUser(layout, user, keysOf(cache, newest), queries[user], nextOf(cache))),
    );
    for (const [party, draft] of drafts) party.addKeys(draft);
  }

  #draft(drawn: DrawnSecrets): Draft {
    const { server, caches } = this;
    const drafts = [server, ...caches].map((party) =>
      party.draftKeys(shareOf(this.#layout.scheme, party.role, drawn)),
    );
    const [pads, ...keys] = drafts.map(({ packets }) => packets);
    return {
      drafts,
      privacyVectors: drawn.privacyVectors,
      securityKeys: this.#drawSecurityKeys(),
      keys,
      pads,
    };
  }

  #deal(rounds: readonly Draft[], contents?: readonly StripeArray[]): void {
    const { server, caches } = this;
    const layout = this.#layout;
    if (isInBlocks(layout)) dealBatch(layout, rounds, blockReader(layout, server.library));
    else for (const stripe of layout) dealStripe(layout, stripe, server.readerOf(stripe), rounds, contents);
    for (const { drafts } of rounds) [server, ...caches].forEach((party, n) => party.addKeys(drafts[n]));
  }

  #drawSecurityKeys(): StripeArray {
    const layout = this.#layout;
    const securityKeys = new StripeArray(layout, (stripe) => layout.bytesOf("securityKeys", stripe));
    const draw = securityKeyDrawer(layout, this.random, securityKeys);
    for (const stripe of layout) draw(stripe);
    return securityKeys;
  }
}
