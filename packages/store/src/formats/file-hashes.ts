import { createHash } from "node:crypto";
import type { BlockLayout } from "@splfr/core/internal";
import { DIGEST_BYTES } from "./header.js";

/** A file's hash is the SHA-256 of its blocks' SHA-256. */
export function fileHash(blocks: Iterable<number>, digestOf: (block: number) => Uint8Array): Buffer {
  const hash = createHash("sha256");
  for (const block of blocks) hash.update(digestOf(block));
  return hash.digest();
}

/**
 * The hashes that a cache holds: one for each file and, after an update, one for all freed blocks. A false freed block
 * would spoil the keys whose entry for it is not zero, and so show who asks for it once a file has it again.
 */
export function libraryHashes(
  { files, blocks }: BlockLayout,
  digestOf: (block: number) => Uint8Array,
): Buffer {
  const lists = files.map((_, file) => blocks.blocksOf(file));
  return Buffer.concat(
    (blocks.arrangement ? [...lists, blocks.freed] : lists).map((list) => fileHash(list, digestOf)),
  );
}

/** The nth of some digests or hashes that lie end to end. */
export function digestAt(digests: Buffer, n: number): Buffer {
  return digests.subarray(n * DIGEST_BYTES, (n + 1) * DIGEST_BYTES);
}
