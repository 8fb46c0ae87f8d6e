/** The sizes of the built-in schemes, from an array's shape alone, and the memory and load that any sizes give. */
import Fraction from "fraction.js";
import type { Pda } from "../pda/pda.js";
import type { ArrayShape, SchemeSetting, SchemeSizes } from "./family.js";
import { hasKeys } from "./variant.js";

/** M and R, in files. */
export interface Cost {
  readonly memory: Fraction;
  /** The part of `memory` that is keys. */
  readonly keyMemory: Fraction;
  readonly load: Fraction;
}

export function costOf({ pieces, cached, keys, signals }: SchemeSizes, files: number, rounds = 1): Cost {
  const keyPackets = BigInt(rounds) * keys;
  return {
    memory: new Fraction(BigInt(files) * cached + keyPackets, pieces),
    keyMemory: new Fraction(keyPackets, pieces),
    load: new Fraction(signals, pieces),
  };
}

export function shapeOfArray({ K, F, Z, S }: Pick<Pda, "K" | "F" | "Z" | "S">): ArrayShape {
  return { K: BigInt(K), F: BigInt(F), Z: BigInt(Z), S: BigInt(S) };
}

/**
 * Counts the packets that the paper's scheme caches and sends on an array of this shape, for use in a
 * {@link SchemeRule}. In a variant with keys, a cache holds one key for each row that it does not cache.
 *
 * @example
 * ```js
 * import { arraySizes } from "@splfr/core";
 *
 * const { cached, keys, signals } = arraySizes({ K: 4n, F: 6n, Z: 3n, S: 4n }, { variant: "sp-lfr" });
 * console.log(cached, keys, signals); // 3n 3n 4n
 * ```
 */
export function arraySizes(
  { F, Z, S }: ArrayShape,
  { variant }: Pick<SchemeSetting, "variant">,
): SchemeSizes {
  return { rows: F, pieces: F, cached: Z, keys: hasKeys(variant) ? F - Z : 0n, signals: S };
}

/** Whether all queries sum to 0, so that their rank is below N. */
export function isBalanced({ variant, block }: SchemeSetting): boolean {
  return variant === "p-fr" && block === undefined;
}

/** The sizes on MAN's array, when only the signals that serve a leader are sent. */
export function prunedSizes(shape: ArrayShape, setting: SchemeSetting): SchemeSizes {
  const { K, F, Z, S } = shape;
  const mostLeaders = setting.files - Number(isBalanced(setting));
  const unsent = binomial(Number(K) - mostLeaders, Number((K * Z) / F) + 1);
  return { ...arraySizes(shape, setting), signals: S - unsent };
}

/** Only MAN's array has these sizes, in some order of its rows and symbols. */
export function isManShape({ K, F, Z, S }: ArrayShape): boolean {
  const t = (K * Z) / F;
  return t * F === K * Z && S * (t + 1n) === F * (K - t) && F === binomial(Number(K), Number(t));
}

let lastBinomial = { n: 0, k: 0, value: 1n };

/** C(n, k). A curve asks for each k in order, and the values have thousands of bits, so it continues from the last value. */
function binomial(n: number, k: number): bigint {
  if (k < 0 || k > n) return 0n;
  const isNext = lastBinomial.n === n && lastBinomial.k === k - 1;
  let value = isNext ? lastBinomial.value : 1n;
  const [from, to] = isNext ? [k - 1, k] : [0, Math.min(k, n - k)];
  for (let i = from; i < to; i++) value = (value * BigInt(n - i)) / BigInt(i + 1);
  lastBinomial = { n, k, value };
  return value;
}

/** An empty file has one block. */
export function blocksIn(length: number, block: number): number {
  return Math.max(1, Math.ceil(length / block));
}

export function countBlocks(lengths: readonly number[], block: number): number {
  return lengths.reduce((count, length) => count + blocksIn(length, block), 0);
}
