/** A stream is all blocks of one generation, for users to make their own keys from. */
import { SplfrError } from "@splfr/core";
import { type BlockLayout, FORMATS } from "@splfr/core/internal";
import type { LibraryCopy } from "../library/copy.js";
import { digestAt, libraryHashes } from "./file-hashes.js";
import { generationIn, requireGeneration, storedGeneration } from "./generation.js";
import { DIGEST_BYTES, encodeHeader } from "./header.js";
import type { Sender } from "./parties.js";
import {
  type ArrivingBlocks,
  type BlocksToWrite,
  type SignedBlocks,
  writeSignedBlocks,
} from "./signed-blocks.js";
import type { Watching } from "./steps.js";

export function writeStream(
  path: string,
  sender: Sender,
  library: LibraryCopy,
  watching: Watching,
): Promise<void> {
  const { id, generation } = sender.manifest;
  const header = encodeHeader(FORMATS.stream, 1, { placement: id, generation: storedGeneration(generation) });
  const blocks: BlocksToWrite = {
    count: library.layout.blocks.count,
    at: (block, read) => ({
      bytes: library.checkedReader(read)(block),
      digest: library.digestOf(block, read),
    }),
  };
  return writeSignedBlocks(path, sender, "stream", header, blocks, watching);
}

/** `hashes` are those that the user holds. A server that slipped in a false block could learn from who complains. */
export function readStream(
  file: SignedBlocks<"stream">,
  layout: BlockLayout,
  hashes: Buffer,
): ArrivingBlocks {
  const { blocks, files } = layout;
  const { path, recipient } = file;
  const { folder, manifest } = recipient;
  const own = { owner: folder, generation: manifest.generation };
  requireGeneration(path, generationIn(file.header().fields), own, "Get a stream of that generation.");

  const digests = Buffer.alloc(blocks.count * DIGEST_BYTES);
  const arriving = file.blocks(
    { manifest, layout },
    new Uint32Array(blocks.count).map((_, block) => block),
    (block) => blocks.lengthOf(block),
    (block, digest) => digestAt(digests, block).set(digest),
  );
  function finish(): void {
    arriving.finish();
    const found = libraryHashes(layout, (block) => digestAt(digests, block));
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
