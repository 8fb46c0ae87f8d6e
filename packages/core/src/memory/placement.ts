import { refuse } from "../errors.js";
import { type RandomSource, secureRandom } from "../random.js";
import {
  dealStripe,
  type DrawnSecrets,
  drawSecrets,
  drawServedPad,
  securityKeyDrawer,
  shareOf,
} from "../round/deal.js";
import type { NextRound } from "../round/key-source.js";
import { keysOf, keySourceOf } from "../round/key-sources.js";
import { Layout } from "../scheme/layout.js";
import type { FullScheme } from "../scheme/scheme.js";
import { MemoryCache } from "./cache.js";
import { MemoryServer } from "./server.js";
import { type MemoryKeys, readerOf, StripeArray } from "./storage.js";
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

  const first = drawSecrets(scheme, 0, random, servedRandom);
  const server = new MemoryServer(layout, id, library, { random, nullDemand });
  const caches = first.privacyVectors.map((vector, user) => new MemoryCache(layout, id, user, vector));
  const dealer = new Dealer(server, caches, random, servedRandom);
  dealer.fillCaches(placedRounds > 0 ? first : undefined);
  dealer.addRounds(placedRounds - 1);

  return {
    server: server.open(caches),
    caches: caches.map((cache) => cache.open()),
    refill(more = 1) {
      keySource.checkRefill(scheme, more);
      dealer.addRounds(more);
    },
    updateKeys: (broadcast) => dealer.deriveRound(broadcast),
  };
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

  /** Deals the caches' content, and with it the first round of keys if there are any. */
  fillCaches(first: DrawnSecrets | undefined): void {
    const contents = this.caches.map(({ content }) => content);
    if (first) return this.#deal(first, contents);
    for (const stripe of this.#layout)
      dealStripe(this.#layout, stripe, readerOf(this.server.library, stripe), [], contents);
  }

  addRounds(count: number): void {
    for (let n = 0; n < count; n++) {
      const round = this.server.shownKeys.length;
      this.#deal(drawSecrets(this.#layout.scheme, round, this.random, this.servedRandom));
    }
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
    const oldKeys = caches.map((cache) => cache.keysFor(broadcast));
    const decoders = caches.map((cache, user) => cache.receive(broadcast, oldKeys[user]));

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
    for (const stripe of layout) updatePads(stripe, readerOf(server.library, stripe));
    caches.forEach((cache, user) =>
      decoders[user](derivation.forUser(layout, user, oldKeys[user], queries[user], nextOf(cache))),
    );
    for (const [party, draft] of drafts) party.addKeys(draft);
  }

  #deal(drawn: DrawnSecrets, contents?: readonly StripeArray[]): void {
    const { server, caches } = this;
    const layout = this.#layout;
    const parties = [server, ...caches];
    const drafts = parties.map((party) => party.draftKeys(shareOf(layout.scheme, party.role, drawn)));
    const [pads, ...keys] = drafts.map(({ packets }) => packets);
    const round = {
      privacyVectors: drawn.privacyVectors,
      securityKeys: this.#drawSecurityKeys(),
      keys,
      pads,
    };
    for (const stripe of layout)
      dealStripe(layout, stripe, readerOf(server.library, stripe), [round], contents);
    parties.forEach((party, n) => party.addKeys(drafts[n]));
  }

  #drawSecurityKeys(): StripeArray {
    const layout = this.#layout;
    const securityKeys = new StripeArray(layout, (stripe) => layout.bytesOf("securityKeys", stripe));
    const draw = securityKeyDrawer(layout, this.random, securityKeys);
    for (const stripe of layout) draw(stripe);
    return securityKeys;
  }
}
