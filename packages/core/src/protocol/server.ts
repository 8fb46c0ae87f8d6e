import { refuse } from "../errors.js";
import { type RandomSource, secureRandom } from "../field/random.js";
import { fixedSlots } from "../formats/slot-table.js";
import { keyPolicyFor } from "../keys/choose.js";
import type { KeyPolicy } from "../keys/policy.js";
import type { Ledger, Storage } from "../keys/storage.js";
import { type KeyedSlots, servedByte, type SlotDemands } from "../partition/partition.js";
import { endOf, numbersBelow, numbersIn, runWith } from "../runs.js";
import { checkSlots } from "../scheme/checks.js";
import type { Wanted } from "../scheme/demand.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { RoundKeys } from "../scheme/slot-signals.js";
import {
  type BroadcastHeader,
  oneSlot,
  ownQuery,
  type Queries,
  sameVectors,
  serveAlike,
  type SlotRange,
  type Slots,
  type UserQuery,
  withServed,
} from "../scheme/slots.js";
import { equalVectors, NO_VECTOR, unit, type Vector } from "../scheme/vector.js";

export interface ServerStorage extends Storage {
  /** Each user's column, where there may be more users than columns. */
  readonly columns?: readonly number[];
}

/** What a delivery is asked to serve. */
export interface Request {
  /** The broadcast that its queries were made for, if the users made them. */
  readonly broadcastNumber?: number;
  /** Whether the server masks the demands itself, with the users' privacy vectors. */
  readonly masks?: boolean;
  readonly slotRanges?: readonly SlotRange[];
  /** Its queries as they would be in a broadcast, with fresh fillers. */
  queriesFor(broadcastNumber: number): Slots;
}

/** A broadcast whose queries are decided. */
export interface Answer extends BroadcastHeader, KeyedSlots {}

export interface Spending {
  /** The key policy's `deliveryLedger`. */
  readonly ledger: Ledger;
  /** The broadcast to make, or to make again. By default an unfinished one is resumed, or the next is begun. */
  readonly named?: number;
  /** The number for a broadcast that spends no keys, and is bound to none. */
  readonly unused?: number;
  /** May refuse the answer while nothing is spent yet. `state` is that of its keys. */
  readonly check: (answer: Answer, state: "unspent" | "unfinished" | "finished") => void;
}

/** A user's queries, and the slots that they would take on a column of its own. */
interface UserSlots extends SlotRange {
  queryIn(slot: number, privacyVector: () => Vector): Queries;
}

/** The server's steps, in order: it lays demands or queries out in slots, spends keys on them, and only then encodes. */
export class Server {
  readonly keys: KeyPolicy;
  readonly #scheme: FullScheme;

