/**
 * A broadcast that merges has the same queries as any other, but its signals are for other slots. Server and users each
 * work those out from the queries, so the rule here is part of the format.
 */
import type { Field } from "../field/field.js";
import { numbersBelow, numbersIn, sumOf } from "../runs.js";
import { checkMerge } from "../scheme/checks.js";
import type { Coder } from "../scheme/coder.js";
import { commonSignals } from "../scheme/common-signals.js";
import type { Merging } from "../scheme/options.js";
import type { FullScheme } from "../scheme/scheme.js";
import { ownQuery, type Queries, SERVED, type Slots } from "../scheme/slots.js";
import { NO_VECTOR, type Vector } from "../scheme/vector.js";
import { BlockPartition } from "./blocks.js";
import type { FullMerging } from "./choose.js";
import type { Decoding } from "./partition.js";

/** A block or a combination, and the columns that want it. */
interface Want {
  readonly vector: Vector;
  readonly columns: Set<number>;
}

/** Some common slots, and then a slot for each place in the columns' queues. */
class Layout implements Slots {
  readonly count: number;
  /** For the common slots and for each column, the slot that has each demand. */
  readonly #slots = new Map<number | "common", Map<string, number>>();

  constructor(
    private readonly field: Field,
    private readonly common: readonly Want[],
    private readonly queues: readonly (readonly (Want | undefined)[])[],
  ) {
    this.count = common.length + queues.reduce((most, { length }) => Math.max(most, length), 0);
  }

  at(slot: number): Queries {
    if (slot < this.common.length) {
      const { vector } = this.common[slot];
      return { ...ownQuery(vector), signalsOf: (coder) => commonSignals(coder, this.field, vector) };
    }
    const wants = this.queues.map((queue) => queue.at(slot - this.common.length));
    return {
      vectors: wants.map((want) => want?.vector ?? NO_VECTOR),
      served: Uint8Array.from(wants, (want) => (want ? SERVED.own : 0)),
    };
  }

  slotWith(column: number, demand: Vector): number | undefined {
    return this.#slotsOf("common").get(demand.join()) ?? this.#slotsOf(column).get(demand.join());
  }

  #slotsOf(column: number | "common"): Map<string, number> {
    const known = this.#slots.get(column);
    if (known) return known;
    const [wants, first] = column === "common" ? [this.common, 0] : [this.queues[column], this.common.length];
    const slots = new Map(wants.flatMap((want, n) => (want ? [[want.vector.join(), first + n]] : [])));
    this.#slots.set(column, slots);
    return slots;
  }
}

export class MergedBlocks extends BlockPartition {
  readonly #layouts = new WeakMap<Slots, Layout>();

  /** The sent slot from which a column can decode a demand, whoever has asked for it. */
  slotWith(asked: Slots, column: number, demand: Vector): number | undefined {
    return this.sentSlots(asked).slotWith(column, demand);
  }

  protected override sentSlots(asked: Slots): Layout {
    const layout = this.#layouts.get(asked) ?? this.#cheapest(layoutsOf(asked, this.scheme));
    this.#layouts.set(asked, layout);
    return layout;
  }

  protected override sourcesOf({ slots, column, served }: Decoding): number[] {
    return numbersIn(served).flatMap(
      (slot) => this.slotWith(slots, column, slots.at(slot).vectors[column]) ?? [],
    );
  }

  /** A common slot is encoded from all of its rows. */
  protected override packetsInSlot(coder: Coder): number {
    return super.packetsInSlot(coder) + coder.counts.rows;
  }

  /** Of equally cheap ones it is the first, which has the most common slots: any user who hears those can use them. */
  #cheapest(layouts: readonly Layout[]): Layout {
    const costs = layouts.map((layout) =>
      sumOf(numbersBelow(layout.count), (slot) => this.signalBytes(layout.at(slot))),
    );
    return layouts[costs.indexOf(Math.min(...costs))];
  }
}

/**
 * As the option `merge`, it has a block sent once if several users want it, where that is cheaper. The length of a broadcast then
 * shows how much the demands overlap. It is for `fr` and `lfr`, in blocks and with `activeOnly`.
 *
 * @example
 * Four users want one file, and the broadcast has only as much as each lacks of it.
 * ```js
 * import { createScheme, inBlocks, merging } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const options = { pda: man.build({ users: 4, t: 1 }), variant: "fr", activeOnly: true, merge: merging };
 * const files = [new Uint8Array(400), new Uint8Array(400)];
 * const { server } = createScheme(inBlocks(options, [400, 400], 400)).place(files);
 * console.log(server.deliver([0, 0, 0, 0]).signals.length); // 300
 * ```
 */
export const merging: Merging = { name: "merging", check: checkMerge, Blocks: MergedBlocks } as FullMerging;

/** For each number c, the layout in which what at least c columns want is common. The last is the slots as they were asked. */
function layoutsOf(asked: Slots, { users: columns, field }: FullScheme): Layout[] {
  const wants = new Map<string, Want>();
  const asAsked = numbersBelow(columns).map(() => new Array<Want | undefined>());
  for (let slot = 0; slot < asked.count; slot++) {
    const { vectors, served } = asked.at(slot);
    served.forEach((byte, column) => {
      if (byte === 0) return void asAsked[column].push(undefined);
      const vector = vectors[column];
      const want = wants.get(vector.join()) ?? { vector, columns: new Set() };
      wants.set(vector.join(), want);
      want.columns.add(column);
      asAsked[column].push(want);
    });
  }

  const all = [...wants.values()];
  const queues = asAsked.map((queue) => [...new Set(queue)].filter((want) => want !== undefined));
  const counts = [...new Set(all.map((want) => want.columns.size))].sort((a, b) => a - b);
  const merged = [...counts, Infinity].map(
    (c) =>
      new Layout(
        field,
        all.filter((want) => want.columns.size >= c),
        queues.map((queue) => queue.filter((want) => want.columns.size < c)),
      ),
  );
  // A pruned slot costs less where its demands are related, and closing up a queue may part them.
  return [...merged, new Layout(field, [], asAsked)];
}
