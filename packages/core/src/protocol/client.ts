import type { RandomSource } from "../field/random.js";
import { fixedSlots } from "../formats/slot-table.js";
import { keyPolicyFor } from "../keys/choose.js";
import { type Found, IN_PART, type KeyPolicy, type Mask, NotServed, type Reserved } from "../keys/policy.js";
import type { Storage } from "../keys/storage.js";
import {
  type OnDecodedStripe,
  type Partition,
  type ResultFile,
  servedByte,
  type SlotDemands,
} from "../partition/partition.js";
import { numbersIn, type Run } from "../runs.js";
import { checkSlots } from "../scheme/checks.js";
import type { Wanted } from "../scheme/demand.js";
import type { FullScheme } from "../scheme/scheme.js";
import { type IndexedBytes, ownPrivacyVector, type RoundSecrets } from "../scheme/slot-signals.js";
import {
  type BroadcastHeader,
  oneSlot,
  ownQuery,
  type Queries,
  SERVED,
  type Slots,
  slotsOfColumn,
  type UserQuery,
  withServed,
} from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import { NO_VECTOR, type Vector } from "../scheme/vector.js";

export interface CacheStorage extends Storage {
  readonly role: number;
  /** Its column of the array. Only users who share columns have one that is not their own number. */
  readonly column: number;
  /** Under virtual users, the privacy vector tells which rows these are. */
  openContent(privacyVector: Vector): Pick<IndexedBytes, "read">;
}

/** Some slots on their way, from asking to decoding. They may be of several demands, or a part of one. */
export interface PendingSlots {
  readonly slotDemands: SlotDemands;
  /** The last query that was made for it, with the keys that this took. */
  sent?: UserQuery & Reserved;
}

/** The slots of one whole demand. */
export interface PendingQuery extends PendingSlots {
  readonly demand: Wanted;
}

/** What a broadcast gives a user. It is plain data, so that another thread can decode by it. */
export interface Receipt {
  readonly demand: Wanted;
  readonly files: readonly ResultFile[];
  /** The slots that serve the user, and the index of the keys that the first of them has. */
  readonly served: Run;
  readonly keyIndex: number;
  /** In place of `served`, where a broadcast merges: the sent slot that has each block. */
  readonly sources?: readonly number[];
  /** The rounds that it takes, if those are the user's own. */
  readonly ownRounds?: Run;
}

/** A user's steps, in order: it checks a demand, asks for it, finds it in a broadcast, and decodes it. */
export class Client {
  readonly keys: KeyPolicy;
  readonly #partition: Partition;
  readonly #scheme: FullScheme;

