/**
 * Every format that splfr stores in files. `@splfr/store` reads and writes by these definitions, and the planner takes its
 * sizes from them. Anybody can compute a header's checksum, so none of its JSON is taken on trust.
 */
import { LIMITS } from "../limits.js";
import { batch, type PartDescription, scheme } from "./description.js";
import {
  characters,
  checkedInUse,
  count,
  defineFormat,
  flag,
  listOf,
  literal,
  mostBytesOf,
  mostJsonBytes,
  number,
  objectOf,
  oneOf,
  optional,
  positive,
  STORED_BYTES,
  text,
} from "./format.js";

const LONGEST_SHARE = `${count.longest}/${count.longest}`;

/** What each part of a scheme adds to the lists of a manifest. */
const MANIFEST_PART = objectOf({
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
const secret = hex(64);
const seeds = objectOf({ user: secret, security: optional(secret), coefficient: optional(secret) });

/** The number tells how many updates there have been. The id tells apart those of a server that was restored. */
const someGeneration = objectOf({ number: count, id: oneOf(hex(16), literal("")) });
/** It is left out for the generation that was placed. */
const generation = optional(someGeneration);
/** Runs of blocks, each as its first block and their number. */
const runs = listOf(count);
const manifest = {
  placement,
  scheme,
  files: listOf(objectOf({ name: text, length: count })),
  packetBytes: listOf(positive),
};

/** What version 2 adds to a manifest. */
const manifestV2 = {
  batch,
  generation,
  /** The `order` and the `freedLengths` of an `Arrangement`. */
  order: optional(runs),
  remnants: optional(listOf(count)),
  /** The cipher keys that it was made with, if it is encrypted. */
  cipherKeys: optional(listOf(secret)),
};
const server = {
  ...manifest,
  seeds,
  /** Where the library was when it was placed. */
  library: text,
  /** When each file had last been modified by then. Version 0.1 did not record it. */
  modified: optional(listOf(number)),
  signingKey: objectOf({ ...ed25519, d: keyPart }),
};
const serverV2 = { ...server, ...manifestV2, users: optional(positive), exclude: optional(listOf(text)) };
const dealer = { ...manifest, library: text, rounds: count };
const dealerV2 = { ...dealer, ...manifestV2, publicKey: optional(objectOf(ed25519)), seed: optional(secret) };
const cache = { ...manifest, seeds, user: count, publicKey: objectOf(ed25519) };
const cacheV2 = { ...cache, ...manifestV2, column: optional(count) };
const cacheV3 = { ...cacheV2, hasHashes: flag };
const content = { placement, user: count };
const keys = { placement, holder: oneOf(count, literal("server", "dealer")), round: count, id: keysId };
const ledger = { placement, round: count, queries: count };
const query = { placement, holder: count, round: count, keys: keysId };
const broadcast = { placement, round: count, keys: keysId, users: count, files: count };
/** Each entry gives the id of the keys from its round on. */
const keysIds = listOf(objectOf({ round: count, id: keysId }));
/** What one update did to the list of files. */
const patchStep = {
  generation: someGeneration,
  follows: someGeneration,
  batch: positive,
  /** The files of the generation before that are gone or have changed, as runs. */
  dropped: runs,
  files: listOf(objectOf({ name: text, length: count, blocks: runs })),
  changed: runs,
};
const patch = { placement, ...patchStep };
const fileHash = hex(64);
/** The runs of a file's blocks that are as they were in an earlier version of it. */
const origins = listOf(objectOf({ first: count, count: positive, version: fileHash }));

/**
 * A placement in blocks or for active users only uses version 2 wherever its data differs. Any other uses
 * version 1. A plugin's scheme is stored in version 3, and one that merges in version 4.
 */
export const FORMATS = {
  server: defineFormat("server", { 1: server, 2: serverV2, 3: serverV2, 4: serverV2 }),
  dealer: defineFormat("dealer", { 1: dealer, 2: dealerV2, 3: dealerV2, 4: dealerV2 }),
  cache: defineFormat("cache", { 1: cache, 2: cacheV2, 3: cacheV3, 4: cacheV3 }),
  noise: defineFormat("noise", { 1: { placement } }),
  content: defineFormat("content", { 1: content, 2: { ...content, generation } }),
  digests: defineFormat("digests", { 1: { placement }, 2: { placement, generation } }),
  keys: defineFormat("keys", { 1: keys, 2: { ...keys, rounds: positive, generation } }),
  ledger: defineFormat("ledger", { 1: ledger, 2: { ...ledger, slots: positive, generation } }),
  query: defineFormat("query", {
    1: query,
    2: { ...query, keys: keysIds, firstSlot: count, slots: positive, generation },
  }),
  broadcast: defineFormat("broadcast", {
    1: broadcast,
    // `turns` holds the slot ranges, each as its user, its first slot and its count.
    2: { ...broadcast, keys: keysIds, slots: positive, generation, turns: optional(listOf(count)) },
  }),
  tokens: defineFormat("tokens", { 1: { placement } }),
  stream: defineFormat("stream", { 1: { placement, generation } }),
  // Version 1 holds differences, version 2 new bytes, and version 3 one column's rows after several updates.
  patch: defineFormat("patch", {
    1: patch,
    2: patch,
    3: { placement, column: count, steps: listOf(objectOf(patchStep)) },
  }),
  lineage: defineFormat("lineage", {
    1: { placement, generation, files: listOf(objectOf({ file: count, origins })) },
  }),
  kept: defineFormat("kept", { 1: { placement, name: text } }),
  mirror: defineFormat("mirror", {
    1: {
      placement,
      folder: text,
      files: listOf(
        objectOf({
          name: text,
          version: fileHash,
          length: count,
          origins,
          stamp: optional(text),
          adopted: optional(flag),
        }),
      ),
    },
  }),
  stamps: defineFormat("stamps", { 1: { placement, stamps: listOf(text) } }),
  encrypted: defineFormat("encrypted", {
    1: {
      placement,
      holds: literal("broadcast", "query", "stream", "patch", "cipher"),
      /** The id of a cipher key, or the party whose seed is the key. */
      key: oneOf(hex(16), count, literal("dealer")),
      salt: secret,
      round: optional(count),
    },
  }),
  cipher: defineFormat("cipher", { 1: { placement, keys: listOf(secret) } }),
  origin: defineFormat("origin", { 1: { placement, library: text, exclude: listOf(text) } }),
  result: defineFormat("result", { 1: { placement, folder: text, names: listOf(text) } }),
  roster: defineFormat("roster", {
    1: {
      placement,
      change: count,
      user: count,
      joins: optional(objectOf({ column: count, token: secret })),
      /** The key that the others get when the user leaves. */
      cipherKey: optional(secret),
    },
  }),
  task: defineFormat("task", {
    1: {
      kind: literal("place", "refill", "deliver", "make-keys", "patch-keys"),
      rounds: optional(listOf(count)),
      round: optional(count),
      generation: optional(count),
      server: text,
      library: text,
      out: text,
    },
  }),
};

/** Keys that a header gains only in an update. A plan is for the library as it is placed, so it leaves them out. */
const AFTER_UPDATES = ["generation", "order", "remnants"];

/** An upper bound on a new placement's header, without its block, lists and free text. `part` gives what each part adds to a manifest. */
export function plannedHeaderBytes(of: "cache" | "content" | "keys" | "broadcast" | "part"): number {
  if (of === "part") return mostBytesOf(MANIFEST_PART);
  return STORED_BYTES.prefix + mostJsonBytes(FORMATS[of], 2, AFTER_UPDATES) + STORED_BYTES.digest;
}
