/** A party's storage, in arrays. */
import type { Ledger, Party, Queries, Role, RoundKeys, RoundSecrets, Stripes } from "../round/storage.js";
import type { Layout, Stripe } from "../scheme/layout.js";
import type { ReadFile } from "../scheme/stripe.js";

/** Gives an array of the length that is asked for. */
export type Supply = (length: number) => Uint8Array;

const zeros: Supply = (length) => new Uint8Array(length);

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

export function readerOf(library: readonly Uint8Array[], { offset }: Stripe): ReadFile {
  return (file, into) => copyFrom(library[file], offset, into);
}

/** The auditor makes millions of tiny arrays, and a view of one costs far more than copying all of it. */
function copyFrom(source: Uint8Array, offset: number, into: Uint8Array): void {
  into.set(source.length === into.length ? source : source.subarray(offset, offset + into.length));
}

export class MemoryLedger implements Ledger {
  readonly #spent = new Map<number, Queries>();
  readonly #finished = new Set<number>();

  spentRounds(): number[] {
    return [...this.#spent.keys()].sort((a, b) => a - b);
  }

  queriesOf(round: number): Queries | undefined {
    return this.#spent.get(round);
  }

  spend(round: number, { vectors, served }: Queries): Queries {
    // A copy, because the caller hands its own on to a program, which may change it.
    const recorded = this.#spent.get(round) ?? { vectors: vectors.map((vector) => vector.slice()), served };
    this.#spent.set(round, recorded);
    return recorded;
  }

  note(round: number, queries: Queries): Queries {
    return this.spend(round, queries);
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
  readonly ledger = new MemoryLedger();
  /** Programs hold this very array, so they see each new round. */
  readonly shownKeys: Shown[] = [];
  readonly #keys: MemoryKeys[] = [];
  abstract readonly name: string;
  abstract readonly role: Role;

  constructor(
    readonly layout: Layout,
    readonly placement: string,
  ) {}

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
