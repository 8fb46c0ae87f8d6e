/**
 * A polynomial over GF(p) is the integer whose base-p digits are its coefficients.
 * All of this is slow, and serves only to choose or check a modulus and to fill a field's tables.
 */

/** `a + scalar · b`, coefficient by coefficient. */
export function addScaled(p: number, a: number, scalar: number, b: number): number {
  if (p === 2) return a ^ (scalar * b);
  let sum = 0;
  for (let place = 1; a > 0 || b > 0; place *= p) {
    sum += ((a + scalar * b) % p) * place;
    a = (a / p) | 0;
    b = (b / p) | 0;
  }
  return sum;
}

/** The polynomials modulo a monic one: a field if that is irreducible. */
interface Residues {
  /** The residue of x. */
  readonly x: number;
  readonly mul: (a: number, b: number) => number;
  evaluate(polynomial: number, at: number): number;
  /** Whether the powers of `element` are all the residues but zero. */
  isGenerator(element: number): boolean;
}

export function residues(p: number, degree: number, modulus: number): Residues {
  const size = p ** degree;
  const timesX = (a: number): number => addScaled(p, a * p, (p - (((a * p) / size) | 0)) % p, modulus);
  const mul = (a: number, b: number): number =>
    b === 0 ? 0 : addScaled(p, timesX(mul(a, (b / p) | 0)), b % p, a);
  const evaluate = (polynomial: number, at: number): number =>
    polynomial === 0 ? 0 : addScaled(p, mul(evaluate((polynomial / p) | 0, at), at), 1, polynomial % p);
  const isGenerator = (element: number): boolean =>
    power(mul, element, size - 1) === 1 &&
    primeFactors(size - 1).every((prime) => power(mul, element, (size - 1) / prime) !== 1);
  return { x: timesX(1), mul, evaluate, isGenerator };
}

/** The least monic proper factor of a polynomial, if it has one. */
export function findFactor(p: number, degree: number, polynomial: number): number | undefined {
  for (let low = 1; 2 * low <= degree; low++) {
    for (let factor = p ** low; factor < 2 * p ** low; factor++) {
      const ring = residues(p, low, factor);
      if (ring.evaluate(polynomial, ring.x) === 0) return factor;
    }
  }
  return undefined;
}

/**
 * The Conway polynomial: the first primitive x^m − a₁x^(m−1) + a₂x^(m−2) − …, in the lexicographic
 * order of (a₁, a₂, …), whose root's norm in each subfield is a root of that subfield's own.
 */
export function conwayPolynomial(p: number, degree: number): number {
  const order = p ** degree;
  const subfields: { modulus: number; norm: number }[] = [];
  for (let low = 1; low < degree; low++) {
    if (degree % low !== 0) continue;
    subfields.push({ modulus: conwayPolynomial(p, low), norm: (order - 1) / (p ** low - 1) });
  }
  for (let rank = 1; ; rank++) {
    let candidate = order;
    for (let i = 0; i < degree; i++) {
      const digit = Math.floor(rank / p ** i) % p;
      candidate += ((degree - i) % 2 === 0 ? digit : (p - digit) % p) * p ** i;
    }
    const ring = residues(p, degree, candidate);
    const fits = subfields.every(
      ({ modulus, norm }) => ring.evaluate(modulus, power(ring.mul, ring.x, norm)) === 0,
    );
    if (fits && ring.isGenerator(ring.x)) return candidate;
  }
}

/** The distinct primes that divide `n`, least first. */
export function primeFactors(n: number): number[] {
  const primes: number[] = [];
  for (let divisor = 2; divisor * divisor <= n; divisor++) {
    if (n % divisor === 0) primes.push(divisor);
    while (n % divisor === 0) n /= divisor;
  }
  return n > 1 ? [...primes, n] : primes;
}

/** `base` to a power below 2^31, under the given product. */
export function power(mul: (a: number, b: number) => number, base: number, exponent: number): number {
  let result = 1;
  for (; exponent > 0; exponent >>>= 1) {
    if (exponent & 1) result = mul(result, base);
    base = mul(base, base);
  }
  return result;
}
