/** Vectors as bytes. Entries have one width whatever their values, so a length says nothing of them. */
import type { Vector } from "../scheme/vector.js";

export function entryBytes(alphabet: number): 1 | 2 | 4 {
  return alphabet <= 2 ** 8 ? 1 : alphabet <= 2 ** 16 ? 2 : 4;
}

/** How the entries below some bound are stored. */
export interface Packing {
  bytesFor(length: number): number;
  /** `into` must be zero. */
  pack(vector: Vector, into: Uint8Array): void;
  unpack(bytes: Uint8Array, length: number): Vector;
}

/** Whole bytes for each entry, the least significant first. */
export function bytePacking(alphabet: number): Packing {
  const width = entryBytes(alphabet);
  return {
    bytesFor: (length) => length * width,
    pack(vector, into) {
      if (width === 1) return into.set(vector);
      for (let byte = 0; byte < vector.length * width; byte++)
        into[byte] = vector[Math.floor(byte / width)] >>> (8 * (byte % width));
    },
    unpack(bytes, length) {
      const vector = new Uint32Array(length);
      if (width === 1) vector.set(bytes.subarray(0, length));
      else
        for (let byte = 0; byte < length * width; byte++)
          vector[Math.floor(byte / width)] |= bytes[byte] << (8 * (byte % width));
      return vector;
    },
  };
}

/** Eight entries to a byte, from its lowest bit. */
const bitPacking: Packing = {
  bytesFor: (length) => Math.ceil(length / 8),
  pack(vector, into) {
    for (let n = 0; n < vector.length; n++) into[n >>> 3] |= vector[n] << (n & 7);
  },
  unpack(bytes, length) {
    const vector = new Uint32Array(length);
    for (let n = 0; n < length; n++) vector[n] = (bytes[n >>> 3] >>> (n & 7)) & 1;
    return vector;
  },
};

/** The packing of version 2. */
export function tightPacking(alphabet: number): Packing {
  return alphabet === 2 ? bitPacking : bytePacking(alphabet);
}
