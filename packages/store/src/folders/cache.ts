import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import type { Vector } from "@splfr/core/internal";
import { codeOf, damaged, mismatched, unlessTheDiskFails } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { ChunkFile } from "../formats/chunks.js";
import { DIGEST_BYTES, encodeHeader, readHeader, readRecord } from "../formats/header.js";
import {
  decodeManifest,
  type KernelChoice,
  type Manifest,
  type ManifestFields,
} from "../formats/manifest.js";
import type { Seeds } from "../formats/seeds.js";
import { HolderFolder } from "./holder.js";
import { kindOf, requireKind } from "./kind.js";
import { CACHE_FILE, CONTENT_FILE } from "./names.js";

interface CacheFields extends ManifestFields {
  readonly user: number;
  readonly publicKey: JsonWebKey;
  readonly seeds: Seeds;
}

export class CacheFolder extends HolderFolder {
  readonly user: number;

  private constructor(
    folder: string,
    manifest: Manifest,
    private readonly fields: CacheFields,
    private readonly hashes: Buffer,
  ) {
    super(folder, manifest, fields.user, fields.seeds);
    this.user = fields.user;
  }

  /** `hashes` has, for each file, the SHA-256 of its stripes' digests. */
  static create(folder: string, fields: CacheFields, hashes: Buffer, cells: Buffer): void {
    createFile(join(folder, CACHE_FILE), encodeHeader("cache", fields, hashes, cells), PRIVATE_FILE);
  }

  static open(folder: string, kernel?: KernelChoice): CacheFolder {
    requireKind(folder, "cache");
    const path = join(folder, CACHE_FILE);
    const { fields, block } = readRecord<CacheFields>(path, "cache");
    const hashes = block.subarray(0, fields.files.length * DIGEST_BYTES);
    const manifest = decodeManifest(path, fields, block.subarray(hashes.length), kernel);
    if (fields.user >= manifest.scheme.users) damaged(path, "its user is not one of its scheme");
    return new CacheFolder(folder, manifest, fields, hashes);
  }

  get publicKey(): KeyObject {
    return createPublicKey({ key: this.fields.publicKey, format: "jwk" });
  }

  /** Spends a round's secret on a query unless it is spent already, and gives the query that it is spent on. */
  async spend(round: number, query: Vector): Promise<Vector> {
    return (await this.ledger.spend(round, { vectors: [query], served: Uint8Array.of(1) })).vectors[0];
  }

  /** As `spend`, for a query that the server made. A read-only cache can make no second one, so it may still decode. */
  async noteServed(round: number, query: Vector): Promise<Vector> {
    try {
      return await this.spend(round, query);
    } catch (error) {
      if (!["EROFS", "EACCES", "EPERM"].includes(codeOf(error) ?? "")) throw error;
      return this.ledger.queriesOf(round)?.vectors[0] ?? query;
    }
  }

  /** Notes that a round's keys are no longer needed. The key update drops them at once, to keep the cache's size. */
  finish(round: number): void {
    if (!this.keyed) return;
    this.ledger.finish(round);
    if (this.manifest.scheme.keyUpdate) unlessTheDiskFails(() => this.eraseKeys((held) => held <= round));
  }

  hashOf(file: number): Buffer {
    return this.hashes.subarray(file * DIGEST_BYTES, (file + 1) * DIGEST_BYTES);
  }
}

interface ContentFields {
  readonly placement: string;
  readonly user: number;
}

/** Whether a folder is a cache of this placement. One whose header cannot be read is nobody's. */
export function isCacheOf({ id }: Manifest, folder: string): boolean {
  let placement: string | undefined;
  unlessTheDiskFails(() => {
    if (kindOf(folder) === "cache")
      placement = readHeader<ContentFields>(join(folder, CONTENT_FILE), "content").fields.placement;
  });
  return placement === id;
}

export function createContent(folder: string, manifest: Manifest, user: number): void {
  const fields: ContentFields = { placement: manifest.id, user };
  createFile(join(folder, CONTENT_FILE), encodeHeader("content", fields), PRIVATE_FILE);
}

/** The rows of the library that a user caches. */
export function openContent(
  folder: string,
  { id, layout }: Manifest,
  user: number,
  secret: Vector,
): ChunkFile {
  const path = join(folder, CONTENT_FILE);
  const header = readHeader<ContentFields>(path, "content");
  if (header.fields.placement !== id || header.fields.user !== user) {
    mismatched(path, "is from another user's cache or another placement");
  }
  return new ChunkFile(path, header, layout, (stripe) => layout.contentBytes(stripe, user, secret));
}
