import { endOf, type Run, runWith } from "../runs.js";
import { emptySlots, type Slots } from "./slots.js";

/** The record of which rounds are spent, and on which queries. An entry has a round for each slot, and is never changed. */
export interface Ledger {
  /** The rounds of each entry, in order. */
  entries(): readonly Run[];
  isSpent(round: number): boolean;
  /** The queries that a round was spent on, if it was. Only an entry's first round has any. */
  queriesOf(round: number): Slots | undefined;
  /** Spends the rounds from this one on, unless it is spent already, and reads back the queries that it is spent on. */
  spend(round: number, slots: Slots): Slots;
  /** As `spend`, for a user who learns of a query that is out already. It need not fail where it cannot write. */
  note(round: number, slots: Slots): Slots;
  /** Whether the server has sent the round, or the user needs it no more. */
  isFinished(round: number): boolean;
  finish(round: number): void;
}

/** A party's ledger, given one that knows each entry by its first round alone. */
export function ledgerOver(
  plain: Ledger,
  { isOrdered, stock }: { readonly isOrdered?: boolean; readonly stock?: object },
): Ledger {
  return isOrdered || stock ? new OrderedLedger(plain) : plain;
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
class OrderedLedger implements Ledger {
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

  isSpent(round: number): boolean {
    return this.#entryWith(round) !== undefined;
  }

  queriesOf(round: number): Slots | undefined {
    return this.plain.queriesOf(round) ?? (this.isSpent(round) ? emptySlots(1) : undefined);
  }

  spend(round: number, slots: Slots): Slots {
    return this.#record("spend", round, slots);
  }

  note(round: number, slots: Slots): Slots {
    return this.#record("note", round, slots);
  }

  isFinished(round: number): boolean {
    const first = this.#entryWith(round);
    return first !== undefined && this.plain.isFinished(first);
  }

  /** Only an entry's first round finishes it. */
  finish(round: number): void {
    if (this.plain.isSpent(round)) this.plain.finish(round);
  }

  /** The first round of the entry that has this one. */
  #entryWith(round: number): number | undefined {
    return this.plain.isSpent(round) ? round : runWith(this.entries(), round)?.first;
  }

  #record(how: "spend" | "note", round: number, slots: Slots): Slots {
    // Another process may get in at any step, so the end is taken from the entry that was really made.
    let end = endOfLedger(this);
    while (end < round) end += this.plain[how](end, emptySlots(round - end)).count;
    const isInsideAnother = end > round && !this.plain.isSpent(round);
    return isInsideAnother ? emptySlots(1) : this.plain[how](round, slots);
  }
}
