import { type KeptBlocks, unlessAborted } from "@splfr/store/internal";
import type { LastingDemand } from "./lasting-demand.js";

/** A reader stays this many queries ahead, so that the link does not wait for it. */
const QUERIES_AHEAD = 4;
/** About what a reader asks for ahead at first, and what all readers together may. A player that seeks soon hangs up. */
const AHEAD_BYTES = { first: 2 ** 22, all: 2 ** 26 };

/** A block that one reader or several want. */
export class Wish {
  readonly block: Promise<Uint8Array>;
  readers = 0;
  /** How often a query for it was overtaken by an update. */
  overtaken = 0;
  /** While a query asks for it: what to call when its last reader has gone. */
  onUnwanted: (() => void) | undefined;
  grant!: (block: Uint8Array) => void;
  refuse!: (error: unknown) => void;

  constructor(
    readonly demand: LastingDemand,
    readonly slot: number,
    readonly key: string | undefined,
  ) {
    this.block = new Promise((resolve, reject) => ([this.grant, this.refuse] = [resolve, reject]));
    // A reader may hang up before it comes to this block.
    this.block.catch(() => undefined);
  }
}

export interface Reading {
  readonly demand: LastingDemand;
  /** Those of the demand's slots that are wanted, in order. */
  readonly slots: readonly number[];
  /** Blocks with the same name have the same bytes. Their readers share them, and they may be kept. */
  readonly nameOf?: (slot: number) => string;
  readonly signal?: AbortSignal;
}

interface Sizes {
  /** The most blocks in a query. */
  readonly queryBlocks: number;
  readonly blockBytes: number;
}

/** The blocks that a client's readers want, from the wish until the last of those readers has taken the block. */
export class Wishes {
  /** The wishes that are in no query yet, for each demand. The demands take turns. */
  readonly #unasked = new Map<LastingDemand, Set<Wish>>();
  readonly #shared = new Map<string, Wish>();
  #readers = 0;
  /** A wish for a block that is kept here is granted at once. */
  kept: KeptBlocks | undefined;

  constructor(private readonly onWish: () => void) {}

  get areAllAsked(): boolean {
    return this.#unasked.size === 0;
  }

  /** A reader's blocks in order. It wishes for more only as they are taken, so a slow reader holds up nobody. */
  async *blocks(
    { demand, slots, nameOf, signal }: Reading,
    { queryBlocks, blockBytes }: Sizes,
  ): AsyncGenerator<Uint8Array> {
    const held: Wish[] = [];
    this.#readers++;
    try {
      for (let next = 0; next < slots.length || held.length > 0;) {
        const takenBytes = (next - held.length) * blockBytes;
        const aheadBytes = Math.min(
          Math.max(AHEAD_BYTES.first, QUERIES_AHEAD * takenBytes),
          AHEAD_BYTES.all / this.#readers,
        );
        // A query's worth at a time, or each block that is taken would bring a query for one more.
        const step = Math.min(queryBlocks, Math.ceil(aheadBytes / blockBytes / QUERIES_AHEAD));
        while (next < slots.length && held.length + step <= QUERIES_AHEAD * step)
          for (const end = Math.min(next + step, slots.length); next < end; next++)
            held.push(this.#wish(demand, slots[next], nameOf?.(slots[next])));
        yield await unlessAborted(held[0].block, signal);
        this.#release(held.splice(0, 1)[0]);
      }
    } finally {
      this.#readers--;
      for (const wish of held) this.#release(wish);
    }
  }

  /** Takes the wishes for a query, one from each demand in turn. */
  take(most: number): Wish[] {
    const taken: Wish[] = [];
    // A map's iterator comes to what is put back at its end.
    for (const [demand, own] of this.#unasked) {
      if (taken.length >= most) break;
      const [wish] = own;
      own.delete(wish);
      taken.push(wish);
      this.#unasked.delete(demand);
      if (own.size > 0) this.#unasked.set(demand, own);
    }
    return taken;
  }

  /** Has some wishes asked for again, before the later ones of their demands. */
  putBack(wishes: readonly Wish[]): void {
    const later = this.take(Infinity);
    for (const wish of [...wishes, ...later]) {
      wish.onUnwanted = undefined;
      if (wish.readers > 0) this.#enqueue(wish);
    }
  }

  grant(wish: Wish, block: Uint8Array): void {
    if (wish.key !== undefined) this.kept?.put(wish.key, block);
    wish.grant(block);
  }

  /** A failure is not shared with readers that come later. */
  refuse(wishes: readonly Wish[], error: unknown): void {
    for (const wish of wishes) {
      this.#forget(wish);
      wish.refuse(error);
    }
  }

  #wish(demand: LastingDemand, slot: number, key: string | undefined): Wish {
    const known = key === undefined ? undefined : this.#shared.get(key);
    const wish = known ?? new Wish(demand, slot, key);
    if (key !== undefined) this.#shared.set(key, wish);
    const block = known || key === undefined ? undefined : this.kept?.get(key);
    if (block) wish.grant(block);
    else if (!known) this.#enqueue(wish);
    wish.readers++;
    return wish;
  }

  #enqueue(wish: Wish): void {
    this.#unasked.set(wish.demand, (this.#unasked.get(wish.demand) ?? new Set<Wish>()).add(wish));
    this.onWish();
  }

  #release(wish: Wish): void {
    if (--wish.readers > 0) return;
    this.#forget(wish);
    const own = this.#unasked.get(wish.demand);
    if (own?.delete(wish) && own.size === 0) this.#unasked.delete(wish.demand);
    wish.onUnwanted?.();
  }

  #forget(wish: Wish): void {
    if (wish.key !== undefined && this.#shared.get(wish.key) === wish) this.#shared.delete(wish.key);
  }
}
