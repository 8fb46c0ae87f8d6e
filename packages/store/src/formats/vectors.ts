import { entryBytes, type FullScheme, type Queries, type Vector } from "@splfr/core/internal";

export function vectorBytes({ masking }: FullScheme, length: number): number {
  return length * entryBytes(masking.alphabet);
}

export function queryBytes(scheme: FullScheme): number {
  return vectorBytes(scheme, scheme.masking.queryLength);
}

export function packVectors({ masking }: FullScheme, vectors: readonly Vector[]): Buffer {
  const width = entryBytes(masking.alphabet);
  const bytes = Buffer.alloc(vectors.length * (vectors[0]?.length ?? 0) * width);
  let offset = 0;
  for (const vector of vectors) for (const entry of vector) offset = bytes.writeUIntLE(entry, offset, width);
  return bytes;
}

export function unpackVectors(
  { masking }: FullScheme,
  bytes: Buffer,
  count: number,
  length: number,
): Vector[] {
  const width = entryBytes(masking.alphabet);
  return Array.from({ length: count }, (_, v) =>
    new Uint32Array(length).map((_, n) => bytes.readUIntLE((v * length + n) * width, width)),
  );
}

export function packQueries(scheme: FullScheme, { vectors, served }: Queries): Buffer {
  return Buffer.concat([served, packVectors(scheme, vectors)]);
}

export function unpackQueries(scheme: FullScheme, bytes: Buffer, count: number): Queries {
  const vectors = unpackVectors(scheme, bytes.subarray(count), count, scheme.masking.queryLength);
  return { vectors, served: bytes.subarray(0, count) };
}
