/** A query's file: a header, the query's slots, and a tag that proves which user made it. */
import { timingSafeEqual } from "node:crypto";
import {
  damaged,
  encodeFields,
  FORMATS,
  queryFormatOf,
  type Run,
  type UserQuery,
  type Versioned,
} from "@splfr/core/internal";
import { mismatched } from "../disk/failures.js";
import { encryptedBytes } from "./envelope.js";
import {
  DIGEST_BYTES,
  encodeHeader,
  type Header,
  mostHeaderBytes,
  SHORT_HEADER_BYTES,
  withDigest,
} from "./header.js";
import { derive, type Seeds, seedsOfUser } from "./keyring.js";
import type { KeysIds } from "./keys.js";
import {
  type Generation,
  generationIn,
  type Manifest,
  OtherGeneration,
  patchesBetween,
  refuseOtherHistory,
  sameGeneration,
  storedGeneration,
} from "./manifest.js";
import type { Sender } from "./signatures.js";

export interface Query extends UserQuery {
  /** The ids of the keys that masked it. */
  readonly keys: KeysIds;
}

/** A query that a server has read. */
export interface AuthenticQuery extends Query {
  readonly generation: number;
}

/** The rounds of dealt keys that mask a query. */
export function roundsOfQuery({ broadcastNumber, firstSlot, slots }: UserQuery): Run {
  return { first: broadcastNumber + firstSlot, count: slots.count };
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
  { manifest, keyring }: Pick<Sender, "manifest" | "keyring">,
  slots?: number,
): number {
  const format = queryFormatOf(manifest.partition);
  const size = { queries: 1, slots: slots ?? manifest.partition.mostSlots.query };
  const bytes = mostHeaderBytes(size.slots) + format.mostBytes(size);
  return keyring.isEncrypted ? SHORT_HEADER_BYTES + encryptedBytes(bytes) : bytes;
}

export function encodeQuery(manifest: Manifest, query: Query, seeds: Seeds, isEncrypted: boolean): Buffer {
  const { user, broadcastNumber, keys, firstSlot, slots } = query;
  const format = queryFormatOf(manifest.partition);
  const table = format.packQuery(slots);
  const common = { placement: manifest.id, holder: user, round: broadcastNumber };
  if (format.version === 1) {
    const fields = { ...common, keys: keys.at(0)?.id ?? "" };
    return encodeHeader(FORMATS.query, 1, fields, table, tagOf({ version: 1, fields }, table, seeds));
  }
  const fields = {
    ...common,
    keys,
    firstSlot,
    slots: slots.count,
    generation: storedGeneration(manifest.generation),
  };
  const tag = tagOf({ version: 2, fields }, table, seeds);
  const padding = isEncrypted ? format.paddingOf(slots) : 0;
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
  const { placement, holder: user, round } = header.fields;
  if (placement !== manifest.id) mismatched(name, "is a query for another placement");
  const [table, tag] = [header.block.subarray(0, -DIGEST_BYTES), header.block.subarray(-DIGEST_BYTES)];
  if (tag.length !== DIGEST_BYTES || !timingSafeEqual(tag, tagOf(header, table, seedsOfUser(masters, user))))
    damaged(name, "it was not made by the user that it names, so it was changed or forged");
  checkUser(user);
  requireCurrent(name, user, generationIn(header.fields), manifest.generation);

  const format = queryFormatOf(manifest.partition);
  const stored =
    header.version === 1
      ? { keys: [{ round, id: header.fields.keys }], firstSlot: 0, slots: 1 }
      : header.fields;
  const { keys, firstSlot } = stored;
  const run = { first: firstSlot, count: stored.slots };
  const slots = header.version === format.version ? format.unpackQuery(name, run, table) : undefined;
  if (!slots) damaged(name, "it holds no query of this scheme");
  return { user, broadcastNumber: round, generation: manifest.generation.number, keys, firstSlot, slots };
}

function requireCurrent(name: string, user: number, found: Generation, own: Generation): void {
  if (sameGeneration(found, own)) return;
  if (found.number >= own.number) refuseOtherHistory(name, "the server");
  throw new OtherGeneration(
    `${name} is of generation ${found.number + 1}, and the server is at generation ${own.number + 1}. ` +
      `Have user ${user + 1} apply ${patchesBetween(found, own)}, and ask again.`,
  );
}