  constructor(
    private readonly storage: ServerStorage,
    private readonly random: RandomSource = secureRandom,
  ) {
    this.#scheme = storage.partition.scheme;
    this.keys = new (keyPolicyFor(this.#scheme, "server"))(storage);
  }

  /**
   * Takes a demand for each user, which the server masks itself. A `null` demand gets the query for no bytes at all,
   * or a filler, as a user who sent no query does.
   */
  takeDemands(demands: readonly (Wanted | null)[], nullDemand: "empty" | "filler"): Request {
    const { partition, columns } = this.storage;
    const { masking } = this.#scheme;
    this.keys.checkMasking();
    const empty: SlotDemands = { count: 1, isList: false, at: () => this.#drawEmptyDemand() };
    const asked: UserSlots[] = [];
    partition.slotDemandsOfAll(demands, columns?.length).forEach((wanted, user) => {
      const demand = wanted ?? (nullDemand === "empty" ? empty : undefined);
      if (!demand) return;
      const queryIn: UserSlots["queryIn"] = (slot, privacyVector) =>
        ownQuery(masking.query(privacyVector(), demand.at(slot)), servedByte(demand));
      asked.push({ user, first: 0, count: demand.count, queryIn });
    });
    return this.#layOut(asked);
  }

  /** Takes the queries that some users sent for one broadcast, one each. There may be none, if those users were removed. */
  takeQueries(broadcastNumber: number, queries: readonly UserQuery[]): Request {
    const asked = queries.map((query): UserSlots => ({
      user: query.user,
      first: query.firstSlot,
      count: query.slots.count,
      queryIn: (slot) => this.#withoutQueryPad(query).at(slot),
    }));
    return this.#layOut(asked, broadcastNumber);
  }

  /** Finds the keys that may carry a request, and has them spent before any of its signals exist. */
  spend(request: Request, { ledger, named, unused = 0, check }: Spending): Answer {
    const bound = named ?? request.broadcastNumber;
    for (const number of this.keys.broadcastsToTry(bound, unused)) {
      const wanted = request.queriesFor(number);
      // This refuses a round that the server lacks.
      this.keys.keysAt(number);
      const before = ledger.queriesOf(number);
      if (before ? !serveAlike(before, wanted) : this.#conflictsWithQueue(number, request, wanted)) continue;
      const isFinished = ledger.isFinished(number);
      if (isFinished && bound === undefined) continue;
      const planned = this.#answer(number, before ?? wanted, request.slotRanges);
      check(planned, isFinished ? "finished" : before ? "unfinished" : "unspent");
      // Another process may have got in first, and then its queries count, fillers included.
      const recorded = ledger.spend(number, wanted);
      if (!serveAlike(recorded, wanted)) continue;
      return sameVectors(recorded, planned.slots)
        ? planned
        : this.#answer(number, recorded, request.slotRanges);
    }
    return this.keys.refuseBroadcast(bound, named !== undefined);
  }

  /** The answer for a job. It comes from the ledger alone, so no job can put other queries under its keys. */
  recordedAnswer(ledger: Ledger, broadcastNumber: number): Answer {
    const slots =
      ledger.queriesOf(broadcastNumber) ??
      refuse(`round ${broadcastNumber + 1} is not in the ledger. Start a delivery with deliver.`);
    return this.#answer(broadcastNumber, slots);
  }

  /** What goes out before the signals, which the partition's `encoder` gives. Each served byte is under its user's pad. */
  headerOf(answer: Answer): BroadcastHeader {
    const { activeOnly } = this.#scheme;
    const slots = withServed(answer.slots, (served, slot) => {
      const { servedPads } = answer.keysOf(slot);
      return served.map((byte, user) => (activeOnly && byte === 0 ? 0 : byte ^ servedPads[user]));
    });
    return { broadcastNumber: answer.broadcastNumber, slots, slotRanges: answer.slotRanges };
  }

  #answer(broadcastNumber: number, slots: Slots, slotRanges?: readonly SlotRange[]): Answer {
    return { broadcastNumber, slots, slotRanges, keysOf: this.#keysFrom(broadcastNumber) };
  }

  /** Remembers the keys of the latest slot, since each of its users needs them. */
  #keysFrom(first: number): (slot: number) => RoundKeys {
    let last: RoundKeys | undefined;
    return (slot) => (last = last?.keyIndex === first + slot ? last : this.keys.keysAt(first + slot));
  }

  /** Only queries come with the number of their broadcast. */
  #layOut(asked: readonly UserSlots[], broadcastNumber?: number): Request {
    const schedule = new Schedule(asked, this.storage.columns);
    const count = schedule.slots;
    return {
      broadcastNumber,
      masks: broadcastNumber === undefined,
      slotRanges: schedule.slotRanges,
      queriesFor: (first) => {
        checkSlots(count, this.storage.partition.mostSlots.broadcast);
        this.keys.requireRounds({ first, count });
        const keysOf = this.#keysFrom(first);
        return fixedSlots(this.#scheme, { count, at: (slot) => this.#queriesIn(slot, schedule, keysOf) });
      },
    };
  }

  #queriesIn(slot: number, schedule: Schedule, keysOf: (slot: number) => RoundKeys): Queries {
    const privacyVectorOf = (column: number) => (): Vector =>
      keysOf(slot).privacyVectors?.[column] ?? NO_VECTOR;
    const queries = numbersBelow(this.#scheme.users).map((column) => {
      const own = schedule.userSlotsAt(column, slot);
      return own?.queryIn(slot - own.first, privacyVectorOf(column));
    });

    return {
      vectors: queries.map((query, column) => query?.vectors[0] ?? this.#drawFiller(privacyVectorOf(column))),
      served: new Uint8Array(queries.map((query) => query?.served[0] ?? this.keys.fillerByte())),
    };
  }

  /**
   * A filler is drawn without a look at the user's privacy vector, or its late query would give its demand away.
   * With a pad for queries, the filler may depend on that vector. Where only active users are served, the others have the zero query, which is not sent.
   */
  #drawFiller(privacyVector: () => Vector): Vector {
    const { masking, activeOnly } = this.#scheme;
    if (activeOnly) return new Uint32Array(masking.queryLength);
    return masking.queryPad?.filler(privacyVector()) ?? masking.drawFiller(this.random);
  }

  /** The zero demand, or a random file where that would show. */
  #drawEmptyDemand(): Vector {
    const { files, masking } = this.#scheme;
    return masking.needsFile ? unit(files, this.random.below(files)) : new Uint32Array(files);
  }

