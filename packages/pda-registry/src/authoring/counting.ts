import { refuse } from "@splfr/core";

/** Larger results are refused, so that absurd parameters get an answer at once. */
const MAX_BITS = 2 ** 18;

function refuseHuge(formula: string): never {
  refuse(`${formula} is past the limit of 2^${MAX_BITS} on any size. Choose smaller parameters.`);
}

/** C(n, k), which is 0 unless 0 ≤ k ≤ n. Refuses a result past 2^262144. */
export function binomial(n: number, k: number): bigint {
  if (!Number.isSafeInteger(n) || !Number.isSafeInteger(k))
    refuse(`C(${n}, ${k}) needs whole numbers below 2^53.`);
  if (k < 0 || k > n) return 0n;
  const fewer = Math.min(k, n - k);
  const small = smallBinomial(n, fewer);
  if (small !== undefined) return BigInt(small);
  // Each factor is at least 2, so this loop is short whatever n is.
  for (let i = 0, bits = 0; i < fewer; i++) {
    bits += Math.log2((n - i) / (fewer - i));
    if (bits > MAX_BITS) refuseHuge(`C(${n}, ${k})`);
  }
  return fallingProduct(n, fewer) / fallingProduct(fewer, fewer);
}

/** C(n, k) in doubles, unless some step would round. A search asks for millions, and most are small. */
function smallBinomial(n: number, k: number): number | undefined {
  let value = 1;
  for (let i = 0; i < k; i++) {
    value *= n - i;
    if (value > Number.MAX_SAFE_INTEGER) return undefined;
    value /= i + 1;
  }
  return value;
}

/** n(n−1)…, with `count` factors. Halving keeps the operands balanced; one by one is quadratic. */
function fallingProduct(n: number, count: number): bigint {
  if (count <= 1) return count === 1 ? BigInt(n) : 1n;
  const half = count >> 1;
  return fallingProduct(n, half) * fallingProduct(n - half, count - half);
}

/** base^exponent for whole numbers from 0. Refuses a result past 2^262144. */
export function power(base: number | bigint, exponent: number): bigint {
  const exact = typeof base === "bigint" || Number.isSafeInteger(base);
  if (!exact || base < 0 || !Number.isSafeInteger(exponent) || exponent < 0) {
    refuse(`${base}^${exponent} needs whole numbers from 0.`);
  }
  let small = 1;
  for (let n = 0; n < exponent && n < 64; n++) small *= Number(base);
  if (exponent < 64 && small <= Number.MAX_SAFE_INTEGER) return BigInt(small);
  const bits = base < Number.MAX_VALUE ? Math.log2(Number(base)) : base.toString(16).length * 4;
  if (bits * exponent > MAX_BITS) refuseHuge(`${base}^${exponent}`);
  return BigInt(base) ** BigInt(exponent);
}

/** Each k from 0 to n with C(n, k) ≤ `most`, ascending, without visiting the others. */
export function* subsetSizes(n: number, most: number | bigint): Iterable<number> {
  const fitting = countFitting(n, most);
  for (let k = 0; k < fitting; k++) yield k;
  for (let mirror = Math.max(fitting, n - fitting + 1); mirror <= n; mirror++) yield mirror;
}

/** How many k from 0 to n/2 have C(n, k) ≤ `most`. It counts in doubles where those are exact. */
function countFitting(n: number, most: number | bigint): number {
  let k = 0;
  const bound = Number(most);
  if (bound * n <= Number.MAX_SAFE_INTEGER) {
    for (let count = 1; 2 * k <= n && count <= bound; k++) count = (count * (n - k)) / (k + 1);
  } else {
    for (let count = 1n; 2 * k <= n && count <= most; k++) count = (count * BigInt(n - k)) / BigInt(k + 1);
  }
  return k;
}

/** The remainder from 0 to q−1, also of a negative number. */
export function mod(value: number, q: number): number {
  return ((value % q) + q) % q;
}
