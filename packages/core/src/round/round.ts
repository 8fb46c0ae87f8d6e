import type { Coder, Signals } from "../scheme/coder.js";
import type { Layout, Stripe } from "../scheme/layout.js";
import { numbersIn } from "../runs.js";
import { type Queries, SERVED, type Slots } from "./slots.js";

/** A round whose queries are known. They decide which signals its slot has. */
export class Round {
  readonly #signals: ReadonlyMap<Coder, Signals>;

  constructor(
    readonly layout: Layout,
    { vectors, served }: Queries,
  ) {
    const { parts, activeOnly } = layout.scheme;
    const active = activeOnly ? Array.from(served, (byte) => (byte & SERVED.own) !== 0) : undefined;
    this.#signals = new Map(parts.map(({ coder }) => [coder, coder.signalsFor(vectors, active)]));
  }

  signalCount({ coder }: Stripe): number {
    return (this.#signals.get(coder) as Signals).count;
  }

  signalBytes(stripe: Stripe): number {
    return this.signalCount(stripe) * stripe.packetBytes;
  }

  get totalSignalBytes(): number {
    let bytes = 0;
    for (const stripe of this.layout) bytes += this.signalBytes(stripe);
    return bytes;
  }

  /** Prepares something once for each coder of the scheme, and gives the one that a stripe needs. */
  protected prepare<T>(make: (signals: Signals) => T): { all: T[]; of(stripe: Stripe): T } {
    const made = new Map([...this.#signals].map(([coder, signals]) => [coder, make(signals)]));
    return { all: [...made.values()], of: ({ coder }) => made.get(coder) as T };
  }
}

/** The pieces in which a broadcast's signals are made and checked: stripes of whole files, or batches of slots. */
export interface Chunks {
  readonly count: number;
  readonly bytesOf: (chunk: number) => number;
}

export function chunksOf(layout: Layout, slots: Slots): Chunks {
  const roundOf = (slot: number): Round => new Round(layout, slots.at(slot));
  if (!layout.blocks) {
    const round = roundOf(0);
    return { count: layout.stripes, bytesOf: (stripe) => round.signalBytes(layout.stripe(stripe)) };
  }
  const lengths = layout.blocks
    .batchesOf({ first: 0, count: slots.count })
    .map((batch) => numbersIn(batch).reduce((bytes, slot) => bytes + roundOf(slot).totalSignalBytes, 0));
  return { count: lengths.length, bytesOf: (batch) => lengths[batch] };
}

export function totalBytes({ count, bytesOf }: Chunks): number {
  let bytes = 0;
  for (let chunk = 0; chunk < count; chunk++) bytes += bytesOf(chunk);
  return bytes;
}