  /** A user's query as a broadcast carries it. */
  #withoutQueryPad({ user, broadcastNumber, slots }: UserQuery): Slots {
    const { queryPad } = this.#scheme.masking;
    if (!queryPad) return slots;
    const privacyVector = this.keys.keysAt(broadcastNumber).privacyVectors?.[user] ?? NO_VECTOR;
    return oneSlot(ownQuery(queryPad.remove(privacyVector, slots.at(0).vectors[0])));
  }

  /**
   * Whether serving these queries would give a user a second one, besides that which waits for the broadcast.
   * Demands keep out of such a broadcast altogether: more users may have made their queries for it.
   */
  #conflictsWithQueue(broadcastNumber: number, request: Request, wanted: Slots): boolean {
    if (!this.keys.isAwaited(broadcastNumber)) return false;
    if (request.masks) return true;
    return (this.storage.queue?.queriesOf(broadcastNumber) ?? []).some((query) => {
      const { user, firstSlot } = query;
      const slots = this.#withoutQueryPad(query);
      return numbersIn({ first: firstSlot, count: slots.count })
        .filter((slot) => slot < wanted.count)
        .some((slot) => {
          const { served, vectors } = wanted.at(slot);
          return served[user] !== 0 && !equalVectors(vectors[user], slots.at(slot - firstSlot).vectors[0]);
        });
    });
  }
}

/** Who is served in which slots. The users of a column cache the same rows, and it serves them in the order of their numbers. */
class Schedule {
  /** The slots of the longest column. */
  readonly slots: number;
  /** What a broadcast must say of it: nothing, if each user who asks has the column of its own number. */
  readonly slotRanges: readonly SlotRange[] | undefined;
  readonly #byColumn = new Map<number, UserSlots[]>();

  constructor(asked: readonly UserSlots[], columns: readonly number[] = []) {
    const columnOf = ({ user }: SlotRange): number => columns.at(user) ?? user;
    const scheduled = asked
      .toSorted((a, b) => a.user - b.user)
      .map((own) => {
        const queue = this.#byColumn.get(columnOf(own)) ?? [];
        const last = queue.at(-1);
        const moved = { ...own, first: own.first + (last ? endOf(last) : 0) };
        queue.push(moved);
        this.#byColumn.set(columnOf(own), queue);
        return moved;
      });
    this.slots = scheduled.reduce((most, own) => Math.max(most, endOf(own)), 1);
    this.slotRanges = scheduled.some((own) => own.user !== columnOf(own)) ? scheduled : undefined;
  }

  userSlotsAt(column: number, slot: number): UserSlots | undefined {
    return runWith(this.#byColumn.get(column) ?? [], slot);
  }
}
