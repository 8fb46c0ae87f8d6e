/**
 * A patch leads from one generation to a later one. It has the files that are new or changed, and then for each changed block:
 * its difference, which keys can take too; its new bytes, where the scheme merges; or the rows of it that one column caches.
 */
import { join } from "node:path";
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
import { mismatched } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import type { Watching } from "../disk/steps.js";
import { DIGEST_BYTES, digestAt, encodeHeader, type Header } from "../formats/header.js";
import {
  type BlockManifest,
  flattenRuns,
  type Generation,
  isInBlocks,
  OtherGeneration,
  patchesBetween,
  refuseOtherHistory,
  sameGeneration,
  unflattenRuns,
} from "../formats/manifest.js";
import { numberedIn, PATCH_FILE } from "../formats/names.js";
import type { Recipient, Sender } from "../formats/signatures.js";
import { type ArrivingBlocks, SignedBlocks, writeSignedBlocks } from "../formats/signed-blocks.js";
import { type ArrangedFile, type Changes, nextPartition } from "./changes.js";
import type { LibraryCopy } from "./copy.js";
import { inLibraryOrder } from "./library.js";

/** What one update did, with the hash of each of its files and then that of the freed blocks. */
interface Step {
  readonly fields: FieldsOf<typeof FORMATS.patch, 3>["steps"][number];
  readonly hashes: Buffer;
}

/** A generation as some steps leave it. */
interface Outcome {
  readonly manifest: BlockManifest;
  /** The hashes that a cache holds, given those from before the first step. */
  readonly hashes: (old: Buffer) => Buffer;
}

export interface Patch extends ArrivingBlocks, Outcome {
  /** What `read` gives of a block. */
  readonly holds: (typeof HOLDS)[keyof typeof HOLDS];
}

/** By the version of the format. */
const HOLDS = { 1: "difference", 2: "bytes", 3: "rows" } as const;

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
  const header = encodeHeader(FORMATS.patch, scheme.merge ? 2 : 1, fields, hashes);
  const bytesOf = (block: number): Uint8Array =>
    scheme.merge
      ? changes.read(block)
      : addBytes(scheme, changes.read(block), scheme.field.neg(1), copy.block(block));
  const blocks = { count: changes.blocks.length, at: (n: number) => ({ bytes: bytesOf(changes.blocks[n]) }) };
  return writeSignedBlocks(path, sender, "patch", header, blocks, watching);
}

/** Joins a server's last patches into one for a column, with its rows of the blocks as they are now. */
export function writeRows(
  path: string,
  server: Sender & Recipient,
  { copy, patches, column }: { copy: LibraryCopy; patches: readonly string[]; column: number },
  watching: Watching,
): Promise<void> {
  const steps = patches.flatMap((patch) =>
    new SignedBlocks(patch, "patch", server).use((file) => stepsIn(file.signedHeader())),
  );
  const fields = { placement: server.manifest.id, column, steps: steps.map((step) => step.fields) };
  const header = encodeHeader(FORMATS.patch, 3, fields, Buffer.concat(steps.map(({ hashes }) => hashes)));
  const changed = changedIn(steps);
  const rowsOf = (block: number): Buffer => Buffer.concat(copy.partition.rowsIn(column, copy.block(block)));
  const blocks = { count: changed.length, at: (n: number) => ({ bytes: rowsOf(changed[n]) }) };
  return writeSignedBlocks(path, server, "patch", header, blocks, watching);
}

/** The length of a block's difference. If the block has shrunk, it must cancel the old bytes past its new end too. */
export function differenceBytes(old: BlockPartition, next: BlockPartition, block: number): number {
  return Math.max(old.blocks.lengthOf(block), next.blocks.lengthOf(block));
}

/** The name of a generation's patch in a folder of several. */
export function patchName(generation: number): string {
  return `${PATCH_FILE}-${generation + 1}`;
}

/** A patch, or a folder of patches that follow one another, which are read side by side as if they were one. */
export class PatchSource {
  readonly #files: SignedBlocks<"patch">[] = [];

  constructor(
    private readonly path: string,
    private readonly recipient: Recipient & { readonly column?: number },
  ) {}

  /** Gives nothing if the recipient has applied it already. */
  read(manifest: BlockManifest): Patch | undefined {
    const paths = statIfAny(this.path)?.isDirectory()
      ? numberedIn(this.path, PATCH_FILE).map((generation) => join(this.path, patchName(generation)))
      : [this.path];
    const patches: Patch[] = [];
    for (const path of paths) {
      const patch = this.#readOne(path, patches.at(-1) ?? { manifest, hashes: (old) => old });
      if (patch) patches.push(patch);
    }
    return patches.length > 1 ? joined(manifest, patches) : patches.at(0);
  }