  constructor(private readonly storage: CacheStorage) {
    this.#partition = storage.partition;
    this.#scheme = storage.partition.scheme;
    this.keys = new (keyPolicyFor(this.#scheme))(storage);
  }

  /**
   * Draws a round of own keys for a library of so many blocks, or extends an `old` one. Each block that it lacks gets
   * a fresh entry, since a zero there would show who asks for the block.
   */
  drawOwnSecrets(keyIndex: number, blocks: number, random: RandomSource, old?: RoundSecrets): RoundSecrets {
    const known = old ? ownPrivacyVector(old) : NO_VECTOR;
    const vector = new Uint32Array(blocks);
    vector.set(known);
    for (let block = known.length; block < blocks; block++)
      vector[block] = random.below(this.#scheme.field.order);
    return { keyIndex, privacyVectors: [vector], servedPads: new Uint8Array(1) };
  }

  /** Checks a demand, and turns it into slots. Nothing is spent yet. */
  prepare(demand: Wanted): PendingQuery {
    return { demand, slotDemands: this.#partition.slotDemands(this.storage.role, demand) };
  }

  /** The broadcast that an earlier run has asked for with the same demand, if its result is still to come. */
  unansweredBroadcast({ slotDemands }: PendingSlots): number | undefined {
    return this.keys.unansweredBroadcast(slotDemands.count, this.#masker(slotDemands));
  }

  /** Spends keys on a demand, and gives the query that may leave the cache. */
  ask(pending: PendingSlots, broadcastNumber: number): UserQuery {
    const { slotDemands, sent } = pending;
    const reserved = this.keys.reserve(broadcastNumber, slotDemands.count, this.#masker(slotDemands), sent);
    pending.sent = { ...reserved, user: this.storage.role, broadcastNumber };
    const slots = this.#withQueryPad(broadcastNumber, reserved.slots);
    // A server must not learn whether the demand is a list, so that bit is cleared. The user's own ledger remembers it.
    const isHidden = guaranteesOf(this.#scheme.variant).private;
    return { ...pending.sent, slots: isHidden ? withServed(slots, () => Uint8Array.of(SERVED.own)) : slots };
  }

  /** Finds out whether a broadcast serves this user, and with what. */
  receive(header: BroadcastHeader, sent?: Reserved): Receipt | NotServed {
    const found = this.find(header, sent);
    return found instanceof NotServed ? found : this.receiptFor(header, found.firstSlot, found);
  }

  /** Finds the user's slots in a broadcast, and the query that they answer. */
  find(header: BroadcastHeader, sent?: Reserved): (Found & { firstSlot: number }) | NotServed {
    const { role: user, column } = this.storage;
    const { broadcastNumber } = header;
    const { first, count, byte } = this.#ownSlots(header);
    if (count === 0) return new NotServed(user, broadcastNumber);
    const slots = withServed(slotsOfColumn(header.slots, column, first, count), () => Uint8Array.of(byte));
    const found = this.keys.find({ user, broadcastNumber, firstSlot: first, slots }, sent);
    return found instanceof NotServed ? found : { ...found, firstSlot: first };
  }

  /** Takes the demand back out of the queries from a slot on: d = q − p. */
  receiptFor(
    header: BroadcastHeader,
    firstSlot: number,
    { rounds, slots, ownRounds }: Found,
  ): Receipt | NotServed {
    const { role: user, column } = this.storage;
    const demand = this.#partition.demandBehind(user, {
      count: rounds.count,
      isList: (slots.at(0).served[0] & SERVED.list) !== 0,
      at: (slot) =>
        this.#scheme.masking.demandOf(
          this.#privacyVector(rounds.first + slot),
          header.slots.at(firstSlot + slot).vectors[column],
        ),
    });
    if (demand === undefined) return new NotServed(user, header.broadcastNumber, IN_PART);
    const served = { first: firstSlot, count: rounds.count };
    return { demand, files: this.#partition.resultFiles(demand), served, keyIndex: rounds.first, ownRounds };
  }

  /**
   * Gives the step that turns each chunk of a broadcast's signals into pieces of the result. It records nothing. Without
   * a receipt there is no result, and only `onStripe` hears what the user's place decodes to.
   */
  decoder(
    header: BroadcastHeader,
    receipt?: Omit<Receipt, "demand">,
    onStripe?: OnDecodedStripe,
  ): ReturnType<Partition["decoder"]> {
    const { files, served, keyIndex } = receipt ?? {
      files: [],
      served: { first: 0, count: 1 },
      keyIndex: header.broadcastNumber,
    };
    return this.#partition.decoder({
      column: this.storage.column,
      slots: header.slots,
      keysOf: (slot) => this.keys.keysAt(keyIndex + slot - served.first),
      served,
      sources: receipt?.sources,
      files,
      content: this.storage.openContent(this.#privacyVector(keyIndex)),
      onStripe,
    });
  }

  #privacyVector(keyIndex: number): Vector {
    return ownPrivacyVector(this.keys.keysAt(keyIndex));
  }

  /** q = p + d. Nothing is recorded here, so what it gives must not leave the cache until the key policy has done so. */
  #masker(demands: SlotDemands): Mask {
    const scheme = this.#scheme;
    const { count } = demands;
    return (first) => {
      checkSlots(count, this.#partition.mostSlots.query);
      this.keys.requireRounds({ first, count });
      const at = (slot: number): Queries =>
        ownQuery(
          scheme.masking.query(this.#privacyVector(first + slot), demands.at(slot)),
          servedByte(demands),
        );
      return fixedSlots(scheme, { count, at });
    };
  }

  /** Schemes that have a pad for queries serve whole files, in one slot. */
  #withQueryPad(keyIndex: number, slots: Slots): Slots {
    const { queryPad } = this.#scheme.masking;
    if (!queryPad) return slots;
    return oneSlot(ownQuery(queryPad.add(this.#privacyVector(keyIndex), slots.at(0).vectors[0])));
  }

  /** The run of slots in the user's range whose served bytes say that the query is its own, and that byte. */
  #ownSlots({ broadcastNumber, slots, slotRanges }: BroadcastHeader): Run & { byte: number } {
    const { role: user, column } = this.storage;
    const range = (slotRanges ?? [{ user: column, first: 0, count: slots.count }]).find(
      (own) => own.user === user,
    );
    const own = { first: 0, count: 0, byte: 0 };
    for (const slot of range ? numbersIn(range) : []) {
      const padded = slots.at(slot).served[column];
      const byte =
        this.#scheme.activeOnly && padded === 0 ? 0 : padded ^ this.keys.servedPad(broadcastNumber + slot);
      if (byte === 0 && own.count > 0) break;
      if (byte !== 0 && own.count++ === 0) Object.assign(own, { first: slot, byte });
    }
    return own;
  }
}
