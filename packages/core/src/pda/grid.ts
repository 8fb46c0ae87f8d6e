import { refuse } from "../errors.js";
import { LIMITS } from "../limits.js";
import { countBelow } from "../runs.js";

/** The entry of a packet that the user caches. */
export const STAR = "*";

/** A star in the `cells` of a grid. */
export const STAR_CELL = -1;

/** An array of F rows and K columns that may or may not be a PDA. */
export interface Grid {
  readonly K: number;
  readonly F: number;
  /** Row by row: `STAR_CELL` or a symbol from 0. */
  readonly cells: Int32Array;
}

/** An array as a grid, or as rows of stars and labels. */
export type PdaInput = Grid | readonly (readonly (number | string)[])[];

/** A grid of our own whose symbols are exactly 0 to S−1. */
export interface NumberedGrid extends Grid {
  readonly S: number;
  /** What the array's author calls a symbol. */
  readonly label: (symbol: number) => string;
}

const MAP_CAPACITY = 2 ** 24;

/** Copies an array and numbers its symbols. Refuses what is not a rectangle of stars and labels. */
export function numberSymbols(array: PdaInput, name: string): NumberedGrid {
  if (Array.isArray(array)) return numberRows(array, name);
  const grid = array as Grid | null | undefined;
  // Not `instanceof`, which is false for an array made in another realm.
  if (grid?.cells?.[Symbol.toStringTag] !== "Int32Array") {
    refuse(`${name} must be a list of rows, or { K, F, cells } with its cells in an Int32Array.`);
  }
  return numberGrid(grid, name);
}

function checkSize(K: number, F: number, name: string): void {
  if (!Number.isInteger(K) || !Number.isInteger(F) || K < 1 || F < 1) {
    refuse(`${name} needs at least one whole row and column, but has F = ${F} and K = ${K}.`);
  }
  if (K * F > LIMITS.cells) {
    refuse(
      `${name} has F = ${F} rows and K = ${K} columns, past the limit of ${LIMITS.cells} cells. Use a smaller array.`,
    );
  }
}

/** Names a cell for a message. */
export function cellName(cell: number, K: number): string {
  return `row ${Math.floor(cell / K) + 1}, column ${(cell % K) + 1}`;
}

function numberGrid({ K, F, cells: given }: Grid, name: string): NumberedGrid {
  checkSize(K, F, name);
  if (given.length !== K * F) {
    refuse(`${name} has ${given.length} cells, but ${F} rows of ${K} columns need ${K * F}.`);
  }
  const cells = new Int32Array(given);
  let largest = STAR_CELL;
  for (let i = 0; i < cells.length; i++) {
    if (cells[i] < STAR_CELL) {
      refuse(
        `${name} holds ${cells[i]} at ${cellName(i, K)}. Use ${STAR_CELL} for a star and symbols from 0.`,
      );
    }
    if (cells[i] > largest) largest = cells[i];
  }
  const used = usedSymbols(cells, largest);
  if (used.length <= largest) renumber(cells, (symbol) => countBelow(used, symbol));
  return { K, F, S: used.length, cells, label: (symbol) => String(used[symbol] + 1) };
}

/** The distinct symbols, ascending. */
function usedSymbols(cells: Int32Array, largest: number): Int32Array {
  const seen = new Int32Array((largest >> 5) + 1);
  const used = new Int32Array(Math.min(largest + 1, cells.length));
  let count = 0;
  for (let i = 0; i < cells.length; i++) {
    const symbol = cells[i];
    if (symbol === STAR_CELL || seen[symbol >> 5] & (1 << symbol)) continue;
    seen[symbol >> 5] |= 1 << symbol;
    used[count++] = symbol;
  }
  return count > largest ? used.map((_, symbol) => symbol) : used.subarray(0, count).sort();
}

function renumber(cells: Int32Array, to: (symbol: number) => number): void {
  for (let i = 0; i < cells.length; i++) if (cells[i] !== STAR_CELL) cells[i] = to(cells[i]);
}

function numberRows(rows: readonly unknown[], name: string): NumberedGrid {
  const rowAt = (i: number): readonly unknown[] => {
    const row = rows[i];
    return Array.isArray(row) ? row : refuse(`row ${i + 1} of ${name} must be a list of stars and symbols.`);
  };
  const F = rows.length;
  const K = F > 0 ? rowAt(0).length : 0;
  checkSize(K, F, name);

  const cells = new Int32Array(K * F);
  const labels: string[] = [];
  // One Map cannot hold as many labels as an array can.
  const maps: Map<string, number>[] = [];
  const symbolOf = (label: string): number => {
    for (const map of maps) {
      const known = map.get(label);
      if (known !== undefined) return known;
    }
    if (labels.length % MAP_CAPACITY === 0) maps.push(new Map());
    maps[maps.length - 1].set(label, labels.length);
    return labels.push(label) - 1;
  };
  for (let i = 0; i < F; i++) {
    const row = rowAt(i);
    if (row.length !== K) {
      refuse(`row ${i + 1} of ${name} has length ${row.length}, but row 1 has length ${K}. Make them equal.`);
    }
    for (let user = 0, cell = i * K; user < K; user++, cell++) {
      const entry = row[user];
      if (typeof entry === "string" ? entry === "" : !Number.isFinite(entry)) {
        refuse(`${name} has no star or symbol at ${cellName(cell, K)}. Put "*", a number or a label there.`);
      }
      cells[cell] = entry === STAR ? STAR_CELL : symbolOf(String(entry));
    }
  }

  const order = labels.map((_, symbol) => symbol);
  if (labels.every((label) => /^-?\d+$/.test(label))) {
    const values = labels.map(Number);
    order.sort((a, b) => values[a] - values[b]);
    const ranks = new Int32Array(order.length);
    order.forEach((symbol, rank) => (ranks[symbol] = rank));
    renumber(cells, (symbol) => ranks[symbol]);
  }
  return { K, F, S: labels.length, cells, label: (symbol) => labels[order[symbol]] };
}
