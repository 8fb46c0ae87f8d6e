import { refuse, SplfrError } from "../errors.js";
import type { RandomSource } from "../random.js";
import type { Wanted } from "../round/ask.js";
import { drawNoise } from "../round/deal.js";
import { type Answer, spendRound } from "../round/deliver.js";
import { keySourceOf } from "../round/key-sources.js";
import {
  demandRequest,
  type NullDemand,
  queryRequest,
  refuseNoQueries,
  type Request,
} from "../round/request.js";
import type { UserQuery } from "../round/slots.js";
import { isInBlocks, type Layout, type Stripe } from "../scheme/layout.js";
import type { ReadFile } from "../scheme/stripe.js";
import { encodeBlocks } from "./blocks.js";
import type { MemoryCache } from "./cache.js";
import { readQuery, showSlots } from "./messages.js";
import { copyFrom, type MemoryKeys, MemoryLedger, MemoryParty, StripeArray } from "./storage.js";
import type { Broadcast, Query, Server, ServerKeys } from "./types.js";

export class MemoryServer extends MemoryParty<ServerKeys> {
  readonly name = "the server";
  readonly role = "server";
  /** The rounds that were sent without keys. They only give broadcasts their numbers. */
  readonly #numbered = new Set<number>();
  /** For each stripe that has any, the noise of each file. */
  readonly #noise: Uint8Array[][] = [];

  constructor(
    layout: Layout,
    placement: string,
    readonly library: readonly Uint8Array[],
    private readonly options: { readonly random: RandomSource; readonly nullDemand: NullDemand },
  ) {
    super(layout, placement);
  }

  /** The server as programs see it. It tells the `caches` whose privacy vectors it has used. */
  open(caches: readonly MemoryCache[]): Server {
    return {
      keys: this.shownKeys,
      deliver: (demands) => this.#deliver(demands, caches),
      answer: (queries) => this.#answer(queries),
    };
  }

  drawNoise(random: RandomSource): void {
    if (!this.layout.hasNoise) return;
    for (const stripe of this.layout) {
      const ofFiles: Uint8Array[] = (this.#noise[stripe.index] = []);
      drawNoise(this.layout, stripe, random, (file, noise) => (ofFiles[file] = noise));
    }
  }

  readerOf({ index, offset }: Stripe): ReadFile {
    return (file, into, noise) => {
      copyFrom(this.library[file], offset, into);
      noise?.set(this.#noise[index][file]);
    };
  }

  protected show({ privacyVectors, packets }: MemoryKeys): ServerKeys {
    return { secrets: privacyVectors, pads: packets.bytes };
  }

  get #spendsKeys(): boolean {
    return keySourceOf(this.layout.scheme, this.role).spendsKeys;
  }

  #deliver(demands: readonly (Wanted | null)[], caches: readonly MemoryCache[]): Broadcast {
    const { nullDemand, random } = this.options;
    const request = demandRequest(this, demands, nullDemand, random);
    if (!this.#spendsKeys) {
      let round = 0;
      while (this.#numbered.has(round)) round++;
      return this.#send({ ...request, round });
    }
    const broadcast = this.#send(request);
    const served = this.ledger.queriesOf(broadcast.round)?.at(0).served;
    for (const cache of caches)
      if (served?.[cache.role]) cache.noteMasked(broadcast.round, broadcast.slots ?? 1);
    return broadcast;
  }

  #answer(queries: readonly Query[]): Broadcast {
    const { scheme } = this.layout;
    const { round } = queries.at(0) ?? refuseNoQueries();
    const byUser = new Map<number, UserQuery>();
    for (const query of queries) {
      const { placement, user } = query;
      const read = placement === this.placement ? readQuery(scheme, query) : undefined;
      if (!read)
        throw new SplfrError(
          "damaged",
          `the query of user ${user + 1} is not for this placement. Leave it out.`,
        );
      if (query.round !== round || byUser.has(user))
        refuse("the queries must be for one round, and one for each user at most.");
      byUser.set(user, read);
    }
    return this.#send(queryRequest(this, round, byUser.values(), this.options.random));
  }

  #send(request: Request): Broadcast {
    const { layout, placement } = this;
    const ledger = this.#spendsKeys ? this.ledger : new MemoryLedger(layout.scheme);
    const answer = spendRound(this, request, {
      ledger,
      check({ round }, state) {
        if (state !== "finished") return;
        throw new SplfrError(
          "spent",
          `round ${round + 1} was sent already, and keys are used once. Pass on the broadcast that it gave.`,
        );
      },
    });
    const signals = this.#encode(answer);
    const { round, slots } = answer.header;
    ledger.finish(round);
    if (!this.#spendsKeys) this.#numbered.add(round);
    const shown = showSlots(layout.scheme, slots, this.options.nullDemand === "filler");
    return { placement, round, answersQueries: !request.masks, ...shown, signals };
  }

  #encode(answer: Answer): Uint8Array {
    const { layout, library } = this;
    if (isInBlocks(layout)) return encodeBlocks(layout, answer, library);
    const delivery = answer.delivery(0);
    const signals = new StripeArray(layout, (stripe) => delivery.signalBytes(stripe));
    for (const stripe of layout) signals.write(stripe, delivery.encode(stripe, this.readerOf(stripe)));
    return signals.bytes;
  }
}
