import type { Field, Precode } from "@splfr/core";
import { range } from "@splfr/pda-registry";

/**
 * Share x is the value at x of a polynomial of degree below `shares`. Its `noise` lowest coefficients are random, and
 * the others are the file's pieces. Any `noise` values are uniform whatever the pieces, and all of them give it back.
 * In between, `noise` + r values give away r linear combinations of the pieces.
 * With F shares of D pieces, encoding takes F²/D multiplications for each element of a file, whenever it is read.
 */
export function polynomialShares(field: Field, shares: number, noise: number): Precode {
  const points = range(shares);
  const encode = points.map((x) => {
    const powers = powersOf(field, x, shares);
    return Uint32Array.from([...powers.subarray(noise), ...powers.subarray(0, noise)]);
  });
  const basis = lagrangeBasis(field, points);
  const decode = range(shares - noise).map((piece) =>
    Uint32Array.from(basis, (polynomial) => polynomial[noise + piece]),
  );
  return { encode, decode };
}

function powersOf(field: Field, x: number, count: number): Uint32Array {
  const powers = new Uint32Array(count).fill(1);
  for (let n = 1; n < count; n++) powers[n] = field.mul(powers[n - 1], x);
  return powers;
}

/** For each point, the polynomial that is 1 there and 0 at the others. Coefficients start with the lowest. */
function lagrangeBasis(field: Field, points: readonly number[]): Uint32Array[] {
  const vanishing = points.reduce(
    (product, x) => timesFactor(field, product, x),
    Uint32Array.of(1) as Uint32Array,
  );
  return points.map((x) => {
    const atOthers = withoutFactor(field, vanishing, x);
    const scale = field.inv(atOthers.reduceRight((value, c) => field.add(field.mul(value, x), c), 0));
    return atOthers.map((c) => field.mul(scale, c));
  });
}

/** polynomial · (X − root) */
function timesFactor(field: Field, polynomial: Uint32Array, root: number): Uint32Array {
  return new Uint32Array(polynomial.length + 1).map((_, n) =>
    field.sub(n > 0 ? polynomial[n - 1] : 0, n < polynomial.length ? field.mul(root, polynomial[n]) : 0),
  );
}

/** polynomial / (X − root) */
function withoutFactor(field: Field, polynomial: Uint32Array, root: number): Uint32Array {
  const quotient = polynomial.slice(1);
  for (let n = quotient.length - 2; n >= 0; n--)
    quotient[n] = field.add(quotient[n], field.mul(root, quotient[n + 1]));
  return quotient;
}
