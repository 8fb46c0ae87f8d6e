/** What a party keeps. `memory/` keeps it in arrays, and `@splfr/store` in files. */
import type { Partition } from "../partition/partition.js";
import { endOf, type Run, runWith } from "../runs.js";
import type { Role, RoundKeys } from "../scheme/slot-signals.js";
import { emptySlots, type Slots, type UserQuery } from "../scheme/slots.js";

export interface Storage {
  /** What messages call the party. */
  readonly name: string;
  readonly role: Role;
  readonly partition: Partition;
  /** It knows each entry by its first round alone. Parties use their key policy's ledger, which lies over this one. */
  readonly plainLedger: Ledger;
  /** The indices of the rounds whose keys it holds, spent or not, in order. */
  heldRounds(): number[];
  storedKeys(keyIndex: number): RoundKeys | undefined;
  /** How to get keys for a round that it lacks, or for any further round. */
  adviceOnKeys(keyIndex?: number): string;
  /** On a server that may run as a service. */
  readonly queue?: Queue;
}

/** The queries that a service has accepted, by the number of the broadcast that they wait for. */
export interface Queue {
  isEmpty(broadcastNumber: number): boolean;
  queriesOf(broadcastNumber: number): readonly UserQuery[];
  /** It is −1 before the first. */
  lastPublished(): number;
}

/** The record of which rounds are spent, and on which queries. An entry has a round for each slot, and is never changed. */
export interface Ledger {
  /** The rounds of each entry, in order. */
  entries(): readonly Run[];
  isSpent(keyIndex: number): boolean;
  /** The queries that a round was spent on, if it was. Only an entry's first round has any. */
  queriesOf(keyIndex: number): Slots | undefined;
  /** Spends the rounds from this one on, unless it is spent already, and reads back the queries that it is spent on. */
  spend(keyIndex: number, slots: Slots): Slots;
  /** As `spend`, for a user who learns of a query that is out already. It need not fail where it cannot write. */
  note(keyIndex: number, slots: Slots): Slots;
  /** Whether the server has sent the round, or the user needs it no more. */
  isFinished(keyIndex: number): boolean;
  finish(keyIndex: number): void;
}

/** The first round after all that are spent. */
export function endOfLedger(ledger: Ledger): number {
  const last = ledger.entries().at(-1);
  return last ? endOf(last) : 0;
}

/**
 * A ledger whose entries have many rounds. Each starts where the last one ends, and rounds that are skipped get an
 * empty entry. So two entries could only overlap by having the same first round, which the plain ledger rules out.
 */
export class OrderedLedger implements Ledger {
  #last: Run | undefined;

  /** `plain` knows each entry by its first round alone. */
  constructor(private readonly plain: Ledger) {}

  entries(): readonly Run[] {
    const firsts = this.plain.entries().map(({ first }) => first);
    const last = firsts.at(-1);
    if (last === undefined) return [];
    if (this.#last?.first !== last)
      this.#last = { first: last, count: this.plain.queriesOf(last)?.count ?? 1 };
    return [...firsts.slice(0, -1).map((first, n) => ({ first, count: firsts[n + 1] - first })), this.#last];
  }

  isSpent(keyIndex: number): boolean {
    return this.#entryWith(keyIndex) !== undefined;
  }

  queriesOf(keyIndex: number): Slots | undefined {
    return this.plain.queriesOf(keyIndex) ?? (this.isSpent(keyIndex) ? emptySlots(1) : undefined);
  }

  spend(keyIndex: number, slots: Slots): Slots {
    return this.#record("spend", keyIndex, slots);
  }

  note(keyIndex: number, slots: Slots): Slots {
    return this.#record("note", keyIndex, slots);
  }

  isFinished(keyIndex: number): boolean {
    const first = this.#entryWith(keyIndex);
    return first !== undefined && this.plain.isFinished(first);
  }

  /** Only an entry's first round finishes it. */
  finish(keyIndex: number): void {
    if (this.plain.isSpent(keyIndex)) this.plain.finish(keyIndex);
  }

  /** The first round of the entry that has this one. */
  #entryWith(keyIndex: number): number | undefined {
    return this.plain.isSpent(keyIndex) ? keyIndex : runWith(this.entries(), keyIndex)?.first;
  }

  #record(how: "spend" | "note", keyIndex: number, slots: Slots): Slots {
    // Another process may get in at any step, so the end is taken from the entry that was really made.
    let end = endOfLedger(this);
    while (end < keyIndex) end += this.plain[how](end, emptySlots(keyIndex - end)).count;
    const isInsideAnother = end > keyIndex && !this.plain.isSpent(keyIndex);
    return isInsideAnother ? emptySlots(1) : this.plain[how](keyIndex, slots);
  }
}
