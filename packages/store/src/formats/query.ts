import { timingSafeEqual } from "node:crypto";
import {
  encodeFields,
  FORMATS,
  mostSlots,
  mostTableBytes,
  oneSlot,
  ownQuery,
  packWithPadding,
  SERVED,
  type Slots,
  unpackSlots,
  type UserQuery,
  type Versioned,
  versionFor,
} from "@splfr/core/internal";
import { damaged, mismatched } from "../disk/failures.js";
import { encryptedBytes } from "./envelope.js";
import {
  type Generation,
  generationIn,
  OtherGeneration,
  patchesBetween,
  refuseOtherHistory,
  sameGeneration,
  storedGeneration,
} from "./generation.js";
import {
  DIGEST_BYTES,
  encodeHeader,
  type Header,
  mostHeaderBytes,
  SHORT_HEADER_BYTES,
  withDigest,
} from "./header.js";
import type { KeysIds } from "./keys-file.js";
import type { Manifest } from "./manifest.js";
import { derive, type Seeds, seedsOfUser } from "./seeds.js";
import { packVectors, queryBytes, unpackVectors } from "./vectors.js";

export interface Query extends UserQuery {
  /** The ids of the keys that masked it. */
  readonly keys: KeysIds;
}

/** A query that a server has read. */
export interface AuthenticQuery extends Query {
  readonly generation: number;
}

type QueryFields = Versioned<typeof FORMATS.query>;

function tagOf({ version, fields }: QueryFields, packed: Uint8Array, seeds: Seeds): Buffer {
  const { placement, holder, round } = fields;
  const rest =
    version === 1
      ? [fields.keys]
      : [
          fields.keys.map(({ round, id }) => [round, id]),
          fields.firstSlot,
          fields.slots,
          ...(fields.generation ? [fields.generation.number, fields.generation.id] : []),
        ];
  const line = `query ${JSON.stringify([placement, holder, round, ...rest])}\n`;
  return derive(seeds.user, Buffer.concat([Buffer.from(line), packed]));
}

export function mostQueryBytes(
  manifest: Manifest,
  isEncrypted: boolean,
  slots = mostSlots(manifest.scheme),
): number {
  const bytes = mostPlainBytes(manifest, slots);
  return isEncrypted ? SHORT_HEADER_BYTES + encryptedBytes(bytes) : bytes;
}

function mostPlainBytes({ scheme }: Manifest, slots: number): number {
  if (versionFor(scheme) === 1) return SHORT_HEADER_BYTES + queryBytes(scheme);
  return mostHeaderBytes(slots) + mostTableBytes(scheme, 1, slots);
}

export function encodeQuery(manifest: Manifest, query: Query, seeds: Seeds, isEncrypted: boolean): Buffer {
  const { id, scheme, layout, generation } = manifest;
  const { user, round, keys, firstSlot, slots } = query;
  const common = { placement: id, holder: user, round };
  if (versionFor(scheme) === 1) {
    const packed = packVectors(scheme, slots.at(0).vectors);
    const fields = { ...common, keys: keys.at(0)?.id ?? "" };
    return encodeHeader(FORMATS.query, 1, fields, packed, tagOf({ version: 1, fields }, packed, seeds));
  }
  const { table, padding } = packWithPadding(layout, query, isEncrypted);
  const fields = { ...common, keys, firstSlot, slots: slots.count, generation: storedGeneration(generation) };
  const tag = tagOf({ version: 2, fields }, table, seeds);
  return withDigest(encodeFields(FORMATS.query, 2, fields, [table, tag], padding));
}

/** Checks that a query is a user's own, for this placement and generation. `checkUser` may refuse one who is authentic. */
export function decodeQuery(
  name: string,
  header: Header<typeof FORMATS.query>,
  manifest: Manifest,
  masters: Seeds,
  checkUser: (user: number) => void,
): AuthenticQuery {
  const { id, scheme } = manifest;
  const { placement, holder: user, round } = header.fields;
  if (placement !== id) mismatched(name, "is a query for another placement");
  const [packed, tag] = [header.block.subarray(0, -DIGEST_BYTES), header.block.subarray(-DIGEST_BYTES)];
  if (
    tag.length !== DIGEST_BYTES ||
    !timingSafeEqual(tag, tagOf(header, packed, seedsOfUser(masters, user)))
  ) {
    damaged(name, "it was not made by the user that it names, so it was changed or forged");
  }
  checkUser(user);
  requireCurrent(name, user, generationIn(header.fields), manifest.generation);
  const read = header.version === versionFor(scheme) ? readSlots(name, header, packed, manifest) : undefined;
  return {
    user,
    round,
    generation: manifest.generation.number,
    ...(read ?? damaged(name, "it holds no query of this scheme")),
  };
}

function requireCurrent(name: string, user: number, found: Generation, own: Generation): void {
  if (sameGeneration(found, own)) return;
  if (found.number >= own.number) refuseOtherHistory(name, "the server");
  throw new OtherGeneration(
    `${name} is of generation ${found.number + 1}, and the server is at generation ${own.number + 1}. ` +
      `Have user ${user + 1} apply ${patchesBetween(found, own)}, and ask again.`,
  );
}

function readSlots(
  name: string,
  { version, fields }: QueryFields,
  packed: Buffer,
  { scheme }: Manifest,
): Omit<Query, "user" | "round"> | undefined {
  if (version === 1) {
    const [vector] = unpackVectors(
      scheme,
      packed.subarray(0, queryBytes(scheme)),
      1,
      scheme.masking.queryLength,
    );
    if (packed.length !== queryBytes(scheme) || !scheme.masking.isQuery(vector)) return undefined;
    return {
      keys: [{ round: fields.round, id: fields.keys }],
      firstSlot: 0,
      slots: oneSlot(ownQuery(vector)),
    };
  }
  const { keys, firstSlot } = fields;
  const slots = unpackSlots(name, scheme, { queries: 1, slots: fields.slots }, packed);
  return firstSlot + slots.count <= mostSlots(scheme) && isAllOwn(slots)
    ? { keys, firstSlot, slots }
    : undefined;
}

function isAllOwn(slots: Slots): boolean {
  for (let slot = 0; slot < slots.count; slot++) if (!(slots.at(slot).served[0] & SERVED.own)) return false;
  return true;
}
