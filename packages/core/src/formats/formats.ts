/**
 * Every format that splfr stores. `@splfr/store` reads and writes by these definitions, and the planner takes its
 * sizes from them. Anybody can compute a header's checksum, so none of its JSON is taken on trust.
 */
import { LIMITS } from "../limits.js";
import type { Variant } from "../scheme/variant.js";
import {
  characters,
  checkedInUse,
  count,
  flag,
  listOf,
  literal,
  number,
  objectOf,
  oneOf,
  optional,
  positive,
  text,
} from "./field-types.js";
import { defineFormat } from "./format.js";

/** The bytes of the fixed pieces of stored files. */
export const SIZES = { digest: 32, crc: 4, signature: 64, cell: 4, served: 1, token: 122 };

/** All but the arrays' cells that it takes to make a scheme again. */
export interface SchemeDescription {
  readonly files: number;
  readonly field: { readonly order: number; readonly modulus?: number };
  readonly variant: Variant;
  readonly blind: boolean;
  readonly keyUpdate: boolean;
  /** These two are in version 2 only. */
  readonly block?: number;
  readonly activeOnly?: boolean;
  readonly parts: readonly PartDescription[];
}

export type PartDescription = { readonly share: string } & (
  | {
      readonly pda: { readonly K: number; readonly F: number };
      readonly prune: boolean;
      readonly virtualUsers: boolean;
    }
  | { readonly trivial: { readonly users: number; readonly memory: string } }
);

const scheme = checkedInUse<SchemeDescription>({
  files: LIMITS.files,
  field: { order: 2 ** 31, modulus: 2 ** 31 },
  variant: "sp-lfr",
  blind: false,
  keyUpdate: false,
  block: LIMITS.blockBytes,
  activeOnly: true,
  parts: [],
});
const LONGEST_SHARE = `${count.longest}/${count.longest}`;

/** What each part of a scheme adds to the lists of a manifest. */
export const MANIFEST_PART = objectOf({
  parts: checkedInUse<PartDescription>({
    share: LONGEST_SHARE,
    pda: { K: LIMITS.cells, F: LIMITS.cells },
    prune: false,
    virtualUsers: false,
  }),
  packetBytes: positive,
});

const hex = (length: number): typeof text => characters("[0-9a-f]", length);
const placement = hex(32);
/** Empty where the scheme has no keys. */
const keysId = oneOf(hex(16), literal(""));
const keyPart = characters("[\\w-]", 43);
const ed25519 = { kty: literal("OKP"), crv: literal("Ed25519"), x: keyPart };
const seeds = objectOf({ user: hex(64), security: optional(hex(64)), coefficient: optional(hex(64)) });
const manifest = {
  placement,
  scheme,
  files: listOf(objectOf({ name: text, length: count })),
  packetBytes: listOf(positive),
};

/** What version 2 adds to a manifest, where there are blocks: how many slots make a batch. */
const batch = optional(positive);
const server = {
  ...manifest,
  seeds,
  /** Where the library was when it was placed. */
  library: text,
  /** When each file had last been modified by then. Version 0.1 did not record it. */
  modified: optional(listOf(number)),
  signingKey: objectOf({ ...ed25519, d: keyPart }),
};
const dealer = { ...manifest, library: text, rounds: count };
const cache = { ...manifest, seeds, user: count, publicKey: objectOf(ed25519) };
const content = { placement, user: count };
const keys = {
  placement,
  holder: oneOf(count, literal("server"), literal("dealer")),
  round: count,
  id: keysId,
};
const ledger = { placement, round: count, queries: count };
/** The id of the keys from each of some rounds on. */
const keysIds = listOf(objectOf({ round: count, id: keysId }));
const coreCache = {
  placement: text,
  user: count,
  scheme,
  lengths: listOf(count),
  packetBytes: listOf(positive),
  rounds: count,
  maskedByServer: listOf(count),
};
const coreBroadcast = { placement: text, round: count, answersQueries: flag };
const coreQuery = { placement: text, round: count, user: count };

/** A placement with blocks, or for active users only, has version 2 of all that differs. Any other has version 1. */
export const FORMATS = {
  server: defineFormat("server", { 1: server, 2: { ...server, batch } }),
  dealer: defineFormat("dealer", { 1: dealer, 2: { ...dealer, batch } }),
  cache: defineFormat("cache", { 1: cache, 2: { ...cache, batch } }),
  content: defineFormat("content", { 1: content, 2: content }),
  digests: defineFormat("digests", { 1: { placement }, 2: { placement } }),
  keys: defineFormat("keys", { 1: keys, 2: { ...keys, rounds: positive } }),
  ledger: defineFormat("ledger", { 1: ledger, 2: { ...ledger, slots: positive } }),
  query: defineFormat("query", {
    1: { placement, holder: count, round: count, keys: keysId },
    2: { placement, holder: count, round: count, keys: keysIds, firstSlot: count, slots: positive },
  }),
  broadcast: defineFormat("broadcast", {
    1: { placement, round: count, keys: keysId, users: count, files: count },
    2: { placement, round: count, keys: keysIds, users: count, files: count, slots: positive },
  }),
  tokens: defineFormat("tokens", { 1: { placement } }),
  task: defineFormat("task", {
    1: {
      kind: oneOf(literal("place"), literal("refill"), literal("deliver")),
      rounds: optional(listOf(count)),
      round: optional(count),
      server: text,
      library: text,
      out: text,
    },
  }),

  // What `toBytes` writes.
  corecache: defineFormat("corecache", {
    1: { ...coreCache, asked: listOf(count) },
    2: {
      ...coreCache,
      batch,
      asked: listOf(objectOf({ round: count, queries: count, slots: positive, bytes: count })),
      finished: listOf(count),
    },
  }),
  corebroadcast: defineFormat("corebroadcast", {
    1: { ...coreBroadcast, users: count, queryLength: count, served: flag },
    2: { ...coreBroadcast, slots: positive, queryLengths: listOf(count) },
  }),
  corequery: defineFormat("corequery", {
    1: coreQuery,
    2: { ...coreQuery, firstSlot: count, isList: flag, queryLengths: listOf(count) },
  }),
};

/** The version of a placement's manifests, queries, broadcasts and ledger. */
export function versionFor({ block, activeOnly }: Pick<SchemeDescription, "block" | "activeOnly">): 1 | 2 {
  return block !== undefined || activeOnly ? 2 : 1;
}

export function isFormat(name: string): name is keyof typeof FORMATS {
  return Object.hasOwn(FORMATS, name);
}
