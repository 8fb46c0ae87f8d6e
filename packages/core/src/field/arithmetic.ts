import type { Field } from "./field.js";
import { addScaled, power, residues } from "./polynomials.js";

/** A field's operations. Here `inv` does not check for zero. */
type Arithmetic = Pick<Field, "add" | "sub" | "mul" | "inv">;

export function primeArithmetic(p: number): Arithmetic {
  // A double rounds products past 2^53, so a large factor is taken in two halves.
  const mul: Arithmetic["mul"] =
    p * p <= Number.MAX_SAFE_INTEGER
      ? (a, b) => (a * b) % p
      : (a, b) => (((a * (b >>> 16)) % p) * 0x10000 + a * (b & 0xffff)) % p;
  return {
    add: (a, b) => (a + b < p ? a + b : a + b - p),
    sub: (a, b) => (a < b ? a - b + p : a - b),
    mul,
    inv: (a) => power(mul, a, p - 2),
  };
}

/** Multiplies by logarithms. The modulus must be irreducible. */
export function extensionArithmetic(p: number, degree: number, modulus: number): Arithmetic {
  const ring = residues(p, degree, modulus);
  // x need not generate the field: modulo 0x11b its powers are only 51 of the 255.
  let generator = ring.x;
  while (!ring.isGenerator(generator)) generator++;

  const period = p ** degree - 1;
  const log = new Uint16Array(period + 1);
  const exp = new Uint16Array(2 * period);
  for (let i = 0, element = 1; i < period; i++, element = ring.mul(element, generator)) {
    log[element] = i;
    exp[i] = exp[i + period] = element;
  }
  return {
    add: p === 2 ? xor : (a, b) => addScaled(p, a, 1, b),
    sub: p === 2 ? xor : (a, b) => addScaled(p, a, p - 1, b),
    mul: (a, b) => (a === 0 || b === 0 ? 0 : exp[log[a] + log[b]]),
    inv: (a) => exp[period - log[a]],
  };
}

function xor(a: number, b: number): number {
  return a ^ b;
}
