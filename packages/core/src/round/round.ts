import type { Coder, Signals } from "../scheme/coder.js";
import type { Layout, Stripe } from "../scheme/layout.js";
import type { Vector } from "../scheme/vector.js";

/** A round whose queries are known. They decide which signals its broadcast has. */
export class Round {
  readonly #signals: ReadonlyMap<Coder, Signals>;

  constructor(
    readonly layout: Layout,
    queries: readonly Vector[],
  ) {
    this.#signals = new Map(layout.scheme.parts.map(({ coder }) => [coder, coder.signalsFor(queries)]));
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
