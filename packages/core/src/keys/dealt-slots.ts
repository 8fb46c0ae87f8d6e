import { OptionError, SplfrError } from "../errors.js";
import { endOf, numbersIn, type Run, runsOf } from "../runs.js";
import { checkSlots } from "../scheme/checks.js";
import { areEmpty, emptySlots, type Slots, slotsTakenBy, type UserQuery } from "../scheme/slots.js";
import { guaranteesOf } from "../scheme/variant.js";
import { DealtKeys, DealtStock } from "./dealt.js";
import { type Mask, refuseAwaited, type Reserved } from "./policy.js";
import type { KeyStock } from "./stock.js";
import { endOfLedger, type Ledger, OrderedLedger } from "./storage.js";

/** A dealer's rounds for blocks. Each slot spends one, so a broadcast takes many, and they are spent in order. */
export class DealtSlotKeys extends DealtKeys {
  override ledgerOver(plain: Ledger): Ledger {
    return new OrderedLedger(plain);
  }

  override requireRounds(rounds: Run): void {
    const { storage, ledger } = this;
    const held = new Set(storage.heldRounds());
    const missing = numbersIn(rounds).find((keyIndex) => !held.has(keyIndex));
    if (missing === undefined) return;
    // A refill helps neither with keys that were spent and erased, nor with a gap.
    if (missing < endOfLedger(ledger)) this.keysAt(missing);
    const newest = storage.heldRounds().at(-1) ?? -1;
    if (newest > missing || missing > Math.max(newest + 1, endOfLedger(ledger))) {
      throw new SplfrError(
        "spent",
        `${storage.name} has no keys for round ${missing + 1}. Check the round, or add the refill that has it with add-keys.`,
      );
    }
    const block = storage.partition.longest;
    const [needed, left] = [rounds.count * block, (missing - rounds.first) * block];
    const advice = storage.adviceOnKeys(missing);
    throw new OptionError(
      "spent",
      (option) =>
        `${storage.name} has keys for ${left} more bytes, and the demand takes ${needed} in whole blocks. ${advice} ` +
        `A refill with ${option(`keysFor: ${needed - left}`, `--keys-for ${needed - left}`)} is just enough.`,
    );
  }

  /** The one after the last broadcast that the cache has seen. */
  override defaultBroadcast(): number {
    const { storage, ledger } = this;
    const seen = ledger.entries().findLast(({ first }) => ledger.isFinished(first));
    // Rounds that an update has retired leave a gap before the keys that it holds.
    const afterGap = storage.partition.stored.arrangement ? (storage.heldRounds().at(0) ?? 0) : 0;
    return Math.max(seen ? endOf(seen) : 0, afterGap);
  }

  override roundsFor(broadcastNumber: number, count: number): Run {
    return { first: Math.max(broadcastNumber, endOfLedger(this.ledger)), count };
  }

  override mayTake(broadcastNumber: number, keyIndex: number): boolean {
    return keyIndex >= broadcastNumber;
  }

  /** A query starts at the keys of an earlier one that may be the same, or else after all that are spent. */
  override reserve(broadcastNumber: number, count: number, mask: Mask): Reserved {
    const { ledger } = this;
    const earlier = ledger
      .entries()
      .filter(
        (entry) => entry.first >= broadcastNumber && entry.count === count && !ledger.isFinished(entry.first),
      );
    for (const spent of [...earlier, this.roundsFor(broadcastNumber, count)]) {
      const firstSlot = spent.first - broadcastNumber;
      checkSlots(firstSlot + count, this.storage.partition.mostSlots.query);
      const slots = mask(spent.first);
      if (this.record(spent.first, slots)) return { firstSlot, slots, spent };
    }
    return this.refuseSecondDemand(broadcastNumber);
  }

  /** If a later broadcast was decoded first, the entry is an empty placeholder. The broadcast's copy of the query is used then. */
  override askedIn(keyIndex: number, answered: Slots): Slots {
    const recorded = super.askedIn(keyIndex, answered);
    return areEmpty(recorded) ? answered : recorded;
  }

  override settle(rounds: Run): number[] {
    this.passOver(rounds);
    return [];
  }

  override settleUnserved(rounds: Run): number[] {
    return this.settle(rounds);
  }

