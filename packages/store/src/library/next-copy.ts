/** The copy of the library that a server or a dealer has in its next generation. */
import { isDeepStrictEqual } from "node:util";
import { addBytes, damaged, numbersIn } from "@splfr/core/internal";
import { createPrivateFile, createPrivateFolder, linkOrCopy, PieceWriter, statIfAny } from "../disk/files.js";
import { inSteps, type Watching } from "../disk/steps.js";
import type { BlockManifest } from "../formats/manifest.js";
import { LARGE_BYTES, LibraryCopy, writeDigests } from "./copy.js";
import { createDigests } from "./library.js";
import type { Patch } from "./patch.js";

/** Writes it in `generationDir`, and reads the patch to its end. */
export async function patchCopy(
  generationDir: string,
  old: LibraryCopy,
  patch: Patch,
  watching: Watching,
): Promise<void> {
  const { manifest, holds } = patch;
  const places = new Map(Array.from(patch.blocks, (block, n) => [block, n]));
  function newBytes(block: number, n: number): Uint8Array {
    const bytes =
      holds === "bytes" ? patch.read(n) : addBytes(manifest.scheme, old.block(block), 1, patch.read(n));
    return bytes.subarray(0, manifest.partition.blocks.lengthOf(block));
  }
  const copy = await writeCopy(generationDir, old, manifest, watching, {
    oldBlockOf: (block) => (places.has(block) ? undefined : block),
    bytesOf: (block) => newBytes(block, places.get(block) ?? 0),
  });
  patch.finish();
  if (!copy.hashes().equals(patch.hashes(old.hashes())))
    damaged(old.folder, "its patch does not give the files that it names");
}

/** Writes it for a manifest that has the same files, in other blocks. */
export function packCopy(
  generationDir: string,
  old: LibraryCopy,
  manifest: BlockManifest,
  watching: Watching,
): Promise<unknown> {
  const { blocks, files } = manifest.partition;
  return writeCopy(generationDir, old, manifest, watching, {
    oldBlockOf(block) {
      const { file, offset } = blocks.placeOf(block);
      return file < files.length ? old.partition.blocks.blocksOf(file)[offset / blocks.size] : undefined;
    },
    bytesOf: () => new Uint8Array(0),
  });
}

/** Where each block of a new copy comes from: it is one of the old copy, or else has other bytes. Those are asked for in order. */
interface Sources {
  oldBlockOf(block: number): number | undefined;
  bytesOf(block: number): Uint8Array;
}

async function writeCopy(
  generationDir: string,
  old: LibraryCopy,
  manifest: BlockManifest,
  watching: Watching,
  sources: Sources,
): Promise<LibraryCopy> {
  const { blocks } = manifest.partition;
  createDigests(generationDir, manifest, 2);
  const copy = new LibraryCopy(generationDir, manifest);
  createPrivateFolder(copy.folder);
  const linked = linkUnchanged(old, copy, sources);
  for (const [path] of copy.lengths()) if (!statIfAny(path)) createPrivateFile(path, new Uint8Array(0));

  const writer = new PieceWriter();
  function write(block: number, bytes: Uint8Array): void {
    const { file, offset } = blocks.placeOf(block);
    const { path, start } = copy.pathOf(file);
    writer.write(path, start + offset, bytes);
  }
  await inSteps(blocks, watching, (run) => {
    const digests = copy.digests.draft(run);
    for (const block of numbersIn(run)) {
      const oldBlock = sources.oldBlockOf(block);
      if (oldBlock === undefined) {
        const bytes = sources.bytesOf(block);
        writeDigests(bytes, digests.roomFor(block));
        write(block, bytes);
      } else {
        digests.write(block, [old.digests.at(oldBlock)]);
        if (!linked.has(blocks.fileOf(block))) write(block, old.block(oldBlock));
      }
    }
    digests.store();
  });
  writer.flush();
  return copy;
}

/** Gives the new copy each large file that the old one has with the same blocks, and says which those are. */
function linkUnchanged(old: LibraryCopy, copy: LibraryCopy, sources: Sources): Set<number> {
  const [before, now] = [old.partition.blocks, copy.partition.blocks];
  const linked = new Set<number>();
  now.lengths.forEach((length, file) => {
    if (length < LARGE_BYTES) return;
    const oldBlocks = Array.from(now.blocksOf(file), (block) => sources.oldBlockOf(block));
    if (oldBlocks[0] === undefined) return;
    const twin = before.fileOf(oldBlocks[0]);
    if (!isDeepStrictEqual([...before.blocksOf(twin)], oldBlocks)) return;
    linkOrCopy(old.pathOf(twin).path, copy.pathOf(file).path);
    linked.add(file);
  });
  return linked;
}
