import { refuse, SplfrError } from "../errors.js";
import type { RandomSource } from "../random.js";
import { demandRequest, type NullDemand, queryRequest, refuseNoQueries, type Request } from "../round/ask.js";
import { spendRound } from "../round/deliver.js";
import { keySourceOf } from "../round/key-sources.js";
import type { Demand } from "../scheme/demand.js";
import type { Layout } from "../scheme/layout.js";
import type { MemoryCache } from "./cache.js";
import { type MemoryKeys, MemoryLedger, MemoryParty, readerOf, StripeArray } from "./storage.js";
import type { Broadcast, Query, Server, ServerKeys } from "./types.js";

export class MemoryServer extends MemoryParty<ServerKeys> {
  readonly name = "the server";
  readonly role = "server";
  /** The rounds that were sent without keys. They only give broadcasts their numbers. */
  readonly #numbered = new Set<number>();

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

  protected show({ privacyVectors, packets }: MemoryKeys): ServerKeys {
    return { secrets: privacyVectors, pads: packets.bytes };
  }

  get #spendsKeys(): boolean {
    return keySourceOf(this.layout.scheme).spendsKeys;
  }

  #deliver(demands: readonly Demand[], caches: readonly MemoryCache[]): Broadcast {
    const { nullDemand, random } = this.options;
    const request = demandRequest(this, demands, nullDemand, random);
    if (!this.#spendsKeys) {
      let round = 0;
      while (this.#numbered.has(round)) round++;
      return this.#send({ ...request, round });
    }
    const broadcast = this.#send(request);
    const served = this.ledger.queriesOf(broadcast.round)?.served;
    for (const cache of caches) if (served?.[cache.role]) cache.maskedByServer.add(broadcast.round);
    return broadcast;
  }

  #answer(queries: readonly Query[]): Broadcast {
    const { scheme } = this.layout;
    const { round } = queries.at(0) ?? refuseNoQueries();
    const byUser = new Map<number, Query>();
    for (const query of queries) {
      const { placement, user, vector } = query;
      if (
        placement !== this.placement ||
        !(user >= 0 && user < scheme.users) ||
        !scheme.masking.isQuery(vector)
      )
        throw new SplfrError(
          "damaged",
          `the query of user ${user + 1} is not for this placement. Leave it out.`,
        );
      if (query.round !== round || byUser.has(user))
        refuse("the queries must be for one round, and one for each user at most.");
      byUser.set(user, { ...query, vector: vector.slice() });
    }
    return this.#send(queryRequest(scheme, round, byUser, this.options.random));
  }

  #send(request: Request): Broadcast {
    const { layout, library, placement } = this;
    const ledger = this.#spendsKeys ? this.ledger : new MemoryLedger();
    const delivery = spendRound(this, request, {
      ledger,
      check({ header }, state) {
        if (state !== "finished") return;
        throw new SplfrError(
          "spent",
          `round ${header.round + 1} was sent already, and keys are used once. Pass on the broadcast that it gave.`,
        );
      },
    });
    const signals = new StripeArray(layout, (stripe) => delivery.signalBytes(stripe));
    for (const stripe of layout) signals.write(stripe, delivery.encode(stripe, readerOf(library, stripe)));
    const { round, vectors, served } = delivery.header;
    ledger.finish(round);
    if (!this.#spendsKeys) this.#numbered.add(round);
    return {
      placement,
      round,
      answersQueries: !request.masks,
      queries: vectors,
      ...(this.options.nullDemand === "filler" && { served }),
      signals: signals.bytes,
    };
  }
}
