import { createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import {
  Client,
  damaged,
  type FieldsOf,
  FORMATS,
  type KeyPolicy,
  type Run,
  type UserQuery,
} from "@splfr/core/internal";
import { unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFile } from "../disk/files.js";
import { markedNumbers } from "../disk/turns.js";
import { wrapped } from "../formats/envelope.js";
import { DIGEST_BYTES, encodeHeader, readHeader, readRecord } from "../formats/header.js";
import type { BlockFile, StripeFile } from "../formats/indexed-files.js";
import { type Keyring, recipientKeyring, seedsOfUser } from "../formats/keyring.js";
import {
  decodeManifest,
  isInBlocks,
  type Manifest,
  manifestFields,
  type ManifestFields,
  manifestVersion,
  type OpenOptions,
} from "../formats/manifest.js";
import { CACHE_FILE, CONTENT_FILE, HELD_GENERATION } from "../formats/names.js";
import { encodeQuery, roundsOfQuery } from "../formats/query.js";
import { publicKeyOf, type Recipient } from "../formats/signatures.js";
import { clearGenerationsBefore, generationDirOf, kindOf, requireKind } from "./folder.js";
import { PartyFolder } from "./party.js";

type CacheFields = FieldsOf<typeof FORMATS.cache, 2>;

/** The fields of a user's `cache` file. Of the server's secrets, they hold only the public key and the user's own seeds. */
export function cacheFields(
  manifest: ManifestFields,
  { signingKey, seeds }: Pick<FieldsOf<typeof FORMATS.server>, "signingKey" | "seeds">,
  user: number,
  column: number,
): CacheFields {
  return {
    ...manifest,
    publicKey: publicKeyOf(signingKey),
    user,
    column: column === user ? undefined : column,
    seeds: seedsOfUser(seeds, user),
  };
}

/** `hashes` has, for each file, the SHA-256 of the digests of its stripes or blocks, and after an update that of the freed blocks. */
export function encodeCache(fields: CacheFields, hashes: Buffer, cells: Buffer): Buffer {
  const version = manifestVersion(fields);
  return version === 1 || version === 2
    ? encodeHeader(FORMATS.cache, version, fields, hashes, cells)
    : encodeHeader(FORMATS.cache, version, { ...fields, hasHashes: hashes.length > 0 }, hashes, cells);
}

export class CacheFolder extends PartyFolder<number> implements Recipient {
  readonly client: Client;
  readonly keys: KeyPolicy;
  readonly column: number;
  readonly keyring: Keyring;
  /** Content in blocks stays open, since it finds a block by adding up the lengths of those before. */
  #blocks: StripeFile | BlockFile | undefined;

  private constructor(
    folder: string,
    generationDir: string,
    manifest: Manifest,
    private readonly fields: CacheFields,
    readonly hashes: Buffer,
    private readonly cells: Buffer,
  ) {
    super(folder, generationDir, manifest, fields.user, fields.seeds);
    this.column = fields.column ?? fields.user;
    this.keyring = recipientKeyring(folder, fields, fields.user, fields.seeds.user);
    this.client = new Client(this);
    this.keys = this.client.keys;
  }

  static open(folder: string, options: OpenOptions = {}): CacheFolder {
    requireKind(folder, "cache");
    const generationDir = generationDirOf(folder);
    const path = join(generationDir, CACHE_FILE);
    const record = readRecord(path, FORMATS.cache);
    const { fields, block } = record;
    const hasHashes = record.version === 1 || record.version === 2 || record.fields.hasHashes;
    const hashCount = hasHashes ? fields.files.length + Number("order" in fields) : 0;
    const hashes = block.subarray(0, hashCount * DIGEST_BYTES);
    const cells = block.subarray(hashes.length);
    const manifest = decodeManifest(path, fields, cells, options);
    const cache = new CacheFolder(folder, generationDir, manifest, fields, hashes, cells);
    return cache.column < manifest.scheme.users ? cache : damaged(path, "its user is not one of its scheme");
  }

  get publicKey(): KeyObject {
    return createPublicKey({ key: this.fields.publicKey, format: "jwk" });
  }

  /** Writes its manifest for a later generation. */
  writeManifest(generationDir: string, next: Manifest, hashes: Buffer): void {
    const fields = { ...this.fields, ...manifestFields(next) };
    createPrivateFile(join(generationDir, CACHE_FILE), encodeCache(fields, hashes, this.cells));
  }

  openContent(privacyVector: Uint32Array): StripeFile | BlockFile {
    const content = this.#blocks ?? this.onDisk.openContent(this.generationDir, this.column, privacyVector);
    if (isInBlocks(this.manifest)) this.#blocks = content;
    return content;
  }

  /** The bytes that carry a query: with its user's tag and, where the placement is encrypted, for the server alone. */
  encodeQuery(query: UserQuery): Buffer {
    const keys = this.keyFiles.idsOf(this.keys.sharedRounds(roundsOfQuery(query)));
    const tagged = encodeQuery(this.manifest, { ...query, keys }, this.seeds, this.keyring.isEncrypted);
    return wrapped(this.keyring.forOne(query.user, "query", query.broadcastNumber), tagged);
  }

  /** Removes what earlier generations have left, but for those in which another command still waits for a broadcast. */
  tidy(): void {
    const { number } = this.manifest.generation;
    if (number === 0) return;
    const held = markedNumbers(this.folder, HELD_GENERATION).filter((generation) => generation < number);
    // A cache that was made after an update has that generation in the folder itself.
    if (this.generationDir !== this.folder) clearGenerationsBefore(this.folder, number, held);
    if (held.length === 0) unlessTheDiskFails(() => this.removeRetiredKeys());
  }

  /** Notes that a result is safely stored. A disk failure here is ignored, since the result is already written. */
  settle({ round, slots = 1, spent }: { round: number; slots?: number; spent?: Run }): void {
    unlessTheDiskFails(() => this.#erase(this.keys.settle(spent ?? { first: round, count: slots })));
  }

  settleUnserved(rounds: Run): void {
    unlessTheDiskFails(() => this.#erase(this.keys.settleUnserved(rounds)));
  }

  #erase(keyIndices: readonly number[]): void {
    if (keyIndices.length > 0) this.eraseKeys((held) => keyIndices.includes(held));
  }
}

/** Whether a folder is a cache of this placement. It is false if the header cannot be read. */
export function isCacheOf({ id }: Manifest, folder: string): boolean {
  let placement: string | undefined;
  unlessTheDiskFails(() => {
    if (kindOf(folder) === "cache")
      placement = readHeader(join(generationDirOf(folder), CONTENT_FILE), FORMATS.content).fields.placement;
  });
  return placement === id;
}
