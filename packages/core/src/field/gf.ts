import { refuse } from "../errors.js";
import type { Field } from "./field.js";
import { addScaled, conwayPolynomial, findFactor, power, primeFactors, residues } from "./polynomials.js";

const ORDERS = "choose a prime power up to 2^16 or a prime below 2^31, such as 256";

const fields = new Map<string, Field>();

/**
 * Gives the finite field with `order` elements. The order is a prime power up to 2^16, or a prime below 2^31.
 *
 * `modulus` is a monic irreducible polynomial with its coefficients as base-p digits, such as `0x11b`. The
 * default is the Conway polynomial, for every order. Equal fields are the same object.
 *
 * @example
 * ```js
 * import { GF } from "@splfr/core";
 *
 * const { add, mul, inv } = GF(7);
 * console.log(add(5, 4), mul(3, 4), inv(3)); // 2 5 5
 *
 * const aes = GF(256, { modulus: 0x11b });
 * console.log(aes.mul(0x80, 2).toString(16)); // 1b
 * ```
 */
export function GF(order: number, { modulus }: { modulus?: number } = {}): Field {
  if (!Number.isInteger(order) || order < 2) refuse(`no field has order ${show(order)}; ${ORDERS}.`);
  if (modulus !== undefined && !Number.isInteger(modulus)) {
    refuse(
      `the modulus ${show(modulus)} is not a whole number; write its coefficients as digits, as in 0x11d.`,
    );
  }
  const key = `${order}/${modulus}`;
  const field = fields.get(key) ?? createField(order, modulus);
  fields.set(key, field);
  return field;
}

function createField(order: number, modulus: number | undefined): Field {
  const { p, degree } = splitOrder(order);
  if (modulus !== undefined) checkModulus(p, degree, modulus);
  else if (degree > 1) return GF(order, { modulus: conwayPolynomial(p, degree) });

  const { add, sub, mul, inv } =
    modulus === undefined ? primeArithmetic(p) : extensionArithmetic(p, degree, modulus);
  return Object.freeze<Field>({
    order,
    characteristic: p,
    degree,
    modulus,
    symbolBytes: order <= 2 ** 8 ? 1 : order <= 2 ** 16 ? 2 : 4,
    takesAnyBytes: order === 2 || order === 2 ** 8 || order === 2 ** 16,
    add,
    sub,
    mul,
    neg: (a) => sub(0, a),
    inv: (a) =>
      a === 0 ? refuse(`zero has no inverse in GF(${order}); divide by another element.`) : inv(a),
    toString: () => `GF(${order})`,
  });
}

/** A field's operations. Here `inv` does not check for zero. */
type Arithmetic = Pick<Field, "add" | "sub" | "mul" | "inv">;

function primeArithmetic(p: number): Arithmetic {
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
function extensionArithmetic(p: number, degree: number, modulus: number): Arithmetic {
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

function splitOrder(order: number): { p: number; degree: number } {
  const pastLimit = `the field order ${order} is past the limit; ${ORDERS}.`;
  if (order >= 2 ** 31) refuse(pastLimit);
  const [p, ...others] = primeFactors(order);
  if (others.length > 0) refuse(`no field has order ${order}, which is not a prime power; ${ORDERS}.`);
  if (order > p && order > 2 ** 16) refuse(pastLimit);
  return { p, degree: Math.round(Math.log(order) / Math.log(p)) };
}

function checkModulus(p: number, degree: number, modulus: number): void {
  if (degree === 1) refuse(`GF(${p}) is a prime field and has no modulus; leave it out.`);
  const order = p ** degree;
  const name = (polynomial: number): string =>
    p === 2 && polynomial > 0 ? `${polynomial} (0x${polynomial.toString(16)})` : `${polynomial}`;
  if (modulus < order || modulus >= 2 * order) {
    refuse(
      `the modulus ${name(modulus)} is not a monic polynomial of degree ${degree} over GF(${p}); ` +
        `GF(${order}) needs one from ${order} to ${2 * order - 1}, or leave it out for the default.`,
    );
  }
  const factor = findFactor(p, degree, modulus);
  if (factor !== undefined) {
    refuse(
      `the modulus ${name(modulus)} is reducible over GF(${p}), with the factor ${name(factor)}; ` +
        `choose an irreducible one, such as the default, ${name(conwayPolynomial(p, degree))}.`,
    );
  }
}

/** Quotes text, or `"256"` would be refused as if it were 256. */
function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** Whether `GF(order)` exists. Asking `GF` itself would build and keep the tables of every field that a search visits. */
export function isFieldOrder(order: number): boolean {
  if (!Number.isInteger(order) || order < 2 || order >= 2 ** 31) return false;
  const [p, ...others] = primeFactors(order);
  return others.length === 0 && (order === p || order <= 2 ** 16);
}
