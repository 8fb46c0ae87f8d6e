/** A patch leads from one generation to the next. It has the files that are new or changed, and the differences of their blocks. */
import { isDeepStrictEqual } from "node:util";
import { LIMITS } from "@splfr/core";
import {
  addBytes,
  type BlockPartition,
  damaged,
  endOf,
  type FieldsOf,
  FORMATS,
  numbersIn,
  runsOf,
} from "@splfr/core/internal";
import { createPrivateFile, createPrivateFolder, linkOrCopy, PieceWriter, statIfAny } from "../disk/files.js";
import { inSteps, type Watching } from "../disk/steps.js";
import { DIGEST_BYTES, digestAt, encodeHeader } from "../formats/header.js";
import {
  type BlockManifest,
  flattenRuns,
  type Generation,
  type Manifest,
  OtherGeneration,
  patchesBetween,
  refuseOtherHistory,
  sameGeneration,
  unflattenRuns,
} from "../formats/manifest.js";
import type { Sender } from "../formats/signatures.js";
import {
  type ArrivingBlocks,
  type BlocksToWrite,
  type SignedBlocks,
  writeSignedBlocks,
} from "../formats/signed-blocks.js";
import { type ArrangedFile, type Changes, nextPartition } from "./changes.js";
import { LARGE_BYTES, LibraryCopy, writeDigests } from "./copy.js";
import { createDigests, inLibraryOrder } from "./library.js";

type PatchFields = FieldsOf<typeof FORMATS.patch>;

export interface Patch extends ArrivingBlocks {
  /** The hashes that a cache of the new generation holds, given those of the old. */
  hashes(old: Buffer): Buffer;
}

interface PatchedFile extends ArrangedFile {
  hash(old: Buffer): Buffer;
}

export function writePatch(
  path: string,
  sender: Sender,
  { copy, changes, generation }: { copy: LibraryCopy; changes: Changes; generation: Generation },
  watching: Watching,
): Promise<void> {
  const { id, scheme, generation: follows } = sender.manifest;
  const stored = (numbers: Iterable<number>): number[] => flattenRuns(runsOf(numbers));
  const fields = {
    placement: id,
    generation,
    follows,
    batch: changes.partition.batch,
    dropped: stored(changes.dropped),
    files: changes.files.map(({ name, length, blocks }) => ({ name, length, blocks: stored(blocks) })),
    changed: stored(changes.blocks),
  };
  const hashes = Buffer.concat([...changes.files.map(({ hash }) => hash), changes.freedHash]);
  const header = encodeHeader(FORMATS.patch, 1, fields, hashes);
  const differenceOf = (block: number): Uint8Array =>
    addBytes(scheme, changes.read(block), scheme.field.neg(1), copy.block(block));
  const differences: BlocksToWrite = {
    count: changes.blocks.length,
    at: (n) => ({ bytes: differenceOf(changes.blocks[n]) }),
  };
  return writeSignedBlocks(path, sender, "patch", header, differences, watching);
}

/** The length of a block's difference. If the block has shrunk, it must cancel the old bytes past its new end too. */
export function differenceBytes(old: BlockPartition, next: BlockPartition, block: number): number {
  return Math.max(old.blocks.lengthOf(block), next.blocks.lengthOf(block));
}

/** Gives nothing for a patch that its recipient has applied already. */
export function readPatch(file: SignedBlocks<"patch">, { partition: old }: BlockManifest): Patch | undefined {
  const { path, recipient } = file;
  const { fields, block } = file.signedHeader();
  if (!isNext(path, fields, recipient.folder, recipient.manifest)) return undefined;

  const { files, partition, changed } = checked(path, () => {
    const files = patchedFiles(old, fields, block);
    return { files, partition: nextPartition(old, files, fields.batch), changed: numbersOf(fields.changed) };
  });
  const isSound =
    block.length === (fields.files.length + 1) * DIGEST_BYTES &&
    changed.every((number, n) => number < partition.blocks.count && (n === 0 || number > changed[n - 1]));
  if (!isSound) refuseHeader(path);

  const { generation } = fields;
  const manifest = { ...recipient.manifest, scheme: partition.scheme, partition, generation };
  return {
    ...file.blocks(manifest, Uint32Array.from(changed), (number) => differenceBytes(old, partition, number)),
    hashes: (oldHashes) =>
      Buffer.concat([...files.map((file) => file.hash(oldHashes)), digestAt(block, fields.files.length)]),
  };
}

