/** The header of a stored file: the fields that `@splfr/core` defines, and their SHA-256. */
import { createHash } from "node:crypto";
import {
  claimedFieldBytes,
  damaged,
  decodeFields,
  encodeFields,
  type FieldsOf,
  type Format,
  formatOf,
  STORED_BYTES,
  type Versioned,
  type VersionOf,
} from "@splfr/core/internal";
import { isMissing, mismatched, missing } from "../disk/failures.js";
import { readAt, statIfAny, withFile } from "../disk/files.js";

export type Header<F extends Format> = Versioned<F> & {
  readonly block: Buffer;
  /** SHA-256 of all the rest. */
  readonly digest: Buffer;
  readonly length: number;
};

export const DIGEST_BYTES = STORED_BYTES.digest;
/** A generous bound on a header without its block, if its fields are only ids and numbers. */
export const SHORT_HEADER_BYTES = 1024;

/** The same bound for a header that names the keys of `slots` slots. It allows for the ids of 65,536 files of keys. */
export function mostHeaderBytes(slots: number): number {
  return SHORT_HEADER_BYTES + 48 * Math.min(slots, 2 ** 16);
}

/** A header longer than this must pass its checksum, piece by piece, before memory is allocated for it. */
const PIECE_BYTES = 2 ** 20;
const MOST_HEADER_BYTES = 2 ** 31;

export function sha256(...pieces: Uint8Array[]): Buffer {
  return pieces.reduce((hash, piece) => hash.update(piece), createHash("sha256")).digest();
}

export function encodeHeader<F extends Format, V extends VersionOf<F>>(
  format: F,
  version: V,
  fields: FieldsOf<F, V>,
  ...blocks: Uint8Array[]
): Buffer {
  return withDigest(encodeFields(format, version, fields, blocks));
}

export function withDigest(encoded: Uint8Array): Buffer {
  return Buffer.concat([encoded, sha256(encoded)]);
}

/** Checks a header's first bytes, and gives the length that they claim for the whole header. */
export function claimedLength(path: string, format: Format, prefix: Buffer): number {
  return claimedFieldBytes(path, format, prefix) + DIGEST_BYTES;
}

/** Opens a whole header. The checksum finds damage only: a forger can compute one, so callers authenticate. */
export function decodeHeader<F extends Format>(path: string, format: F, bytes: Buffer): Header<F> {
  const digest = bytes.subarray(-DIGEST_BYTES);
  checkDigest(path, sha256(bytes.subarray(0, -DIGEST_BYTES)), digest);
  const decoded = decodeFields(path, format, bytes);
  return {
    ...decoded,
    block: bytes.subarray(decoded.blockStart, -DIGEST_BYTES),
    digest,
    length: bytes.length,
  };
}

function checkDigest(path: string, computed: Buffer, stored: Buffer): void {
  if (!computed.equals(stored)) damaged(path, "its header fails its checksum");
}

/** In a large file, a damaged length may claim gigabytes that are really there. */
function checkInPieces(path: string, fd: number, length: number): void {
  const [hash, piece, stored] = [createHash("sha256"), Buffer.alloc(PIECE_BYTES), Buffer.alloc(DIGEST_BYTES)];
  const end = length - DIGEST_BYTES;
  for (let position = 0; position < end; position += PIECE_BYTES)
    hash.update(piece.subarray(0, readAt(fd, piece.subarray(0, end - position), position)));
  readAt(fd, stored, end);
  checkDigest(path, hash.digest(), stored);
}

export function readHeader<F extends Format>(path: string, format: F): Header<F> {
  const size = storedSize(path);
  return withStored(path, (fd) => {
    const length = claimedLength(path, format, readPrefix(fd));
    if (length > size) damaged(path, "it is shorter than its header says");
    if (length > MOST_HEADER_BYTES) damaged(path, "its header claims more than 2 GiB");
    if (length > PIECE_BYTES) checkInPieces(path, fd, length);
    const bytes = Buffer.alloc(length);
    readAt(fd, bytes, 0);
    return decodeHeader(path, format, bytes);
  });
}

/** Opens bytes that are a header and no more. */
export function decodeRecord<F extends Format>(name: string, format: F, bytes: Buffer): Header<F> {
  if (claimedLength(name, format, bytes) !== bytes.length)
    damaged(name, "its length is not what its header says");
  return decodeHeader(name, format, bytes);
}

/** Reads a file that is a header and no more. */
export function readRecord<F extends Format>(path: string, format: F): Header<F> {
  const header = readHeader(path, format);
  checkSize(path, header.length);
  return header;
}

export function requirePlacement(path: string, fields: { readonly placement: string }, id: string): void {
  if (fields.placement !== id) mismatched(path, "is from another placement");
}

export function checkSize(path: string, length: number): void {
  const size = storedSize(path);
  if (size !== length) damaged(path, size < length ? "it is cut short" : "it has bytes past its end");
}

/** The size of a regular file. Call it before opening the file, because opening a pipe would wait for ever. */
export function storedSize(path: string): number {
  const stats = statIfAny(path) ?? missing(path);
  return stats.isFile() ? stats.size : damaged(path, "it is not a regular file");
}

/** The format that a file's first line names, if any. */
export function storedFormat(path: string): ReturnType<typeof formatOf> {
  return formatOf(withStored(path, readPrefix));
}

function readPrefix(fd: number): Buffer {
  const prefix = Buffer.alloc(STORED_BYTES.prefix);
  return prefix.subarray(0, readAt(fd, prefix, 0));
}

/** Opens a file that a placement must have. */
function withStored<T>(path: string, work: (fd: number) => T): T {
  try {
    return withFile(path, "r", work);
  } catch (error) {
    if (isMissing(error)) missing(path);
    throw error;
  }
}

/** The nth of some digests or hashes that lie end to end. */
export function digestAt(digests: Buffer, n: number): Buffer {
  return digests.subarray(n * DIGEST_BYTES, (n + 1) * DIGEST_BYTES);
}

/** A file's hash is the SHA-256 of its blocks' SHA-256. */
export function fileHash(blocks: Iterable<number>, digestOf: (block: number) => Uint8Array): Buffer {
  const hash = createHash("sha256");
  for (const block of blocks) hash.update(digestOf(block));
  return hash.digest();
}