  override passOver(rounds: Run): void {
    const { ledger } = this;
    const first = Math.max(rounds.first, endOfLedger(ledger));
    if (first < endOf(rounds)) ledger.note(first, emptySlots(endOf(rounds) - first));
    for (const entry of ledger.entries())
      if (entry.first >= rounds.first && endOf(entry) <= endOf(rounds)) ledger.finish(entry.first);
  }

  /** A broadcast that started any later than the next round would waste the keys before it. */
  override broadcastsToTry(bound: number | undefined): number[] {
    const next = this.#next();
    if (bound === undefined) return [...this.unfinishedRounds(), next];
    return bound === next || this.ledger.entries().some(({ first }) => first === bound) ? [bound] : [];
  }

  override refuseBroadcast(bound: number | undefined, isNamed: boolean): never {
    const { storage, ledger } = this;
    // A cache that has missed a broadcast takes an earlier round for the next.
    if (bound !== undefined && !isNamed && ledger.isFinished(bound)) {
      const next = this.#next();
      throw new OptionError(
        "spent",
        (option) =>
          `the queries are for round ${bound + 1}, which is spent, and keys are used once. ` +
          `Have each user run query again with ${option(`round: ${next}`, `--round ${next + 1}`)}.`,
      );
    }
    const awaited = this.awaitedAmongOpen(bound);
    if (awaited !== undefined) refuseAwaited(awaited);
    if (bound === undefined || bound < endOfLedger(ledger)) return super.refuseBroadcast(bound, isNamed);
    throw new SplfrError(
      "spent",
      `round ${bound + 1} is not the next of ${storage.name}, whose rounds are spent in order. ${this.adviceOnRounds()}`,
    );
  }

  protected override openRounds(): number[] {
    return this.unspentRounds().slice(0, 1);
  }

  #next(): number {
    return this.unspentRounds().at(0) ?? endOfLedger(this.ledger);
  }
}

export class DealtSlotStock extends DealtStock {
  /** The rounds of the last broadcast that a service has closed. */
  #closed: Run | undefined;

  /** A query never takes the keys of a finished one, so an old number shows nothing. */
  override checkOpenBroadcast(): void {}

  /** A broadcast that is closed but not yet made will spend a round for each of its slots. */
  override unspentAfter(last: number): number[] {
    if (last < 0 || this.ledger.isSpent(last)) return super.unspentAfter(last);
    if (this.#closed?.first !== last)
      this.#closed = { first: last, count: slotsTakenBy(this.#waiting(last)) };
    return super.unspentAfter(endOf(this.#closed) - 1);
  }

  override canServe(query: UserQuery): boolean {
    return !this.lacks({ first: query.broadcastNumber, count: slotsTakenBy([query]) });
  }

  /** A broadcast takes fewer slots than were kept for it if a user is removed before it is answered. */
  override gapBefore(broadcastNumber: number): Run | undefined {
    const first = endOfLedger(this.ledger);
    return first < broadcastNumber ? { first, count: broadcastNumber - first } : undefined;
  }

  override roundsClaimed(user: number, broadcastNumber: number): Run {
    const own = this.#waiting(broadcastNumber).filter((query) => query.user === user);
    return { first: broadcastNumber, count: slotsTakenBy(own) };
  }

  /** A file of keys whose first round is spent may still have others that are not. */
  override knownRounds(): (keyIndex: number) => boolean {
    const held = new Set(this.storage.heldRounds());
    return (keyIndex) => held.has(keyIndex);
  }

  override noteMissed(keyIndices: readonly number[]): void {
    for (const rounds of runsOf(keyIndices)) {
      this.spendOnNothing(rounds);
      this.keys.passOver(rounds);
    }
  }

  /** Dealt privacy keys cannot be patched: only the dealer could, and it must never publish p_n·Δ. */
  override onUpdate(): ReturnType<KeyStock["onUpdate"]> {
    const isPrivate = guaranteesOf(this.storage.partition.scheme.variant).private;
    return { retired: isPrivate ? this.keys.unspentRounds() : [], patched: [] };
  }

  #waiting(broadcastNumber: number): readonly UserQuery[] {
    return this.storage.queue?.queriesOf(broadcastNumber) ?? [];
  }
}
