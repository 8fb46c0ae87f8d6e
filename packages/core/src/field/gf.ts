import { refuse } from "../errors.js";
import { extensionArithmetic, primeArithmetic } from "./arithmetic.js";
import type { Field } from "./field.js";
import { conwayPolynomial, findFactor, primeFactors } from "./polynomials.js";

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
