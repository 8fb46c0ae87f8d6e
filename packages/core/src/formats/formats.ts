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

/** Entries of privacy vectors and queries have one width whatever their values, so a length says nothing of them. */
export function entryBytes(alphabet: number): 1 | 2 | 4 {
  return alphabet <= 2 ** 8 ? 1 : alphabet <= 2 ** 16 ? 2 : 4;
}

/** All but the arrays' cells that it takes to make a scheme again. */
export interface SchemeDescription {
  readonly files: number;
  readonly field: { readonly order: number; readonly modulus?: number };
  readonly variant: Variant;
  readonly blind: boolean;
  readonly keyUpdate: boolean;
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

export const FORMATS = {
  server: defineFormat("server", {
    1: {
      ...manifest,
      seeds,
      /** Where the library was when it was placed. */
      library: text,
      /** When each file had last been modified by then. Version 0.1 did not record it. */
      modified: optional(listOf(number)),
      signingKey: objectOf({ ...ed25519, d: keyPart }),
    },
  }),
  dealer: defineFormat("dealer", { 1: { ...manifest, library: text, rounds: count } }),
  cache: defineFormat("cache", { 1: { ...manifest, seeds, user: count, publicKey: objectOf(ed25519) } }),
  content: defineFormat("content", { 1: { placement, user: count } }),
  digests: defineFormat("digests", { 1: { placement } }),
  keys: defineFormat("keys", {
    1: { placement, holder: oneOf(count, literal("server"), literal("dealer")), round: count, id: keysId },
  }),
  ledger: defineFormat("ledger", { 1: { placement, round: count, queries: count } }),
  query: defineFormat("query", { 1: { placement, holder: count, round: count, keys: keysId } }),
  broadcast: defineFormat("broadcast", {
    1: { placement, round: count, keys: keysId, users: count, files: count },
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
    1: {
      placement: text,
      user: count,
      scheme,
      lengths: listOf(count),
      packetBytes: listOf(positive),
      rounds: count,
      asked: listOf(count),
      maskedByServer: listOf(count),
    },
  }),
  corebroadcast: defineFormat("corebroadcast", {
    1: {
      placement: text,
      round: count,
      answersQueries: flag,
      users: count,
      queryLength: count,
      served: flag,
    },
  }),
  corequery: defineFormat("corequery", { 1: { placement: text, round: count, user: count } }),
};

export function isFormat(name: string): name is keyof typeof FORMATS {
  return Object.hasOwn(FORMATS, name);
}
