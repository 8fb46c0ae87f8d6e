/** A party's storage, in arrays. */
import { SlotTable } from "../formats/slot-table.js";
import type { Ledger, Storage } from "../keys/storage.js";
import type { Lengths, Partition } from "../partition/partition.js";
import type { Run } from "../runs.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { IndexedBytes, Role, RoundKeys, RoundSecrets } from "../scheme/slot-signals.js";
import { emptySlots, oneSlot, type Slots } from "../scheme/slots.js";

/** Gives an array of the length that is asked for. */
export type Supply = (length: number) => Uint8Array;

const zeros: Supply = (length) => new Uint8Array(length);

/** The bytes of all stripes or blocks, end to end in one array. */
export class IndexedArray implements IndexedBytes {
  readonly bytes: Uint8Array;
  readonly #starts = [0];

  constructor({ count, bytesOf }: Lengths, supply: Supply = zeros) {
    for (let index = 0; index < count; index++) this.#starts.push(this.#starts[index] + bytesOf(index));
    this.bytes = supply(this.#starts[count]);
  }

  at(index: number): Uint8Array {
    const [start, end] = [this.#starts[index], this.#starts[index + 1]];
    return end - start === this.bytes.length ? this.bytes : this.bytes.subarray(start, end);
  }

  read(index: number, regions: readonly Uint8Array[]): void {
    let offset = this.#starts[index];
    for (const region of regions) {
      copyFrom(this.bytes, offset, region);
      offset += region.length;
    }
  }

  write(index: number, regions: readonly Uint8Array[]): void {
    let offset = this.#starts[index];
    for (const region of regions) {
      this.bytes.set(region, offset);
      offset += region.length;
    }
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

  isSpent(keyIndex: number): boolean {
    return this.#spent.has(keyIndex);
  }

  queriesOf(keyIndex: number): Slots | undefined {
    return this.#spent.get(keyIndex);
  }

  spend(keyIndex: number, slots: Slots): Slots {
    const recorded = this.#spent.get(keyIndex) ?? copyOf(this.scheme, slots);
    this.#spent.set(keyIndex, recorded);
    return recorded;
  }

  note(keyIndex: number, slots: Slots): Slots {
    return this.spend(keyIndex, slots);
  }

  isFinished(keyIndex: number): boolean {
    return this.#finished.has(keyIndex);
  }

  finish(keyIndex: number): void {
    this.#finished.add(keyIndex);
  }
}

export interface MemoryKeys extends RoundKeys {
  readonly packets: IndexedArray;
}

/** `Shown` is a round's keys as the API shows them. */
export abstract class MemoryStorage<Shown> implements Storage {
  readonly plainLedger: Ledger;
  /** Programs hold this very array, so they see each new round. */
  readonly shownKeys: Shown[] = [];
  readonly #keys: MemoryKeys[] = [];
  abstract readonly name: string;
  abstract readonly role: Role;

  constructor(
    readonly partition: Partition,
    readonly placement: string,
  ) {
    this.plainLedger = new MemoryLedger(partition.scheme);
  }

  protected abstract show(keys: MemoryKeys): Shown;

  heldRounds(): number[] {
    return [...this.#keys.keys()];
  }

  storedKeys(keyIndex: number): MemoryKeys | undefined {
    return this.#keys[keyIndex];
  }

  adviceOnKeys(): string {
    return "Refill them.";
  }

  /** Allocates a round's keys. They are not used until they are passed to `addKeys`. */
  draftKeys({ keyIndex, privacyVectors, servedPads }: RoundSecrets, supply?: Supply): MemoryKeys {
    return {
      keyIndex,
      privacyVectors,
      servedPads,
      packets: new IndexedArray(this.partition.keyLengths(this.role), supply),
    };
  }

  addKeys(keys: MemoryKeys): void {
    this.#keys.push(keys);
    this.shownKeys.push(this.show(keys));
  }
}
