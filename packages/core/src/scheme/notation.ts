/** How a combination of the scheme's files is written as a vector. */
import type { CommonOptions } from "./options.js";
import { guaranteesOf } from "./variant.js";
import { negated, type Vector } from "./vector.js";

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
    negated: (vector) => negated(field, vector),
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
