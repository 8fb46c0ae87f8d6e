import { refuse, SplfrError } from "../errors.js";
import { makeQuery, ownPrivacyVector, ownQuery } from "../round/ask.js";
import { NotServed, Reception, whyNotServed } from "../round/decode.js";
import type { AfterDecoding } from "../round/key-source.js";
import { keysOf, keySourceOf } from "../round/key-sources.js";
import type { RoundKeys, UserParty } from "../round/storage.js";
import { checkRound } from "../scheme/checks.js";
import type { Demand } from "../scheme/demand.js";
import type { Layout } from "../scheme/layout.js";
import { equal, NO_VECTOR, type Vector } from "../scheme/vector.js";
import { type MemoryKeys, MemoryParty, StripeArray, type Supply } from "./storage.js";
import type { Broadcast, Cache, Query, UserKeys } from "./types.js";

const WORKINGS = Symbol("workings");

/** The workings of a cache that a program has passed in, if it is one of ours. */
export function memoryCacheOf(cache: Cache): MemoryCache | undefined {
  return (cache as { [WORKINGS]?: MemoryCache })[WORKINGS];
}

export class MemoryCache extends MemoryParty<UserKeys> implements UserParty {
  readonly name: string;
  readonly content: StripeArray;
  /** The rounds in which the server has used this user's privacy vector. A query would be its second use. */
  readonly maskedByServer = new Set<number>();
  /** The last query of each round, where there are no keys and so no ledger. */
  readonly #sent = new Map<number, Vector>();

  /** `privacyVector` is that of the first round, which chooses the content under virtual users. */
  constructor(
    layout: Layout,
    placement: string,
    readonly role: number,
    privacyVector: Vector,
    supply?: Supply,
  ) {
    super(layout, placement);
    this.name = `user ${role + 1}`;
    this.content = new StripeArray(
      layout,
      (stripe) => layout.contentBytes(stripe, role, privacyVector),
      supply,
    );
  }

  /** The cache as programs see it. */
  open(): Cache {
    const cache: Cache = {
      user: this.role,
      content: this.content.bytes,
      keys: this.shownKeys,
      query: (demand, round) => this.#query(demand, round),
      decode: (broadcast) => this.#decode(broadcast),
    };
    return Object.defineProperty(cache, WORKINGS, { value: this });
  }

  /** Checks that a broadcast belongs to this placement, and gives the user's keys for it. */
  keysFor({ placement, round, queries, served }: Broadcast): RoundKeys {
    const { masking, users } = this.layout.scheme;
    if (placement !== this.placement) {
      throw new SplfrError(
        "damaged",
        "the broadcast is from another placement. Use the cache that belongs to it.",
      );
    }
    const hasOneForEach = queries.length === users && (served?.length ?? users) === users;
    if (!hasOneForEach || !queries.every((query) => masking.isQuery(query))) wrongSize();
    return keysOf(this, round);
  }

  /** Checks a broadcast's signals, and gives the step that decodes them. With `after`, it goes through every stripe. */
  receive(broadcast: Broadcast, keys: RoundKeys): (after?: AfterDecoding) => Uint8Array {
    const reception = new Reception(this, this.content, keys, broadcast.queries);
    const signals = new StripeArray(
      this.layout,
      (stripe) => reception.signalBytes(stripe),
      (length) => (length === broadcast.signals.length ? broadcast.signals : wrongSize()),
    );
    return (after) => {
      const result = new Uint8Array(reception.length);
      for (const stripe of this.layout) {
        if (stripe.offset >= result.length && !after) break;
        const bytes = reception.decode(stripe, (into) => signals.read(stripe, [into]), after);
        if (bytes.length > 0) result.set(bytes, stripe.offset);
      }
      return result;
    };
  }

  /** The query of each round in which this user has one. */
  askedQueries(): ReadonlyMap<number, Vector> {
    const asked = new Map(this.#sent);
    for (const round of this.ledger.spentRounds())
      asked.set(round, this.ledger.queriesOf(round)?.vectors[0] ?? NO_VECTOR);
    return asked;
  }

  /** Takes over what another copy of this cache has spent. What this one knows already stays. */
  remember(asked: ReadonlyMap<number, Vector>, maskedByServer: Iterable<number>): void {
    for (const round of maskedByServer) this.maskedByServer.add(round);
    for (const [round, query] of asked) {
      if (this.#spendsKeys) this.ledger.spend(round, ownQuery(query));
      else if (!this.#sent.has(round)) this.#sent.set(round, query);
    }
  }

  protected show(keys: MemoryKeys): UserKeys {
    return { secret: ownPrivacyVector(keys), packets: keys.packets.bytes };
  }

  get #spendsKeys(): boolean {
    return keySourceOf(this.layout.scheme).spendsKeys;
  }

  #query(demand: NonNullable<Demand>, named: number | undefined): Query {
    const rounds = this.shownKeys.length;
    if (named === undefined && rounds > 1)
      refuse(`${this.name} has keys for ${rounds} rounds. Name the round of the query.`);
    const round = named ?? 0;
    checkRound(round);
    if (this.maskedByServer.has(round)) {
      throw new SplfrError(
        "spent",
        `the server has masked the demands of round ${round + 1} itself. Use a later round.`,
      );
    }
    const vector = makeQuery(this, keysOf(this, round), demand);
    if (!this.#spendsKeys) this.#sent.set(round, vector.slice());
    return { placement: this.placement, round, user: this.role, vector };
  }

  #decode(broadcast: Broadcast): Uint8Array {
    const keys = this.keysFor(broadcast);
    const decode = this.receive(broadcast, keys);
    const fault = this.#whyNotServed(broadcast, keys);
    if (fault) throw fault;
    return decode();
  }

  #whyNotServed(
    { round, answersQueries, queries, served }: Broadcast,
    keys: RoundKeys,
  ): NotServed | undefined {
    const sent = answersQueries ? this.#sent.get(round) : undefined;
    if (served) return whyNotServed(this, keys, { round, vectors: queries, served }, sent);

    // Without served bytes, demands serve everybody, and an answer serves those whose queries it repeats.
    const answered = queries[this.role];
    const asked = sent ?? this.ledger.queriesOf(round)?.vectors[0] ?? NO_VECTOR;
    if (answersQueries) return equal(asked, answered) ? undefined : new NotServed(this.role, round);
    if (this.#spendsKeys) this.ledger.note(round, ownQuery(answered));
    return undefined;
  }
}

function wrongSize(): never {
  throw new SplfrError("damaged", "the broadcast's queries or signals have the wrong size. Get it again.");
}
