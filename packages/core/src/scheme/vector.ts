/** Combinations of the scheme's files as vectors: their arithmetic, and their dense and sparse notations. */
import type { Field } from "../field/field.js";
import { numbersBelow } from "../runs.js";
import type { CommonOptions } from "./options.js";
import { guaranteesOf } from "./variant.js";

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

export type IntegerArray = Uint8Array | Uint32Array | Int32Array;

/** A view of an array's bytes. Like the kernels, this assumes a little-endian machine. */
export function bytesOf({ buffer, byteOffset, byteLength }: IntegerArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

export function concat<T extends IntegerArray>(
  Kind: new (length: number) => T,
  pieces: readonly ArrayLike<number>[],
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
  return numbersBelow(files).filter((n) => vectors.some((vector) => vector[n] !== 0));
}

/** A file of the scheme, with a coefficient that is not zero. */
export type Entry = readonly [file: number, coefficient: number];

export interface Notation {
  /** `entries` are in the order of their files. */
  vectorOf(entries: readonly Entry[]): Vector;
  /** Gives nothing if there are more than `most`. */
  entriesOf(vector: Vector, most?: number): Entry[] | undefined;
  negated(vector: Vector): Vector;
  /** Vectors of one length, with the same linear relations among them. */
  aligned(vectors: readonly Vector[]): readonly Vector[];
}

/** A library may have millions of blocks, and a query that is not masked names only a few. */
export function isSparse({ block, variant }: CommonOptions): boolean {
  return block !== undefined && !guaranteesOf(variant).private;
}

export function notationOf(options: CommonOptions): Notation {
  return isSparse(options) ? sparseNotation(options) : denseNotation(options);
}

/** A coefficient for each file. */
function denseNotation({ field, files }: CommonOptions): Notation {
  return {
    vectorOf(entries) {
      const vector = new Uint32Array(files);
      for (const [file, coefficient] of entries) vector[file] = coefficient;
      return vector;
    },
    entriesOf(vector, most = Infinity) {
      const entries: Entry[] = [];
      for (let file = 0; file < vector.length; file++)
        if (vector[file] !== 0 && entries.push([file, vector[file]]) > most) return undefined;
      return entries;
    },
    negated: (vector) => (field.characteristic === 2 ? vector : vector.map((entry) => field.neg(entry))),
    aligned: (vectors) => vectors,
  };
}

/** The entries, end to end: a file, its coefficient, the next file, and so on. */
function sparseNotation({ field }: CommonOptions): Notation {
  return {
    vectorOf(entries) {
      const vector = new Uint32Array(2 * entries.length);
      entries.forEach((entry, n) => vector.set(entry, 2 * n));
      return vector;
    },
    entriesOf: sparseEntries,
    negated: (vector) =>
      field.characteristic === 2 ? vector : vector.map((word, n) => (n % 2 === 0 ? word : field.neg(word))),
    aligned(vectors) {
      const rows = vectors.map((vector) => new Map(sparseEntries(vector)));
      const files = Uint32Array.from(new Set(rows.flatMap((row) => [...row.keys()])));
      return rows.map((row) => files.map((file) => row.get(file) ?? 0));
    },
  };
}

export function sparseEntries(vector: Vector): Entry[] {
  const entries: Entry[] = [];
  for (let n = 0; n < vector.length; n += 2) entries.push([vector[n], vector[n + 1]]);
  return entries;
}
