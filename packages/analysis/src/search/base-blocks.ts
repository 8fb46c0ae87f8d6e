/**
 * An array that a cyclic shift keeps. Rows and columns lie in orbits of v, and shifting both by one maps each symbol to
 * another. A **base block** is the cells of one symbol, and its v shifts are v symbols. A cell's **class** is its row's
 * orbit, its column's orbit, and its column less its row modulo v: all that a shift keeps.
 *
 * The blocks make a PDA if no class is used twice, and no two cells of a block have a used class at a corner of their
 * rectangle. This looks for such blocks by moving cells that break a rule, and by raising the weight of each rule that
 * stays broken.
 */
import { type Grid, STAR_CELL } from "@splfr/core";

export interface Sizes {
  readonly K: number;
  readonly F: number;
  readonly Z: number;
}

/** Steps of work that a search may still take. */
export interface Budget {
  steps: number;
}

/** A cell of a base block. It stays in its column's orbit, so that every column keeps its Z stars. */
interface Cell {
  readonly orbit: number;
  row: number;
  column: number;
  block?: Cell[];
}

/** A search that is stuck often stays so. It starts afresh after so many moves for each pair of cells. */
const PATIENCE = 8;

export class BaseBlocks {
  readonly #cells: Cell[];
  readonly #blocks: Cell[][];
  /** The class of each cell of the array, row by row. */
  readonly #classOf: Int32Array;
  /** For each class, how many cells have it, how many corners fall on it, and what a clash there costs. */
  readonly #used: Int32Array;
  readonly #corners: Int32Array;
  readonly #weight: Int32Array;
  #moves = 0;

  /** It starts with as many blocks as it has cells, and none of those in place. `v` must divide K and F. */
  constructor(
    readonly sizes: Sizes,
    readonly v: number,
    private readonly random: (bound: number) => number,
  ) {
    const { K, F, Z } = sizes;
    const orbits = K / v;
    this.#cells = Array.from({ length: orbits * (F - Z) }, (_, n) => ({
      orbit: n % orbits,
      row: 0,
      column: 0,
    }));
    this.#blocks = this.#cells.map(() => []);
    this.#classOf = new Int32Array(K * F).map((_, cell) => {
      const [row, column] = [Math.floor(cell / K), cell % K];
      return (
        (Math.floor(row / v) * orbits + Math.floor(column / v)) * v + (((column % v) - (row % v) + v) % v)
      );
    });
    [this.#used, this.#corners, this.#weight] = [0, 0, 1].map((start) =>
      new Int32Array((K * F) / v).fill(start),
    );
  }

  /** Drops the smallest blocks until `count` are left. Their cells wait for new places. */
  keep(count: number): void {
    if (this.#blocks.length <= count) return;
    this.#blocks.sort((a, b) => b.length - a.length);
    for (const cell of this.#blocks.splice(count).flat()) this.#remove(cell);
    this.#weight.fill(1);
    this.#moves = 0;
  }

  /** Moves cells until no rule is broken, which it then says, or until the budget is spent. */
  solve(budget: Budget): boolean {
    while (budget.steps > 0) {
      budget.steps -= 8 * this.#cells.length;
      if (++this.#moves > PATIENCE * this.#cells.length ** 2) this.#restart();
      const waiting = this.#cells.filter(({ block }) => !block);
      const faulty = waiting.length > 0 ? waiting : this.#cells.filter((cell) => this.#clashes(cell));
      if (faulty.length === 0) return true;
      const cell = faulty[this.random(faulty.length)];
      const before = cell.block ? this.#lift(cell) : Infinity;
      const after = this.#place(cell, budget);
      if (after >= before) this.#raiseWeights();
    }
    return false;
  }

  /** The first `columns` columns of the array that all shifts of the blocks make. */
  toGrid(columns: number): Grid {
    const { v, sizes } = this;
    const cells = new Int32Array(columns * sizes.F).fill(STAR_CELL);
    const shifted = (index: number, by: number): number => index - (index % v) + ((index + by) % v);
    this.#blocks.forEach((block, n) => {
      for (const { row, column } of block) {
        for (let by = 0; by < v; by++)
          if (shifted(column, by) < columns)
            cells[shifted(row, by) * columns + shifted(column, by)] = n * v + by;
      }
    });
    return { K: columns, F: sizes.F, cells };
  }

  #restart(): void {
    for (const cell of this.#cells) if (cell.block) this.#remove(cell);
    this.#weight.fill(1);
    this.#moves = 0;
  }

  #class(row: number, column: number): number {
    return this.#classOf[row * this.sizes.K + column];
  }

  #clashes(cell: Cell): boolean {
    const { row, column, block = [] } = cell;
    const own = this.#class(row, column);
    if (this.#used[own] > 1 || this.#corners[own] > 0) return true;
    return block.some(
      (other) =>
        other !== cell &&
        this.#used[this.#class(row, other.column)] + this.#used[this.#class(other.row, column)] > 0,
    );
  }

  /** What a cell would add to the weighted clashes. It stops counting past `most`. */
  #cost(block: readonly Cell[], row: number, column: number, most: number): number {
    const [used, weight] = [this.#used, this.#weight];
    const own = this.#class(row, column);
    let cost = weight[own] * (used[own] + this.#corners[own]);
    for (let n = 0; n < block.length && cost <= most; n++) {
      const across = this.#class(row, block[n].column);
      const down = this.#class(block[n].row, column);
      cost +=
        weight[across] * (used[across] + Number(across === own)) +
        weight[down] * (used[down] + Number(down === own));
    }
    return cost;
  }

  /** Takes a cell out, and gives what it cost where it was. */
  #lift(cell: Cell): number {
    const { block = [], row, column } = cell;
    this.#remove(cell);
    return this.#cost(block, row, column, Infinity);
  }

  /** Puts a cell where it costs least, and gives that cost. */
  #place(cell: Cell, budget: Budget): number {
    const { v, sizes } = this;
    let [least, ties] = [Infinity, 0];
    for (const block of this.#blocks) {
      // The first block with a free place takes it, so that the last ones stay empty.
      if (least === 0) break;
      budget.steps -= sizes.F * v * (1 + block.length);
      for (let row = 0; row < sizes.F; row++) {
        for (let column = cell.orbit * v; column < (cell.orbit + 1) * v; column++) {
          const cost = this.#cost(block, row, column, least);
          if (cost > least) continue;
          if (cost < least) [least, ties] = [cost, 0];
          if (this.random(++ties) === 0) Object.assign(cell, { block, row, column });
        }
      }
    }
    this.#count(cell, 1);
    cell.block?.push(cell);
    return least;
  }

  #remove(cell: Cell): void {
    cell.block?.splice(cell.block.indexOf(cell), 1);
    this.#count(cell, -1);
    cell.block = undefined;
  }

  /** Counts a cell in or out, with its corners. It must not be in its block's list. */
  #count({ row, column, block = [] }: Cell, sign: 1 | -1): void {
    this.#used[this.#class(row, column)] += sign;
    for (const other of block) {
      this.#corners[this.#class(row, other.column)] += sign;
      this.#corners[this.#class(other.row, column)] += sign;
    }
  }

  #raiseWeights(): void {
    for (const { row, column } of this.#cells) {
      const own = this.#class(row, column);
      if (this.#used[own] > 1 || this.#corners[own] > 0) this.#weight[own]++;
    }
  }
}
