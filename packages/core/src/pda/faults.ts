import { refuse } from "../errors.js";
import { cellName, type NumberedGrid, numberSymbols, type PdaInput, STAR_CELL } from "./grid.js";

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
