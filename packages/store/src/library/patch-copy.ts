/** A server and a dealer bring their copies of the library to the next generation in the same way: from its patch. */
import { addBytes, equalVectors, numbersIn } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { damaged } from "../disk/failures.js";
import { createFile, linkOrCopy, PRIVATE_FILE, PRIVATE_FOLDER, statIfAny } from "../disk/files.js";
import { PieceWriter } from "../disk/piece-writer.js";
import type { Patch } from "../formats/patch.js";
import { inSteps, type Watching } from "../formats/steps.js";
import { LARGE_BYTES, LibraryCopy, writeDigests } from "./copy.js";
import { createDigests } from "./placed.js";

/** Writes the next copy in `home`, and reads the patch to its end. */
export async function patchCopy(
  home: string,
  old: LibraryCopy,
  patch: Patch,
  watching: Watching,
): Promise<void> {
  const { manifest, layout } = patch;
  const { blocks, scheme } = layout;
  createDigests(home, manifest);
  const copy = new LibraryCopy(home, manifest, layout);
  disk.mkdir(copy.folder, PRIVATE_FOLDER);
  const linked = linkUnchanged(old, copy, new Set(patch.blocks));
  for (const [path] of copy.lengths())
    if (!statIfAny(path)) createFile(path, new Uint8Array(0), PRIVATE_FILE);

  const writer = new PieceWriter();
  function write(block: number, bytes: Uint8Array): void {
    const { path, start } = copy.placeOf(blocks.fileOf(block));
    writer.write(path, start + blocks.offsetOf(block), bytes);
  }
  let next = 0;
  await inSteps(blocks, watching, (run, read) => {
    const [digests, readOld] = [copy.digests.draft(run), old.checkedReader(read)];
    for (const block of numbersIn(run)) {
      if (patch.blocks.at(next) === block) {
        const bytes = addBytes(scheme, readOld(block), patch.read(next++)).subarray(
          0,
          blocks.lengthOf(block),
        );
        writeDigests(bytes, digests.roomFor(block));
        write(block, bytes);
      } else {
        digests.roomFor(block).set(old.digests.read(block, read));
        if (!linked.has(blocks.fileOf(block))) write(block, readOld(block));
      }
    }
    digests.store();
  });
  writer.flush();
  patch.finish();
  if (!copy.hashes().equals(patch.hashes(old.hashes())))
    damaged(old.folder, "its patch does not give the files that it names");
}

/** Gives the new copy each large file that the old one has with the same blocks, and says which those are. */
function linkUnchanged(old: LibraryCopy, copy: LibraryCopy, changed: ReadonlySet<number>): Set<number> {
  const [before, now] = [old.layout.blocks, copy.layout.blocks];
  const linked = new Set<number>();
  now.lengths.forEach((length, file) => {
    const blocks = now.blocksOf(file);
    if (length < LARGE_BYTES || blocks.some((block) => changed.has(block))) return;
    const twin = before.fileOf(blocks[0]);
    if (!equalVectors(before.blocksOf(twin), blocks)) return;
    linkOrCopy(old.placeOf(twin).path, copy.placeOf(file).path);
    linked.add(file);
  });
  return linked;
}
