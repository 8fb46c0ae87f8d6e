import { refuse } from "../errors.js";

/** Numbers of symbols that no PDA of a given K, F and Z can go below. */
export interface SymbolBounds {
  /** The paper's bound: ⌈nF/(KF+F−n)⌉, where n = K(F−Z). */
  readonly counting: bigint;
  /** x_1 + … + x_{F−Z}, where x_0 = K and x_{i+1} = ⌈x_i(F−Z−i)/(F−i)⌉. */
  readonly recursive: bigint;
  /** The larger of the two. It may still be out of every array's reach. */
  readonly best: bigint;
}

/**
 * Gives lower bounds on the number of symbols S of any PDA with K users, F rows and Z stars in each column.
 * It takes in the order of min(F, √K) steps.
 *
 * @example
 * ```js
 * import { symbolBounds } from "@splfr/core";
 *
 * console.log(symbolBounds({ K: 4, F: 6, Z: 3 })); // { counting: 4n, recursive: 4n, best: 4n }
 * ```
 */
export function symbolBounds(shape: {
  readonly K: number | bigint;
  readonly F: number | bigint;
  readonly Z: number | bigint;
}): SymbolBounds {
  const K = whole("K", shape.K, 1);
  const F = whole("F", shape.F, 1);
  const Z = whole("Z", shape.Z, 0);
  if (Z > F) refuse(`a column of F = ${F} rows cannot have Z = ${Z} stars. Make Z at most F.`);
  const n = K * (F - Z);
  const counting = divideUp(n * F, K * F + F - n);
  const recursive = recursiveBound(K, F, Z);
  return { counting, recursive, best: counting > recursive ? counting : recursive };
}

/** With `rows` = F−i, a step of the recursion takes ⌊xZ/rows⌋ off x. Equal steps are summed at once. */
function recursiveBound(K: bigint, F: bigint, Z: bigint): bigint {
  let sum = 0n;
  let x = K;
  let rows = F;
  while (x * Z > rows) {
    if (rows === Z) return sum;
    const drop = (x * Z) / rows;
    const excess = (x * Z) % rows;
    // Each step lowers the excess by drop·(Z−1), and the drop holds while 0 ≤ excess < rows.
    const lasts = Z === 1n ? rows - excess : excess / (drop * (Z - 1n)) + 1n;
    const steps = lasts < rows - Z ? lasts : rows - Z;
    sum += steps * x - (drop * steps * (steps + 1n)) / 2n;
    x -= steps * drop;
    rows -= steps;
  }
  // From here x holds until rows = xZ, and then falls by one every Z steps.
  return sum + x * (rows - x * Z) + (Z * x * (x - 1n)) / 2n;
}

function divideUp(a: bigint, b: bigint): bigint {
  return (a + b - 1n) / b;
}

function whole(name: string, value: number | bigint, least: number): bigint {
  if (!(typeof value === "bigint" || Number.isSafeInteger(value)) || value < least) {
    refuse(`${name} must be a whole number from ${least} (a bigint from 2^53), not ${String(value)}.`);
  }
  return BigInt(value);
}
