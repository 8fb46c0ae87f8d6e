import { type Grid, STAR, STAR_CELL } from "@splfr/core";
import { checkSize } from "../size.js";
import { type Label, LabelTable } from "./labels.js";

/**
 * The array whose cells are `entry(row, column)`: `STAR` or a label. `entry` is called once a cell, row by
 * row, and labels are numbered in order of first appearance. The PDA conditions are not yet checked.
 *
 * @example
 * In the array of Maddah-Ali and Niesen, each row is a set of users, and each symbol a set with one user
 * more.
 * ```js
 * import { Pda, STAR } from "@splfr/core";
 * import { has, range, subsets, tabulate, union } from "@splfr/pda-registry";
 *
 * const grid = tabulate(subsets(3, 1), range(3), (cachedBy, user) =>
 *   has(cachedBy, user) ? STAR : union(cachedBy, [user]),
 * );
 * console.log(Pda.from(grid).toRows()); // [ [ '*', 1, 2 ], [ 1, '*', 3 ], [ 2, 3, '*' ] ]
 * ```
 */
export function tabulate<Row, Column>(
  rows: readonly Row[],
  columns: readonly Column[],
  entry: (row: Row, column: Column) => Label,
): Grid {
  const K = columns.length;
  const F = rows.length;
  checkSize({ K: BigInt(K), F: BigInt(F) }, "the array");
  const cells = new Int32Array(K * F);
  const labels = new LabelTable();
  for (let row = 0, cell = 0; row < F; row++) {
    for (let user = 0; user < K; user++) {
      const label = entry(rows[row], columns[user]);
      cells[cell++] = label === STAR ? STAR_CELL : labels.numberOf(label);
    }
  }
  return { K, F, cells };
}
