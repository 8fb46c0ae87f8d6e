import { createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { type FieldsOf, FORMATS, passOver, type Run, type UserParty } from "@splfr/core/internal";
import { damaged, unlessTheDiskFails } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { digestAt } from "../formats/file-hashes.js";
import { DIGEST_BYTES, encodeHeader, readHeader, readRecord } from "../formats/header.js";
import type { Keyring } from "../formats/keyring.js";
import type { KeysIds } from "../formats/keys-file.js";
import {
  decodeManifest,
  type Manifest,
  type ManifestFields,
  manifestFields,
  manifestVersion,
  type OpenOptions,
  PLUGIN_VERSION,
} from "../formats/manifest.js";
import type { Recipient } from "../formats/parties.js";
import { seedsOfUser } from "../formats/seeds.js";
import { publicKeyOf } from "../formats/signing-key.js";
import { recipientKeyring } from "./cipher-keys.js";
import { clearHomesBefore, homeOf } from "./home.js";
import { PartyFolder } from "./party.js";
import { kindOf, requireKind } from "./kind.js";
import { CACHE_FILE, CONTENT_FILE } from "./names.js";

type CacheFields = FieldsOf<typeof FORMATS.cache, 2>;

/** What a user is told of all that its server knows. */
export function cacheFields(
  {
    signingKey,
    seeds,
    ...manifest
  }: ManifestFields & Pick<FieldsOf<typeof FORMATS.server>, "signingKey" | "seeds">,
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
  return version === PLUGIN_VERSION
    ? encodeHeader(FORMATS.cache, version, { ...fields, hasHashes: hashes.length > 0 }, hashes, cells)
    : encodeHeader(FORMATS.cache, version, fields, hashes, cells);
}

export class CacheFolder extends PartyFolder<number> implements UserParty, Recipient {
  readonly column: number;
  readonly keyring: Keyring;

  private constructor(
    folder: string,
    home: string,
    manifest: Manifest,
    private readonly fields: CacheFields,
    readonly hashes: Buffer,
    private readonly cells: Buffer,
  ) {
    super(folder, home, manifest, fields.user, fields.seeds);
    this.column = fields.column ?? fields.user;
    this.keyring = recipientKeyring(folder, fields, fields.user, fields.seeds.user);
  }

  static open(folder: string, options: OpenOptions = {}): CacheFolder {
    requireKind(folder, "cache");
    const home = homeOf(folder);
    const path = join(home, CACHE_FILE);
    const record = readRecord(path, FORMATS.cache);
    const { fields, block } = record;
    const hasHashes = record.version !== PLUGIN_VERSION || record.fields.hasHashes;
    const hashes = block.subarray(
      0,
      hasHashes ? (fields.files.length + Number("order" in fields)) * DIGEST_BYTES : 0,
    );
    const cells = block.subarray(hashes.length);
    const cache = new CacheFolder(
      folder,
      home,
      decodeManifest(path, fields, cells, options),
      fields,
      hashes,
      cells,
    );
    return cache.column < cache.manifest.scheme.users
      ? cache
      : damaged(path, "its user is not one of its scheme");
  }

  get publicKey(): KeyObject {
    return createPublicKey({ key: this.fields.publicKey, format: "jwk" });
  }

  /** Writes its manifest for a later generation. */
  writeManifest(home: string, next: Manifest, hashes: Buffer): void {
    createFile(
      join(home, CACHE_FILE),
      encodeCache({ ...this.fields, ...manifestFields(next) }, hashes, this.cells),
      PRIVATE_FILE,
    );
  }

  /** The ids of the dealt keys that it holds for some rounds. Own keys have nothing to do with the server's rounds. */
  idsOfKeys(rounds: Run): KeysIds {
    return this.keySource.stock ? [] : this.keyFiles.idsOf(rounds);
  }

  /** Whether a broadcast was made with the keys that it holds for those rounds, as far as it holds any. */
  hasKeysOf(named: KeysIds, rounds: Run): boolean {
    return this.keySource.stock !== undefined || !this.keyFiles.differFrom(named, rounds);
  }

  /** Removes what earlier generations have left. */
  tidy(): void {
    const { number } = this.manifest.generation;
    if (number === 0) return;
    // A cache that was made after an update has its first home at that generation.
    if (this.home !== this.folder) clearHomesBefore(this.folder, number);
    unlessTheDiskFails(() => this.removeRetiredKeys());
  }

  /** Notes that the keys of a broadcast's rounds are no longer needed. Those that the next were derived from go at once, to keep the cache's size. */
  finish(rounds: Run): void {
    const { first: round } = rounds;
    if (!this.keySource.spendsKeys) return;
    if (this.keySource.isOrdered) unlessTheDiskFails(() => passOver(this, rounds));
    else this.ledger.finish(round);
    if (this.keySource.derivation) unlessTheDiskFails(() => this.eraseKeys((held) => held <= round));
  }

  /** Whether a decoded file has its hash, as far as the cache holds hashes. */
  agreesWithHash(file: number, hash: Buffer): boolean {
    return this.hashes.length === 0 || hash.equals(digestAt(this.hashes, file));
  }
}

/** Whether a folder is a cache of this placement. One whose header cannot be read is nobody's. */
export function isCacheOf({ id }: Manifest, folder: string): boolean {
  let placement: string | undefined;
  unlessTheDiskFails(() => {
    if (kindOf(folder) === "cache")
      placement = readHeader(join(homeOf(folder), CONTENT_FILE), FORMATS.content).fields.placement;
  });
  return placement === id;
}
