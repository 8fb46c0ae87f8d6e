/** The second of a placement's two decisions: where keys come from. A party asks its policy, and never which one it has. */
import { refuseOption, SplfrError } from "../errors.js";
import type { OnDecodedStripe } from "../partition/partition.js";
import { numbersIn, type Run, runWith } from "../runs.js";
import type { Fill } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { IndexedBytes, RoundKeys, RoundSecrets } from "../scheme/slot-signals.js";
import {
  type BroadcastHeader,
  firstSlots,
  sameVectors,
  serveAlike,
  type Slots,
  type UserQuery,
} from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import { endOfLedger, type Ledger, type Storage } from "./storage.js";

/** A user's masked query, with the keys that were spent on it. */
export interface Reserved {
  readonly firstSlot: number;
  readonly slots: Slots;
  /** The rounds that it took, for reports. It is left out where the broadcast's number tells them. */
  readonly spent?: Run;
  /** The same rounds, if they are the user's own. They then identify the query, which no broadcast's number does. */
  readonly ownRounds?: Run;
}

/** Masks a demand with the keys from an index on. */
export type Mask = (keyIndex: number) => Slots;

/** The user's query that some slots answer, and its keys. */
export interface Found {
  readonly rounds: Run;
  readonly slots: Slots;
  /** The rounds again, if they are the user's own. */
  readonly ownRounds?: Run;
}

/** The broadcast is sound, but holds nothing for this user, or not all that it asked for. */
export class NotServed extends SplfrError {
  constructor(
    user: number,
    broadcastNumber: number,
    how = "not served",
    step = "Ask again in a later round.",
  ) {
    super("input", `user ${user + 1} was ${how} in round ${broadcastNumber + 1}. ${step}`);
  }
}

export const IN_PART = "served only a part of its demand";

/** What a party needs to derive its next round. The draws must be the same for all parties, and at each call. */
export interface NextRound {
  coefficient(user: number): number;
  servedPad(user: number): number;
  securityKeys(stripe: number): Fill;
  /** Starts to store the party's new keys, and gives the place for their packets. */
  create(secrets: RoundSecrets): IndexedBytes;
}

/** Gives the draws that follow a broadcast. Only a policy that derives keys calls it. */
export type StartNextRound = (last: BroadcastHeader) => NextRound;

/**
 * One party's keys, as the steps of a round use them. The methods here fit keys of which each broadcast spends one round, with the broadcast's number as
 * its index. Each policy overrides what differs. The static ones are the dealer's, who keeps nothing.
 */
export abstract class KeyPolicy {
  readonly ledger: Ledger;

  constructor(readonly storage: Storage) {
    this.ledger = this.ledgerOver(storage.plainLedger);
  }

  // Making keys.

  /** Refuses a scheme that cannot have this policy. */
  static check(_scheme: FullScheme): void {}

  /** How many rounds a placement deals if it is asked for so many. */
  static placedRounds(_scheme: FullScheme, wanted: number): number {
    return wanted;
  }

  /** Refuses refills, unless the policy takes them. */
  static checkRefill(_scheme: FullScheme): void {}

  // Finding keys.

  /** The ledger as this policy reads it, of this party or of another copy of it. */
  ledgerOver(plain: Ledger): Ledger {
    return plain;
  }

  /** A round's keys, spent or not. */
  keysAt(keyIndex: number): RoundKeys {
    const { storage } = this;
    const keys = storage.storedKeys(keyIndex);
    if (keys) return keys;
    throw new SplfrError(
      "spent",
      `${storage.name} has no keys for round ${keyIndex + 1}. ${storage.adviceOnKeys(keyIndex)}`,
    );
  }

  /** Refuses a demand that there are too few keys for. By default `keysAt` refuses a round that is missing. */
  requireRounds(_rounds: Run): void {}

  unspentRounds(): number[] {
    const entries = this.ledger.entries();
    return this.storage.heldRounds().filter((keyIndex) => !runWith(entries, keyIndex));
  }

  // A user asks.

  /** The broadcast to ask for if none is named, unless there are several to choose from. */
  defaultBroadcast(): number | undefined {
    const held = this.storage.heldRounds();
    return held.length > 1 ? undefined : (held.at(0) ?? endOfLedger(this.ledger));
  }

  /** The rounds that a new query of so many slots would take. */
  roundsFor(broadcastNumber: number, count: number): Run {
    return { first: broadcastNumber, count };
  }

  /** Whether a query for a broadcast could take a round's keys. */
  mayTake(broadcastNumber: number, keyIndex: number): boolean {
    return keyIndex === broadcastNumber;
  }

  /** The last broadcast that a user has asked for with this very query, without getting its result. */
  unansweredBroadcast(count: number, mask: Mask): number | undefined {
    const { ledger } = this;
    const held = new Set(this.storage.heldRounds());
    return ledger.entries().findLast((entry) => {
      const isWaiting =
        entry.count === count &&
        numbersIn(entry).every((keyIndex) => held.has(keyIndex)) &&
        !ledger.isFinished(entry.first);
      const asked = isWaiting ? ledger.queriesOf(entry.first) : undefined;
      return asked !== undefined && serveAlike(asked, mask(entry.first));
    })?.first;
  }

  /**
   * Spends keys on a query, and records it before it gives it: two demands under one privacy vector would show their difference.
   * `earlier` is what the same demand has reserved for a broadcast that did not take it.
   */
  reserve(broadcastNumber: number, _count: number, mask: Mask, _earlier?: Reserved): Reserved {
    const slots = mask(broadcastNumber);
    return this.record(broadcastNumber, slots)
      ? { firstSlot: 0, slots }
      : this.refuseSecondDemand(broadcastNumber);
  }

