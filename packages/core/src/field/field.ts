/** A finite field. Its elements are the integers below `order`; the operations do not check them. */
export interface Field {
  /** The number of elements, q = p^m. */
  readonly order: number;
  /** The prime p. */
  readonly characteristic: number;
  /** The exponent m, which is 1 for a prime field. */
  readonly degree: number;
  /** The irreducible polynomial, with its coefficients as base-p digits. A prime field has none. */
  readonly modulus?: number;
  /** The bytes that a stored element takes, little-endian. Over GF(2) a byte holds eight elements. */
  readonly symbolBytes: 1 | 2 | 4;
  /** Whether any bytes are elements, as they are over GF(2), GF(2^8) and GF(2^16). */
  readonly takesAnyBytes: boolean;
  readonly add: (a: number, b: number) => number;
  readonly sub: (a: number, b: number) => number;
  readonly neg: (a: number) => number;
  readonly mul: (a: number, b: number) => number;
  /** Gives the multiplicative inverse. It throws on zero. */
  readonly inv: (a: number) => number;
  /** Gives the field's name, such as `GF(256)`. */
  toString(): string;
}
