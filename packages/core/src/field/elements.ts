import type { Field } from "./field.js";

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