  /** Of a broadcast's rounds, those whose keys the user and the server share. */
  sharedRounds(rounds: Run): Run {
    return rounds;
  }

  // A user decodes.

  /** What hides a user's served byte in the slot that has a round's keys. */
  servedPad(keyIndex: number): number {
    return this.keysAt(keyIndex).servedPads[0];
  }

  /** Finds the query that a broadcast's slots for the user answer. One that the server has masked is recorded as the user's own. */
  find({ user, broadcastNumber, firstSlot, slots }: UserQuery, sent?: Reserved): Found | NotServed {
    const rounds = { first: broadcastNumber + firstSlot, count: slots.count };
    const asked = this.askedIn(rounds.first, slots, sent?.slots);
    if (!sameVectors(firstSlots(asked, Math.min(slots.count, asked.count)), slots))
      return new NotServed(user, broadcastNumber, "not served what its query asked for");
    return asked.count > slots.count
      ? new NotServed(user, broadcastNumber, IN_PART)
      : { rounds, slots: asked };
  }

  /** What the user has asked for in a round, given the query that a broadcast has in its place. */
  askedIn(keyIndex: number, answered: Slots, _sent?: Slots): Slots {
    return this.ledger.note(keyIndex, answered);
  }

  /** Starts the user's next round of keys, if that follows from a broadcast, and gives the step that writes each stripe. */
  renewWhileDecoding(_header: BroadcastHeader, _start: StartNextRound): OnDecodedStripe | undefined {
    return undefined;
  }

  /** Notes that a result is safely stored. It gives the rounds whose keys should be erased at once. */
  settle(rounds: Run): number[] {
    this.ledger.finish(rounds.first);
    return [];
  }

  /** The same for a broadcast that did not serve the user. */
  settleUnserved(_rounds: Run): number[] {
    return [];
  }

  /** Notes that the query in a round will bring no result. */
  abandon(_keyIndex: number): void {}

  /** Notes that the server has spent some rounds, where that tells which comes next. */
  passOver(_rounds: Run): void {}

  // The server answers.

  /** Refuses to mask demands on a server that lacks the privacy vectors. */
  checkMasking(): void {
    const { blind, variant } = this.storage.partition.scheme;
    if (blind && guaranteesOf(variant).private) this.refuseMasking("is blind");
  }

  /** The served byte of a filler, before its pad. */
  fillerByte(): number {
    return 0;
  }

  /** The ledger that a delivery is recorded in. `temporary` gives one that lasts for that delivery only. */
  deliveryLedger(_temporary: () => Ledger): Ledger {
    return this.ledger;
  }

  /**
   * The numbers that a broadcast may get, the best first: the one that it is `bound` to, or else an unfinished or an
   * unspent round. `unused` is a number that no broadcast has had.
   */
  broadcastsToTry(bound: number | undefined, _unused: number): number[] {
    return bound === undefined ? [...this.unfinishedRounds(), ...this.openRounds()] : [bound];
  }

  /** Whether a service has accepted queries that are bound to a round's keys. */
  isAwaited(keyIndex: number): boolean {
    return this.storage.queue?.isEmpty(keyIndex) === false;
  }

  /** Says why none of `broadcastsToTry` could be had. `isNamed` tells a number that the caller named from that of the queries. */
  refuseBroadcast(bound: number | undefined, _isNamed: boolean): never {
    const { name } = this.storage;
    const awaited = this.awaitedAmongOpen(bound);
    const advice = this.adviceOnRounds();
    if (awaited !== undefined) refuseAwaited(awaited, ` ${advice}`);
    const cause =
      bound === undefined ? `${name} has no unspent keys` : `round ${bound + 1} is spent on other queries`;
    const unfinished = this.unfinishedRounds().at(0);
    const resume =
      unfinished === undefined ? "" : ` To finish round ${unfinished + 1}, run its command again.`;
    throw new SplfrError("spent", `${cause}, and keys are used once. ${advice}${resume}`);
  }

  /** Whether the ledger now has these queries for a round. Another process may have got in first. */
  protected record(keyIndex: number, slots: Slots): boolean {
    return serveAlike(this.ledger.spend(keyIndex, slots), slots);
  }

  protected refuseSecondDemand(broadcastNumber: number): never {
    throw new SplfrError(
      "spent",
      `${this.storage.name} has asked for something else in round ${broadcastNumber + 1}, and a round's keys mask one demand. ` +
        "Use a later round.",
    );
  }

  protected refuseMasking(why: string): never {
    refuseOption(
      (option) =>
        `${this.storage.name} ${why}, so it cannot mask demands. Have each user run query, and pass ${option("queries")}.`,
    );
  }

  /** The rounds that a new broadcast may start at. */
  protected openRounds(): number[] {
    return this.unspentRounds();
  }

  protected unfinishedRounds(): number[] {
    const held = new Set(this.storage.heldRounds());
    const begun = this.ledger.entries().map(({ first }) => first);
    return begun.filter((keyIndex) => held.has(keyIndex) && !this.ledger.isFinished(keyIndex));
  }

  protected awaitedAmongOpen(bound: number | undefined): number | undefined {
    return this.openRounds().find((keyIndex) => (bound ?? keyIndex) === keyIndex && this.isAwaited(keyIndex));
  }

  protected adviceOnRounds(): string {
    const next = this.openRounds().find((keyIndex) => !this.isAwaited(keyIndex));
    return next === undefined ? this.storage.adviceOnKeys() : `Use round ${next + 1}.`;
  }
}

export function refuseAwaited(keyIndex: number, advice = ""): never {
  throw new SplfrError(
    "spent",
    `serve has accepted queries for round ${keyIndex + 1}, and keys are used once. Start serve again to answer them.${advice}`,
  );
}
