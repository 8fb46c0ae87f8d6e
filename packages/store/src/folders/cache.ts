import { createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import { type FieldsOf, FORMATS, type Vector } from "@splfr/core/internal";
import { damaged, mismatched, unlessTheDiskFails } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { ChunkFile } from "../formats/chunks.js";
import { DIGEST_BYTES, encodeHeader, readHeader, readRecord } from "../formats/header.js";
import { decodeManifest, type KernelChoice, type Manifest } from "../formats/manifest.js";
import { PartyFolder } from "./party.js";
import { kindOf, requireKind } from "./kind.js";
import { CACHE_FILE, CONTENT_FILE } from "./names.js";

type CacheFields = FieldsOf<typeof FORMATS.cache>;

export class CacheFolder extends PartyFolder<number> {
  private constructor(
    folder: string,
    manifest: Manifest,
    private readonly fields: CacheFields,
    private readonly hashes: Buffer,
  ) {
    super(folder, manifest, fields.user, fields.seeds);
  }

  /** `hashes` has, for each file, the SHA-256 of its stripes' digests. */
  static create(folder: string, fields: CacheFields, hashes: Buffer, cells: Buffer): void {
    createFile(join(folder, CACHE_FILE), encodeHeader(FORMATS.cache, 1, fields, hashes, cells), PRIVATE_FILE);
  }

  static open(folder: string, kernel?: KernelChoice): CacheFolder {
    requireKind(folder, "cache");
    const path = join(folder, CACHE_FILE);
    const { fields, block } = readRecord(path, FORMATS.cache);
    const hashes = block.subarray(0, fields.files.length * DIGEST_BYTES);
    const manifest = decodeManifest(path, fields, block.subarray(hashes.length), kernel);
    if (fields.user >= manifest.scheme.users) damaged(path, "its user is not one of its scheme");
    return new CacheFolder(folder, manifest, fields, hashes);
  }

  get publicKey(): KeyObject {
    return createPublicKey({ key: this.fields.publicKey, format: "jwk" });
  }

  /** Notes that a round's keys are no longer needed. Those that the next were derived from go at once, to keep the cache's size. */
  finish(round: number): void {
    if (!this.keySource.spendsKeys) return;
    this.ledger.finish(round);
    if (this.keySource.derivation) unlessTheDiskFails(() => this.eraseKeys((held) => held <= round));
  }

  hashOf(file: number): Buffer {
    return this.hashes.subarray(file * DIGEST_BYTES, (file + 1) * DIGEST_BYTES);
  }
}

/** Whether a folder is a cache of this placement. One whose header cannot be read is nobody's. */
export function isCacheOf({ id }: Manifest, folder: string): boolean {
  let placement: string | undefined;
  unlessTheDiskFails(() => {
    if (kindOf(folder) === "cache")
      placement = readHeader(join(folder, CONTENT_FILE), FORMATS.content).fields.placement;
  });
  return placement === id;
}

export function createContent(folder: string, manifest: Manifest, user: number): void {
  const fields = { placement: manifest.id, user };
  createFile(join(folder, CONTENT_FILE), encodeHeader(FORMATS.content, 1, fields), PRIVATE_FILE);
}

/** The rows of the library that a user caches. */
export function openContent(
  folder: string,
  { id, layout }: Manifest,
  user: number,
  privacyVector: Vector,
): ChunkFile {
  const path = join(folder, CONTENT_FILE);
  const header = readHeader(path, FORMATS.content);
  if (header.fields.placement !== id || header.fields.user !== user) {
    mismatched(path, "is from another user's cache or another placement");
  }
  return new ChunkFile(path, header, layout, (stripe) => layout.contentBytes(stripe, user, privacyVector));
}
