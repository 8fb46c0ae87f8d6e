import type { Field } from "../field/field.js";

/** Whether the WebAssembly module has a loop for the field. */
export function hasTables({ order, degree }: Field): boolean {
  return degree === 1 || order === 256 || order === 65_536;
}

const known = new WeakMap<Field, Uint8Array>();

/** What the module must know of a field, as it expects it at the start of its memory. */
export function tablesOf(field: Field): Uint8Array {
  const tables = known.get(field) ?? build(field);
  known.set(field, tables);
  return tables;
}

function build(field: Field): Uint8Array {
  if (field.order === 2) return new Uint8Array();
  if (field.degree === 1) return montgomeryConstants(field);
  return field.order === 256 ? byteTables(field) : wordTables(field);
}

/** Entry i is the value i mod 16 in the nibble numbered ⌊i/16⌋. */
const NIBBLES = Array.from({ length: 64 }, (_, i) => (i & 15) << (4 * (i >> 4)));

/** For each element, its products with the 16 low nibbles and then with the 16 high ones. */
function byteTables({ mul }: Field): Uint8Array {
  return new Uint8Array(256 * 32).map((_, i) => mul(i >> 5, NIBBLES[i & 31]));
}

/** For each of the nibbles, the low bytes of its products with all of them, and then the high bytes. */
function wordTables({ mul }: Field): Uint8Array {
  return new Uint8Array(64 * 128).map((_, i) => mul(NIBBLES[i >> 7], NIBBLES[i & 63]) >> (i & 64 ? 8 : 0));
}

/** p, 1/p mod R and R² mod p, as 32-bit words, where R is the number of values that an element's bytes hold. */
function montgomeryConstants({ order: p, symbolBytes, mul }: Field): Uint8Array {
  // An odd number is its own inverse mod 8, and each of Newton's steps doubles the bits that are right.
  let inverse = p;
  for (let bits = 3; bits < 32; bits *= 2) inverse = Math.imul(inverse, 2 - Math.imul(p, inverse));
  const radix = 256 ** symbolBytes % p;
  return new Uint8Array(Uint32Array.of(p, inverse, mul(radix, radix)).buffer);
}
