/** A party's storage, in arrays. */
import { SlotTable } from "../formats/slot-table.js";
import { keySourceOf } from "../round/key-sources.js";
import { type Ledger, ledgerOver } from "../round/ledger.js";
import { emptySlots, oneSlot, type Slots } from "../round/slots.js";
import type { Run } from "../runs.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { Party, Role, RoundKeys, RoundSecrets, Stripes } from "../round/storage.js";
import type { Layout, Stripe } from "../scheme/layout.js";

/** Gives an array of the length that is asked for. */
export type Supply = (length: number) => Uint8Array;

export const zeros: Supply = (length) => new Uint8Array(length);

/** Stripes that lie end to end in one array. */
export class StripeArray implements Stripes {
  readonly bytes: Uint8Array;
  readonly #offsets: number[] = [];

  constructor(layout: Layout, bytesOf: (stripe: Stripe) => number, supply: Supply = zeros) {
    let length = 0;
    for (const stripe of layout) {
      this.#offsets.push(length);
      length += bytesOf(stripe);
    }
    this.bytes = supply(length);
  }

  read({ index }: Stripe, regions: readonly Uint8Array[]): void {
    let offset = this.#offsets[index];
    for (const region of regions) {
      copyFrom(this.bytes, offset, region);
      offset += region.length;
    }
  }

  write({ index }: Stripe, bytes: Uint8Array): void {
    this.bytes.set(bytes, this.#offsets[index]);
  }
}

/** The auditor makes millions of tiny arrays, and a view of one costs far more than copying all of it. */
export function copyFrom(source: Uint8Array, offset: number, into: Uint8Array): void {
  into.set(source.length === into.length ? source : source.subarray(offset, offset + into.length));
}

/** Queries that are kept must be copies, since the caller hands its own on to a program, which may change them. */
export function copyOf(scheme: FullScheme, slots: Slots): Slots {
  const { vectors, served } = slots.at(0);
  if (vectors.length === 0) return emptySlots(slots.count);
  if (slots.count > 1) return SlotTable.of(scheme, slots);
  return oneSlot({ vectors: vectors.map((vector) => vector.slice()), served });
}

export class MemoryLedger implements Ledger {
  readonly #spent = new Map<number, Slots>();
  readonly #finished = new Set<number>();

  constructor(private readonly scheme: FullScheme) {}

  entries(): Run[] {
    return [...this.#spent.keys()].sort((a, b) => a - b).map((first) => ({ first, count: 1 }));
  }

  isSpent(round: number): boolean {
    return this.#spent.has(round);
  }

  queriesOf(round: number): Slots | undefined {
    return this.#spent.get(round);
  }

  spend(round: number, slots: Slots): Slots {
    const recorded = this.#spent.get(round) ?? copyOf(this.scheme, slots);
    this.#spent.set(round, recorded);
    return recorded;
  }

  note(round: number, slots: Slots): Slots {
    return this.spend(round, slots);
  }

  isFinished(round: number): boolean {
    return this.#finished.has(round);
  }

  finish(round: number): void {
    this.#finished.add(round);
  }
}

export interface MemoryKeys extends RoundKeys {
  readonly packets: StripeArray;
}

/** `Shown` is a round's keys as the API shows them. */
export abstract class MemoryParty<Shown> implements Party<MemoryKeys> {
  readonly ledger: Ledger;
  /** Programs hold this very array, so they see each new round. */
  readonly shownKeys: Shown[] = [];
  readonly #keys: MemoryKeys[] = [];
  abstract readonly name: string;
  abstract readonly role: Role;

  constructor(
    readonly layout: Layout,
    readonly placement: string,
  ) {
    this.ledger = ledgerOver(new MemoryLedger(layout.scheme), keySourceOf(layout.scheme));
  }

  protected abstract show(keys: MemoryKeys): Shown;

  heldRounds(): number[] {
    return [...this.#keys.keys()];
  }

  storedKeys(round: number): MemoryKeys | undefined {
    return this.#keys[round];
  }

  adviceOnKeys(): string {
    return "Refill them.";
  }

  /** Room for a round's keys. They count only once they are added. */
  draftKeys(secrets: RoundSecrets, supply?: Supply): MemoryKeys {
    const kind = this.role === "server" ? "pads" : "keys";
    return {
      ...secrets,
      packets: new StripeArray(this.layout, (stripe) => this.layout.bytesOf(kind, stripe), supply),
    };
  }

  addKeys(keys: MemoryKeys): void {
    this.#keys.push(keys);
    this.shownKeys.push(this.show(keys));
  }
}
