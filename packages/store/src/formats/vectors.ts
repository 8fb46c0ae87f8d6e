/** Vectors and queries as version 1 stores them, for a broadcast with one slot. */
import { bytePacking, type FullScheme, oneSlot, type Slots, type Vector } from "@splfr/core/internal";

export function vectorBytes({ masking }: FullScheme, length: number): number {
  return bytePacking(masking.alphabet).bytesFor(length);
}

export function queryBytes(scheme: FullScheme): number {
  return vectorBytes(scheme, scheme.masking.queryLength);
}

export function packVectors(
  scheme: FullScheme,
  vectors: readonly Vector[],
  packing = bytePacking(scheme.masking.alphabet),
): Buffer {
  const each = packing.bytesFor(vectors[0]?.length ?? 0);
  const bytes = Buffer.alloc(vectors.length * each);
  vectors.forEach((vector, n) => packing.pack(vector, bytes.subarray(n * each)));
  return bytes;
}

export function unpackVectors(
  scheme: FullScheme,
  bytes: Uint8Array,
  count: number,
  length: number,
  packing = bytePacking(scheme.masking.alphabet),
): Vector[] {
  const each = packing.bytesFor(length);
  return Array.from({ length: count }, (_, n) => packing.unpack(bytes.subarray(n * each), length));
}

export function packQueries(scheme: FullScheme, slots: Slots): Buffer {
  const { vectors, served } = slots.at(0);
  return Buffer.concat([served, packVectors(scheme, vectors)]);
}

export function unpackQueries(scheme: FullScheme, bytes: Buffer, count: number): Slots {
  const vectors = unpackVectors(scheme, bytes.subarray(count), count, scheme.masking.queryLength);
  return oneSlot({ vectors, served: bytes.subarray(0, count) });
}
