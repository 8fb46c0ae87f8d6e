import { refuse } from "../errors.js";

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

export type Elements = Uint8Array | Uint16Array | Uint32Array;

/**
 * A view of the whole elements in `bytes`, which must start at a multiple of an element's size.
 * Over GF(2) an entry holds eight elements. Like every typed array, it assumes a little-endian machine.
 */
export function elementsOf(field: Field, bytes: Uint8Array): Elements {
  if (field.symbolBytes === 1) return bytes;
  const View = field.symbolBytes === 2 ? Uint16Array : Uint32Array;
  return new View(
    bytes.buffer as ArrayBuffer,
    bytes.byteOffset,
    Math.floor(bytes.length / field.symbolBytes),
  );
}

/** The index of the first value in aligned `bytes` that is no element of the field, or -1. */
export function findForeignElement(field: Field, bytes: Uint8Array): number {
  if (field.takesAnyBytes) return -1;
  const { order } = field;
  const values = elementsOf(field, bytes);
  for (let i = 0; i < values.length; i++) {
    if (values[i] >= order) return i;
  }
  return -1;
}

/** Checks that some bytes of the file `name`, which start at `offset` in it, are elements of the field. */
export function checkElements(field: Field, bytes: Uint8Array, name: string, offset: number): void {
  const foreign = findForeignElement(field, bytes);
  if (foreign < 0) return;
  refuse(
    `${name} holds ${elementsOf(field, bytes)[foreign]} at byte ` +
      `${offset + foreign * field.symbolBytes + 1}, which is outside ${field.toString()}. ` +
      `Store elements below ${field.order}, or use GF(256), which takes any bytes.`,
  );
}