function isNext(
  path: string,
  { generation, follows }: PatchFields,
  owner: string,
  { generation: own }: Manifest,
): boolean {
  if (generation.number < own.number || sameGeneration(generation, own)) return false;
  if (follows.number > own.number) {
    throw new OtherGeneration(
      `${path} is the patch of generation ${generation.number + 1}, and ${owner} is at generation ${own.number + 1}. ` +
        `Apply ${patchesBetween(own, follows)} first.`,
    );
  }
  return sameGeneration(follows, own) || refuseOtherHistory(path, owner);
}

function patchedFiles(old: BlockPartition, fields: PatchFields, hashes: Buffer): PatchedFile[] {
  const dropped = new Set(numbersOf(fields.dropped));
  const kept = old.files.flatMap((file, n): PatchedFile[] =>
    dropped.has(n)
      ? []
      : [{ ...file, blocks: old.blocks.blocksOf(n), hash: (oldHashes) => digestAt(oldHashes, n) }],
  );
  const sent = fields.files.map(({ name, length, blocks }, n): PatchedFile => ({
    name,
    length,
    blocks: numbersOf(blocks),
    hash: () => digestAt(hashes, n),
  }));
  return inLibraryOrder([...kept, ...sent]);
}

function numbersOf(stored: readonly number[]): number[] {
  const runs = unflattenRuns(stored);
  if (runs.some((run) => endOf(run) > LIMITS.blocks))
    throw new RangeError("a run is past the limit of blocks");
  return runs.flatMap(numbersIn);
}

function checked<T>(path: string, restore: () => T): T {
  try {
    return restore();
  } catch {
    return refuseHeader(path);
  }
}

function refuseHeader(path: string): never {
  damaged(path, "its header describes no library");
}

/** Writes the next copy of a server or a dealer in `generationDir`, and reads the patch to its end. */
export async function patchCopy(
  generationDir: string,
  old: LibraryCopy,
  patch: Patch,
  watching: Watching,
): Promise<void> {
  const { manifest } = patch;
  const { partition } = manifest;
  const { blocks } = partition;
  createDigests(generationDir, manifest, 2);
  const copy = new LibraryCopy(generationDir, manifest);
  createPrivateFolder(copy.folder);
  const linked = linkUnchanged(old, copy, new Set(patch.blocks));
  for (const [path] of copy.lengths()) if (!statIfAny(path)) createPrivateFile(path, new Uint8Array(0));

  const writer = new PieceWriter();
  function write(block: number, bytes: Uint8Array): void {
    const { file, offset } = blocks.placeOf(block);
    const { path, start } = copy.pathOf(file);
    writer.write(path, start + offset, bytes);
  }
  let next = 0;
  await inSteps(blocks, watching, (run) => {
    const digests = copy.digests.draft(run);
    for (const block of numbersIn(run)) {
      if (patch.blocks.at(next) === block) {
        const sum = addBytes(partition.scheme, old.block(block), 1, patch.read(next++));
        const bytes = sum.subarray(0, blocks.lengthOf(block));
        writeDigests(bytes, digests.roomFor(block));
        write(block, bytes);
      } else {
        digests.write(block, [old.digests.at(block)]);
        if (!linked.has(blocks.fileOf(block))) write(block, old.block(block));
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
  const [before, now] = [old.partition.blocks, copy.partition.blocks];
  const linked = new Set<number>();
  now.lengths.forEach((length, file) => {
    const blocks = now.blocksOf(file);
    if (length < LARGE_BYTES || blocks.some((block) => changed.has(block))) return;
    const twin = before.fileOf(blocks[0]);
    if (!isDeepStrictEqual(before.blocksOf(twin), blocks)) return;
    linkOrCopy(old.pathOf(twin).path, copy.pathOf(file).path);
    linked.add(file);
  });
  return linked;
}