  close(): void {
    for (const file of this.#files) file.close();
  }

  #readOne(path: string, before: Outcome): Patch | undefined {
    const { recipient } = this;
    const file = new SignedBlocks(path, "patch", recipient);
    this.#files.push(file);
    const header = file.signedHeader();
    const steps = stepsIn(header);
    if (steps.length === 0) refuseHeader(path);
    if (!isNext(path, steps, recipient.folder, before.manifest.generation)) return undefined;
    if (header.version === 3 && header.fields.column !== recipient.column)
      mismatched(path, `has the rows of another column than ${recipient.folder}`);

    const outcome = checked(path, () => steps.reduce(after, before));
    const changed = checked(path, () => changedIn(steps));
    const [old, next] = [before.manifest.partition, outcome.manifest.partition];
    if ((changed.at(-1) ?? 0) >= next.blocks.count) refuseHeader(path);
    const holds = HOLDS[header.version];
    const bytesOf = {
      difference: (block: number) => differenceBytes(old, next, block),
      bytes: (block: number) => next.blocks.lengthOf(block),
      rows: next.contentLengths(recipient.column ?? 0).bytesOf,
    }[holds];
    return { ...file.blocks(outcome.manifest, changed, bytesOf), ...outcome, holds };
  }
}

/** A block of a file, as a patch has brought it. */
export interface NewBlock {
  /** The file's hash in hex, and the block's place in it. */
  readonly version: string;
  readonly index: number;
  /** They last until the next block. */
  readonly bytes: Uint8Array;
}

/** The blocks of a patch that holds new bytes, in any generation. They must not be trusted before their file's hash has passed. */
export function* newBlocksIn(path: string, recipient: Recipient): Generator<NewBlock> {
  const file = new SignedBlocks(path, "patch", recipient);
  try {
    const header = file.signedHeader();
    const { manifest } = recipient;
    if (header.version !== 2 || !isInBlocks(manifest)) return;
    const size = manifest.partition.longest;
    const places = new Map<number, Omit<NewBlock, "bytes"> & { length: number }>();
    header.fields.files.forEach(({ length, blocks }, n) => {
      const version = digestAt(header.block, n).toString("hex");
      numbersOf(blocks).forEach((block, index) =>
        places.set(block, { version, index, length: Math.min(size, length - index * size) }),
      );
    });
    const changed = changedIn(stepsIn(header));
    const placeOf = (block: number): Omit<NewBlock, "bytes"> & { length: number } =>
      places.get(block) ?? refuseHeader(path);
    const arriving = file.blocks(manifest, changed, (block) => placeOf(block).length);
    for (const [n, block] of changed.entries()) yield { ...placeOf(block), bytes: arriving.read(n) };
  } finally {
    file.close();
  }
}

function stepsIn(header: Header<typeof FORMATS.patch>): Step[] {
  if (header.version !== 3) return [{ fields: header.fields, hashes: header.block }];
  let start = 0;
  return header.fields.steps.map((fields) => ({
    fields,
    hashes: header.block.subarray(start, (start += (fields.files.length + 1) * DIGEST_BYTES)),
  }));
}

function changedIn(steps: readonly Step[]): Uint32Array {
  return Uint32Array.from(new Set(steps.flatMap(({ fields }) => numbersOf(fields.changed)))).sort();
}

/** Differences add up, and of new bytes the last count. */
function joined({ scheme }: BlockManifest, patches: readonly Patch[]): Patch {
  const last = patches[patches.length - 1];
  const blocks = Uint32Array.from(new Set(patches.flatMap((patch) => [...patch.blocks]))).sort();
  const places = patches.map((patch) => new Map(Array.from(patch.blocks, (block, n) => [block, n])));
  function read(n: number): Uint8Array {
    const parts = patches.flatMap((patch, step) => {
      const place = places[step].get(blocks[n]);
      return place === undefined ? [] : [patch.read(place)];
    });
    // The old scheme has a workspace of its own, which no pass over the new one's blocks is using.
    return parts.reduce((sum, part) =>
      last.holds === "difference" ? addBytes(scheme, sum, 1, part).slice() : part,
    );
  }
  return { ...last, blocks, read, finish: () => patches.forEach((patch) => patch.finish()) };
}

function isNext(path: string, steps: readonly Step[], owner: string, own: Generation): boolean {
  const [{ follows }, { generation }] = [steps[0].fields, steps[steps.length - 1].fields];
  if (generation.number < own.number || sameGeneration(generation, own)) return false;
  if (follows.number > own.number) {
    throw new OtherGeneration(
      `${path} is the patch of generation ${generation.number + 1}, and ${owner} is at generation ${own.number + 1}. ` +
        `Apply ${patchesBetween(own, follows)} first.`,
    );
  }
  return sameGeneration(follows, own) || refuseOtherHistory(path, owner);
}

interface PatchedFile extends ArrangedFile {
  hash(old: Buffer): Buffer;
}

function after(before: Outcome, { fields, hashes }: Step): Outcome {
  const old = before.manifest.partition;
  if (hashes.length !== (fields.files.length + 1) * DIGEST_BYTES)
    throw new RangeError("some files have no hash");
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
  const files = inLibraryOrder([...kept, ...sent]);
  const partition = nextPartition(old, files, fields.batch);
  return {
    manifest: { ...before.manifest, scheme: partition.scheme, partition, generation: fields.generation },
    hashes(first) {
      const oldHashes = before.hashes(first);
      return Buffer.concat([
        ...files.map((file) => file.hash(oldHashes)),
        digestAt(hashes, fields.files.length),
      ]);
    },
  };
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
