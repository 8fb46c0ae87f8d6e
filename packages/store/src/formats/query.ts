import { timingSafeEqual } from "node:crypto";
import { FORMATS, type Vector } from "@splfr/core/internal";
import { damaged, mismatched } from "../disk/failures.js";
import { DIGEST_BYTES, encodeHeader, type Header, SHORT_HEADER_BYTES } from "./header.js";
import type { Manifest } from "./manifest.js";
import { derive, type Seeds, seedsOfUser } from "./seeds.js";
import { packVectors, queryBytes, unpackVectors } from "./vectors.js";

export interface Query {
  readonly user: number;
  readonly round: number;
  /** The id of the keys that masked it. */
  readonly keys: string;
  readonly vector: Vector;
}

function tagOf(
  placement: string,
  { user, round, keys }: Omit<Query, "vector">,
  packed: Buffer,
  seeds: Seeds,
): Buffer {
  const line = `query ${JSON.stringify([placement, user, round, keys])}\n`;
  return derive(seeds.user, Buffer.concat([Buffer.from(line), packed]));
}

export function mostQueryBytes({ scheme }: Manifest): number {
  return SHORT_HEADER_BYTES + queryBytes(scheme);
}

export function encodeQuery({ id, scheme }: Manifest, query: Query, seeds: Seeds): Buffer {
  const { user, round, keys, vector } = query;
  const packed = packVectors(scheme, [vector]);
  const fields = { placement: id, holder: user, round, keys };
  return encodeHeader(FORMATS.query, 1, fields, packed, tagOf(id, query, packed, seeds));
}

/** Checks that a query is a user's own, for this placement. */
export function decodeQuery(
  name: string,
  { fields, block }: Header<typeof FORMATS.query>,
  { id, scheme }: Manifest,
  masters: Seeds,
): Query {
  const { placement, holder: user, round, keys } = fields;
  if (placement !== id) mismatched(name, "is a query for another placement");
  const packed = block.subarray(0, queryBytes(scheme));
  const tag = block.subarray(packed.length);
  if (
    user >= scheme.users ||
    tag.length !== DIGEST_BYTES ||
    !timingSafeEqual(tag, tagOf(id, { user, round, keys }, packed, seedsOfUser(masters, user)))
  ) {
    damaged(name, "it was not made by the user that it names, so it was changed or forged");
  }
  const [vector] = unpackVectors(scheme, packed, 1, scheme.masking.queryLength);
  if (!scheme.masking.isQuery(vector)) damaged(name, "it holds no query of this scheme");
  return { user, round, keys, vector };
}
