/** A patch leads from one generation to the next. It has the files that are new or changed, and the differences of their blocks. */
import {
  areSoundSizes,
  type ArrangedFile,
  type BlockLayout,
  differenceBytes,
  endOf,
  type FieldsOf,
  type FORMATS,
  nextLayout,
  numbersIn,
} from "@splfr/core/internal";
import { unflattenRuns } from "./runs.js";
import { LIMITS } from "@splfr/core";
import { damaged } from "../disk/failures.js";
import { inLibraryOrder } from "../library/library.js";
import { digestAt } from "./file-hashes.js";
import { OtherGeneration, patchesBetween, refuseOtherHistory, sameGeneration } from "./generation.js";
import { DIGEST_BYTES } from "./header.js";
import type { Manifest } from "./manifest.js";
import type { ArrivingBlocks, SignedBlocks } from "./signed-blocks.js";

export type PatchFields = FieldsOf<typeof FORMATS.patch>;

export interface Patch extends ArrivingBlocks {
  /** The hashes that a cache of the new generation holds, given those of the old. */
  hashes(old: Buffer): Buffer;
}

interface PatchedFile extends ArrangedFile {
  hash(old: Buffer): Buffer;
}

/** Gives nothing for a patch that its recipient has had. */
export function readPatch(file: SignedBlocks<"patch">, old: BlockLayout): Patch | undefined {
  const { path, recipient } = file;
  const { fields, block } = file.header();
  if (!isNext(path, fields, recipient.folder, recipient.manifest)) return undefined;

  const { files, layout, changed } = checked(path, () => {
    const files = patchedFiles(old, fields, block);
    return { files, layout: nextLayout(old, files, fields.batch), changed: numbersOf(fields.changed) };
  });
  const { scheme, blocks, packetBytes } = layout;
  const isSound =
    block.length === (fields.files.length + 1) * DIGEST_BYTES &&
    areSoundSizes(scheme, blocks.size, packetBytes, fields.batch) &&
    changed.every((number, n) => number < blocks.count && (n === 0 || number > changed[n - 1]));
  if (!isSound) refuseHeader(path);

  const manifest = { ...recipient.manifest, scheme, layout, generation: fields.generation };
  return {
    ...file.blocks({ manifest, layout }, Uint32Array.from(changed), (number) =>
      differenceBytes(old.blocks, blocks, number),
    ),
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

function patchedFiles(old: BlockLayout, fields: PatchFields, hashes: Buffer): PatchedFile[] {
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
