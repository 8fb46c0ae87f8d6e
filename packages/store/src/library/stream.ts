/** A stream is all blocks of one generation, for users to make their own keys from. */
import { SplfrError } from "@splfr/core";
import { FORMATS } from "@splfr/core/internal";
import type { Watching } from "../disk/steps.js";
import { DIGEST_BYTES, digestAt, encodeHeader } from "../formats/header.js";
import {
  type BlockManifest,
  generationIn,
  requireGeneration,
  storedGeneration,
} from "../formats/manifest.js";
import type { Sender } from "../formats/signatures.js";
import {
  type ArrivingBlocks,
  type BlocksToWrite,
  type SignedBlocks,
  writeSignedBlocks,
} from "../formats/signed-blocks.js";
import { type LibraryCopy, libraryHashes } from "./copy.js";

export function writeStream(
  path: string,
  sender: Sender,
  library: LibraryCopy,
  watching: Watching,
): Promise<void> {
  const { id, generation } = sender.manifest;
  const header = encodeHeader(FORMATS.stream, 1, { placement: id, generation: storedGeneration(generation) });
  const blocks: BlocksToWrite = {
    count: library.partition.blocks.count,
    at: (block) => ({ bytes: library.block(block), digest: library.digestOf(block) }),
  };
  return writeSignedBlocks(path, sender, "stream", header, blocks, watching);
}

/** Checks the stream against the user's `hashes`. Otherwise a server could send a false block, and learn from who complains. */
export function readStream(
  file: SignedBlocks<"stream">,
  manifest: BlockManifest,
  hashes: Buffer,
): ArrivingBlocks {
  const { partition } = manifest;
  const { blocks, files } = partition;
  const { path, recipient } = file;
  const { folder } = recipient;
  const own = { owner: folder, generation: manifest.generation };
  requireGeneration(path, generationIn(file.signedHeader().fields), own, "Get a stream of that generation.");

  const digests = Buffer.alloc(blocks.count * DIGEST_BYTES);
  const arriving = file.blocks(
    manifest,
    new Uint32Array(blocks.count).map((_, block) => block),
    (block) => blocks.lengthOf(block),
    (block, digest) => digestAt(digests, block).set(digest),
  );
  function finish(): void {
    arriving.finish();
    const found = libraryHashes(partition, (block) => digestAt(digests, block));
    if (found.equals(hashes)) return;
    const wrong =
      files.find((_, file) => !digestAt(found, file).equals(digestAt(hashes, file)))?.name ?? "freed space";
    throw new SplfrError(
      "damaged",
      `${path} is signed by the server, but its ${wrong} does not match the hash in ${folder}. Do not ask that server for anything until its operator has explained this.`,
    );
  }
  return { ...arriving, finish };
}
