/** From one generation of a library to the next: which blocks its files get, and the differences of those that change. */
import { createScheme, fullScheme } from "../create-scheme.js";
import { runsOf } from "../runs.js";
import { type BlockLayout, Layout, type LibraryFile } from "../scheme/layout.js";
import { Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import type { Blocks } from "./blocks.js";
import { blocksIn, CACHE_LINE_BYTES } from "./sizes.js";

/** A file, with its blocks in the order of its bytes. */
export interface ArrangedFile extends LibraryFile {
  readonly blocks: ArrayLike<number> & Iterable<number>;
}

/**
 * Gives each file its blocks. It keeps those of its `predecessor` in the old generation, as far as it needs them, so
 * that an edit changes few. Further ones are the lowest that are free, and only then new ones.
 */
export function assignBlocks(
  old: Blocks,
  files: readonly (LibraryFile & { readonly predecessor: number | undefined })[],
): ArrangedFile[] {
  const kept = files.map(({ length, predecessor }) =>
    predecessor === undefined ? [] : [...old.blocksOf(predecessor).subarray(0, blocksIn(length, old.size))],
  );
  const isTaken = takenAmong(old.count, kept);
  let next = 0;
  return files.map(({ name, length }, file) => {
    const blocks = kept[file];
    for (; blocks.length < blocksIn(length, old.size); next++) if (!isTaken[next]) blocks.push(next);
    return { name, length, blocks };
  });
}

/** The layout of the generation with these files. No block ever goes: one that no file has keeps its bytes. */
export function nextLayout(old: BlockLayout, files: readonly ArrangedFile[], batch?: number): BlockLayout {
  const lists = files.map(({ blocks }) => blocks);
  const isTaken = takenAmong(old.blocks.count, lists);
  const free = [...isTaken.keys()].filter((block) => !isTaken[block]);
  const order = [...lists.flatMap((blocks) => [...blocks]), ...free];
  const scheme = fullScheme(createScheme({ ...old.scheme.options, files: order.length }));
  return new Layout(
    scheme,
    files.map(({ name, length }) => ({ name, length })),
    old.packetBytes,
    batch,
    { order: runsOf(order), remnants: remnantsOf(old.blocks, free) },
  ) as BlockLayout;
}

function takenAmong(count: number, lists: readonly Iterable<number>[]): Uint8Array {
  const isTaken = new Uint8Array(count);
  for (const blocks of lists) for (const block of blocks) if (block < count) isTaken[block] = 1;
  return isTaken;
}

/** Like a file, a remnant has full blocks up to its last, and an empty block only if it is empty itself. */
function remnantsOf(old: Blocks, free: readonly number[]): number[] {
  const remnants: number[] = [];
  free.forEach((block, n) => {
    const length = old.lengthOf(block);
    const continues = n > 0 && length > 0 && old.lengthOf(free[n - 1]) === old.size;
    if (continues) remnants[remnants.length - 1] += length;
    else remnants.push(length);
  });
  return remnants;
}

/** The bytes of a block's difference. It covers the old bytes too, so that they go. */
export function differenceBytes(old: Blocks, next: Blocks, block: number): number {
  return Math.max(old.lengthOf(block), next.lengthOf(block));
}

/** `a − b`, element by element, as long as the longer. It lasts until the next work of the scheme. */
export function subtractBytes(scheme: FullScheme, a: Uint8Array, b: Uint8Array): Uint8Array {
  return combineBytes(scheme, a, scheme.field.neg(1), b);
}

/** The same for `a + b`. */
export function addBytes(scheme: FullScheme, a: Uint8Array, b: Uint8Array): Uint8Array {
  return combineBytes(scheme, a, 1, b);
}

function combineBytes(scheme: FullScheme, a: Uint8Array, coefficient: number, b: Uint8Array): Uint8Array {
  const length = Math.max(a.length, b.length);
  const packetBytes = (Math.floor(length / CACHE_LINE_BYTES) + 1) * CACHE_LINE_BYTES;
  const packets = new Packets(scheme.workspace(2 * packetBytes), packetBytes);
  const [sum, term] = [a, b].map((bytes) => packets.take(1, (into) => into.fill(0, bytes.length).set(bytes)));
  packets.add(sum.at(0), coefficient, term.at(0));
  return sum.bytes.subarray(0, length);
}
