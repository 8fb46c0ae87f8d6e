/** A grid of stars and symbols, and the ways in which it can fail to be a PDA. */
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
function cellName(cell: number, K: number): string {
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

/** One reason why an array is not a PDA. */
export interface Fault {
  /**
   * `uneven-stars`: a column has more or fewer stars than most do. `repeated-symbol`: a symbol is twice
   * in a row or column. `missing-star`: the row of one cell of a symbol has no star in the column of another.
   */
  readonly kind: "uneven-stars" | "repeated-symbol" | "missing-star";
  /**
   * The cells at fault, counted from 0. For `uneven-stars` they are the whole column, and for
   * `repeated-symbol` the symbol's two cells. For `missing-star` they are those two, and then the one that
   * must be a star.
   */
  readonly cells: readonly { readonly row: number; readonly user: number }[];
  /** A sentence for people. It counts from 1, and uses the array's own labels. */
  readonly message: string;
}

/**
 * Lists up to `limit` reasons why an array is not a PDA. The list is empty if it is one. An array that is
 * ragged, empty or too large is refused with an error.
 *
 * @example
 * ```js
 * import { findFaults } from "@splfr/core";
 *
 * const [fault] = findFaults([
 *   ["*", "*"],
 *   [1, 1],
 * ]);
 * console.log(fault.kind, fault.cells); // repeated-symbol [ { row: 1, user: 0 }, { row: 1, user: 1 } ]
 * ```
 */
export function findFaults(array: PdaInput, limit = 100): Fault[] {
  // With a limit of 0, any array would pass for a PDA.
  if (!(limit >= 1)) refuse(`the limit on faults must be at least 1, not ${limit}.`);
  return examine(numberSymbols(array, "the array"), limit).faults;
}

/** The faults of a grid, and the number of stars that most of its columns have. */
export function examine(grid: NumberedGrid, limit: number): { Z: number; faults: Fault[] } {
  const { K, F, cells } = grid;
  const stars = new Int32Array(K);
  for (let start = 0; start < cells.length; start += K) {
    for (let user = 0; user < K; user++) if (cells[start + user] === STAR_CELL) stars[user]++;
  }
  const columnsWith = new Int32Array(F + 1);
  let Z = stars[0];
  for (const count of stars) if (++columnsWith[count] > columnsWith[Z]) Z = count;

  const faults: Fault[] = [];
  for (let user = 0; user < K && faults.length < limit; user++) {
    if (stars[user] === Z) continue;
    faults.push({
      kind: "uneven-stars",
      cells: Array.from({ length: F }, (_, row) => ({ row, user })),
      message:
        `column ${user + 1} has ${stars[user]} ${stars[user] === 1 ? "star" : "stars"} and ` +
        `column ${stars.indexOf(Z) + 1} has ${Z}, but every column must have equally many.`,
    });
  }
  if (faults.length < limit) addClashes(grid, faults, limit);
  return { Z, faults };
}

function addClashes(grid: NumberedGrid, faults: Fault[], limit: number): void {
  const { K, S, cells } = grid;
  const { starts, positions } = groupBySymbol(grid);
  const users = positions.map((cell) => cell % K);
  for (let symbol = 0; symbol < S; symbol++) {
    const start = starts[symbol];
    const end = starts[symbol + 1];
    for (let i = start; i < end; i++) {
      const rowStart = positions[i] - users[i];
      for (let j = start; j < end; j++) {
        const corner = rowStart + users[j];
        if (cells[corner] === STAR_CELL || i === j) continue;
        // Two cells in one line meet here twice, once in each order.
        const inLine = corner === positions[i] || corner === positions[j];
        if (inLine && i > j) continue;
        const pair = [positions[Math.min(i, j)], positions[Math.max(i, j)]];
        if (faults.push(clash(grid, inLine ? pair : [...pair, corner])) >= limit) return;
      }
    }
  }
}

/** A counting sort: the cells of symbol s are `positions` from `starts[s]` up to `starts[s + 1]`. */
function groupBySymbol({ S, cells }: NumberedGrid): { starts: Int32Array; positions: Int32Array } {
  const starts = new Int32Array(S + 1);
  for (let i = 0; i < cells.length; i++) if (cells[i] !== STAR_CELL) starts[cells[i]]++;
  for (let symbol = 1; symbol <= S; symbol++) starts[symbol] += starts[symbol - 1];
  const positions = new Int32Array(starts[S]);
  for (let i = cells.length - 1; i >= 0; i--) if (cells[i] !== STAR_CELL) positions[--starts[cells[i]]] = i;
  return { starts, positions };
}

function clash({ K, cells, label }: NumberedGrid, positions: number[]): Fault {
  const [first, second, corner] = positions;
  const twice = `symbol ${label(cells[first])} is at ${cellName(first, K)} and at ${cellName(second, K)}`;
  const at = positions.map((cell) => ({ row: Math.floor(cell / K), user: cell % K }));
  if (positions.length === 2) {
    const line = at[0].row === at[1].row ? "row" : "column";
    return { kind: "repeated-symbol", cells: at, message: `${twice}, but may be only once in a ${line}.` };
  }
  const message = `${twice}, so ${cellName(corner, K)} must be a star, but it holds ${label(cells[corner])}.`;
  return { kind: "missing-star", cells: at, message };
}
