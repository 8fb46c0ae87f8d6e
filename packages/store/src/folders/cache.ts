import { createPublicKey, type KeyObject } from "node:crypto";
import { join } from "node:path";
import {
  type BlockLayout,
  CachedRows,
  type FieldsOf,
  FORMATS,
  passOver,
  type Run,
  type Vector,
  versionFor,
} from "@splfr/core/internal";
import { damaged, mismatched, unlessTheDiskFails } from "../disk/failures.js";
import { createFile, PRIVATE_FILE } from "../disk/files.js";
import { BlockFile } from "../formats/block-file.js";
import { ChunkFile } from "../formats/chunks.js";
import { DIGEST_BYTES, encodeHeader, type Header, readHeader, readRecord } from "../formats/header.js";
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

  /** `hashes` has, for each file, the SHA-256 of the digests of its stripes or blocks. */
  static create(folder: string, fields: CacheFields, hashes: Buffer, cells: Buffer): void {
    createFile(
      join(folder, CACHE_FILE),
      encodeHeader(FORMATS.cache, versionFor(fields.scheme), fields, hashes, cells),
      PRIVATE_FILE,
    );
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

  /** Notes that the keys of a broadcast's rounds are no longer needed. Those that the next were derived from go at once, to keep the cache's size. */
  finish(rounds: Run): void {
    const { first: round } = rounds;
    if (!this.keySource.spendsKeys) return;
    if (this.keySource.isOrdered) unlessTheDiskFails(() => passOver(this, rounds));
    else this.ledger.finish(round);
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
  createFile(
    join(folder, CONTENT_FILE),
    encodeHeader(FORMATS.content, manifest.layout.blocks ? 2 : 1, fields),
    PRIVATE_FILE,
  );
}

function readContentHeader(path: string, placement: string, user: number): Header<typeof FORMATS.content> {
  const header = readHeader(path, FORMATS.content);
  if (header.fields.placement !== placement || header.fields.user !== user)
    mismatched(path, "is from another user's cache or another placement");
  return header;
}

/** The rows of whole files that a user caches. */
export function openContent(
  folder: string,
  { id, layout }: Manifest,
  user: number,
  privacyVector: Vector,
): ChunkFile {
  const path = join(folder, CONTENT_FILE);
  const header = readContentHeader(path, id, user);
  return new ChunkFile(path, header, layout, (stripe) => layout.contentBytes(stripe, user, privacyVector));
}

/** The rows of blocks that a user caches. */
export function openBlockContent(
  folder: string,
  placement: string,
  { blocks }: BlockLayout,
  user: number,
): { rows: CachedRows; file: BlockFile } {
  const path = join(folder, CONTENT_FILE);
  const rows = new CachedRows(blocks, user);
  const header = readContentHeader(path, placement, user);
  return { rows, file: new BlockFile(path, header, blocks.count, (block) => rows.bytesOf(block)) };
}
