import { refuse } from "../errors.js";
import { examine, type Grid, numberSymbols, type PdaInput, STAR, STAR_CELL } from "./grid.js";

/**
 * A placement delivery array (PDA) that is known to meet the definition. It has a column for each user and a
 * row for each packet of a file. Make one with {@link Pda.from}, or with a construction such as that of
 * `@splfr/pda-man`.
 *
 * @example
 * ```js
 * import { Pda } from "@splfr/core";
 *
 * const pda = Pda.from([
 *   ["*", 1, 2],
 *   [1, "*", 3],
 *   [2, 3, "*"],
 * ]);
 * console.log(pda.K, pda.F, pda.Z, pda.S); // 3 3 1 3
 * console.log(pda.at(0, 0), pda.at(1, 2)); // * 2
 * ```
 */
export class Pda implements Grid {
  private constructor(
    /** Columns, one for each user. */
    readonly K: number,
    /** Rows: the subpacketization. */
    readonly F: number,
    /** Stars in each column. */
    readonly Z: number,
    /** Symbols, one for each signal. */
    readonly S: number,
    /** Row by row: `STAR_CELL` or a symbol below S. Never write to it. */
    readonly cells: Int32Array,
  ) {
    Object.freeze(this);
  }

  /**
   * Copies and checks an array, which errors call `name`. Labels that are all integers are numbered in
   * ascending order, and any others in order of first appearance.
   */
  static from(array: PdaInput, name = "the array"): Pda {
    const grid = numberSymbols(array, name);
    const { Z, faults } = examine(grid, 1);
    if (faults.length > 0) refuse(`${name} is not a PDA: ${faults[0].message}`);
    return new Pda(grid.K, grid.F, Z, grid.S, grid.cells);
  }

  /** The star or symbol in a cell. Rows, users and symbols count from 0. */
  at(row: number, user: number): number | typeof STAR {
    if (!isIndex(row, this.F) || !isIndex(user, this.K)) {
      refuse(`at(${row}, ${user}) needs a row from 0 to ${this.F - 1} and a user from 0 to ${this.K - 1}.`);
    }
    const cell = this.cells[row * this.K + user];
    return cell === STAR_CELL ? STAR : cell;
  }

  /** The array as papers print it, with symbols from 1. */
  toRows(): (number | typeof STAR)[][] {
    const { K, F, cells } = this;
    return Array.from({ length: F }, (_, row) =>
      Array.from(cells.subarray(row * K, (row + 1) * K), (cell) => (cell === STAR_CELL ? STAR : cell + 1)),
    );
  }
}

function isIndex(value: number, length: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < length;
}
