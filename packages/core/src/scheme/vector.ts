import type { Field } from "../field/field.js";

/** A demand, privacy vector or query. */
export type Vector = Uint32Array;

/** The privacy vector of a variant that is not private. */
export const NO_VECTOR: Vector = new Uint32Array(0);

export function unit(length: number, index: number): Vector {
  const vector = new Uint32Array(length);
  vector[index] = 1;
  return vector;
}

/** The index of the one entry, if it is 1 and all the others are 0. */
export function unitIndex(vector: Vector): number | undefined {
  const index = vector.indexOf(1);
  return index >= 0 && vector.every((entry, n) => entry === 0 || n === index) ? index : undefined;
}

export function negated(field: Field, vector: Vector): Vector {
  return field.characteristic === 2 ? vector : vector.map((entry) => field.neg(entry));
}

export function sum(field: Field, a: Vector, b: Vector): Vector {
  return entryByEntry(field.add, a, b);
}

export function difference(field: Field, a: Vector, b: Vector): Vector {
  return entryByEntry(field.sub, a, b);
}

/** A plain loop is several times as fast as `map`, and a broadcast's queries may have millions of entries. */
function entryByEntry(operation: (a: number, b: number) => number, a: Vector, b: Vector): Vector {
  const result = new Uint32Array(a.length);
  for (let n = 0; n < a.length; n++) result[n] = operation(a[n], b[n]);
  return result;
}

export function equalVectors(a: Vector, b: Vector): boolean {
  if (a.length !== b.length) return false;
  for (let n = 0; n < a.length; n++) if (a[n] !== b[n]) return false;
  return true;
}

export function concat<T extends Uint8Array | Uint32Array | Int32Array>(
  Kind: new (length: number) => T,
  pieces: readonly T[],
): T {
  const whole = new Kind(pieces.reduce((length, piece) => length + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    whole.set(piece, offset);
    offset += piece.length;
  }
  return whole;
}

/** The files that have a coefficient in any of the vectors. */
export function filesIn(vectors: readonly Vector[], files: number): number[] {
  return Array.from({ length: files }, (_, n) => n).filter((n) => vectors.some((vector) => vector[n] !== 0));
}
