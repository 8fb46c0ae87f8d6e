/** Choosing a block's size for a library. */
import { fullScheme } from "../create-scheme.js";
import { GF } from "../field/gf.js";
import { LIMITS } from "../limits.js";
import { refuseOption } from "../option-errors.js";
import type { Part } from "../scheme/memory-sharing.js";
import { partsOf, type SchemeChoice, type SchemeOptions } from "../scheme/options.js";
import { buildParts, partsInUse } from "../scheme/parts.js";
import type { Scheme } from "../scheme/scheme.js";
import { guaranteesOf } from "../scheme/variant.js";
import { type SchemeShape, Workload } from "./expected.js";
import { checkBlockSize, countBlocks, CACHE_LINE_BYTES, WORD_BYTES } from "./sizes.js";

/**
 * The bound on work within which a block is chosen. Short packets and small blocks cost more in calls than in
 * arithmetic. With privacy, each byte that a user asks for costs one multiply-add for each block of the library.
 */
const AUTO = {
  leastPacketBytes: 32,
  mostBlocks: 2 ** 20,
  mostPrivateBlocks: 2 ** 16,
  mostSlotBytes: 2 ** 26,
};
export const LEAST_AUTO_BLOCK = 1024;
/** From one size that is tried to the next. The bytes change little near the best. */
const STEP = 2 ** (1 / 4);
/** Past the best size, padding only grows. So the search ends at a size that takes this much more. */
const PAST_THE_BEST = 1.5;

export function shapeOfScheme(scheme: Scheme, allUsers?: number): SchemeShape {
  const { field, variant, activeOnly, ownKeys, parts } = fullScheme(scheme);
  return { field, variant, activeOnly, ownKeys, allUsers, ...shapeOfParts(parts) };
}

function shapeOfParts(parts: readonly Part[]): Pick<SchemeShape, "users" | "parts"> {
  return {
    users: parts[0].coder.users,
    parts: parts.map(({ share, coder }) => ({ share: share.valueOf(), ...coder.counts })),
  };
}

/**
 * The blocks that keep within the bound on work, from the fewest expected bytes in a broadcast to the most.
 * `packets` is the number of packets that a block must have room for.
 */
export function rankedBlocks(
  shape: SchemeShape,
  workload: Workload,
  packets = shape.parts.reduce((count, { rows }) => count + rows, 0),
): { block: number; bytes: number }[] {
  const { users, parts, variant } = shape;
  const mostBlocks = guaranteesOf(variant).private
    ? Math.min(Math.max(AUTO.mostPrivateBlocks, 2 * workload.lengths.length), LIMITS.coefficients / users)
    : Math.max(AUTO.mostBlocks, 2 * workload.lengths.length);
  const least = Math.max(
    LEAST_AUTO_BLOCK,
    packets * AUTO.leastPacketBytes,
    ...parts.map(({ share, rows }) => (rows * WORD_BYTES[0]) / share),
  );
  const slotInBlocks = parts.reduce(
    (total, { share, rows, signals, keys }) => total + (share * (2 * signals + users * keys + rows)) / rows,
    0,
  );
  const most = Math.min(LIMITS.blockBytes, Math.max(least, AUTO.mostSlotBytes / slotInBlocks));

  const tried = [];
  let fewest = Infinity;
  // Once every file is one block, larger blocks only add padding.
  for (let size = least; size <= most && (size === least || size < STEP * workload.longest); size *= STEP) {
    const block = filledBlock(shape, size);
    const blocks = workload.blocks(block);
    // The blocks become the scheme's files, of which it needs two.
    if (block > LIMITS.blockBytes || blocks > mostBlocks || blocks < 2) continue;
    const bytes = workload.inBlocks(shape, block).broadcastBytes;
    tried.push({ block, bytes });
    fewest = Math.min(fewest, bytes);
    if (bytes > PAST_THE_BEST * fewest) break;
  }
  return tried.sort((a, b) => a.bytes - b.bytes);
}

/** A size from `size` up that one array's packets fill exactly: in whole lines if they are long, and else in whole words. */
function filledBlock({ parts }: SchemeShape, size: number): number {
  const rows = parts.length === 1 ? parts[0].rows : 1;
  const unit = rows * (size / rows >= 8 * CACHE_LINE_BYTES ? CACHE_LINE_BYTES : WORD_BYTES[0]);
  return Math.ceil(size / unit) * unit;
}

/**
 * Gives the options for {@link createScheme} that serve a library in blocks, which suits files of unequal
 * lengths. `lengths` are the files' lengths in bytes. `block` is the size of a block in bytes, or `"auto"`
 * for the size that gives the fewest expected bytes.
 *
 * @example
 * Files of 5, 19 and 4 bytes take 1, 3 and 1 blocks of 8 bytes. Those five blocks become the scheme's files.
 * ```js
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * const scheme = createScheme(inBlocks(options, [5, 19, 4], 8));
 * console.log(scheme.files, scheme.block); // 5 8
 * ```
 */
export function inBlocks(
  options: SchemeChoice,
  lengths: readonly number[],
  block: number | "auto",
): SchemeOptions {
  const size = block === "auto" ? automaticBlock(options, lengths) : block;
  checkBlockSize(size, options.field ?? GF(256));
  return { ...options, files: countBlocks(lengths, size), block: size };
}

function shapeOfChoice(options: SchemeChoice, files: number): SchemeShape {
  const { field = GF(256), variant = "sp-lfr", activeOnly, ownKeys } = options;
  // Any block will do here, since the parts are asked for their counts of packets alone.
  const common = { files, field, variant, blind: false, block: LIMITS.blockBytes };
  return {
    field,
    variant,
    activeOnly,
    ownKeys,
    ...shapeOfParts(partsInUse(buildParts(common, { block: true, ownKeys }, partsOf(options)))),
  };
}

function automaticBlock(options: SchemeChoice, lengths: readonly number[]): number {
  return (
    rankedBlocks(shapeOfChoice(options, lengths.length), new Workload(lengths)).at(0)?.block ??
    refuseOption(
      (option) =>
        `no block keeps this library and array within the bound on work. Give a size with ${option("block")}, ` +
        "or choose an array with fewer rows.",
    )
  );
}

/** The block that holds the longest file. With it, every file is one block, and a count of blocks shows no length. */
export function blockForWholeFiles(options: SchemeChoice, lengths: readonly number[]): number {
  const { field, parts } = shapeOfChoice(options, lengths.length);
  const elements = Math.ceil(lengths.reduce((a, b) => Math.max(a, b), 0) / field.symbolBytes);
  const block =
    Math.max(elements, ...parts.map(({ share, rows }) => Math.ceil(rows / share))) * field.symbolBytes;
  if (block <= LIMITS.blockBytes) return block;
  refuseOption(
    (option) =>
      `own keys and shared columns work on blocks, and a file of ${block} bytes is too long to be one. Give ${option("block", "--block auto")}.`,
  );
}

/** How many files have a number of blocks that no other file has. */
export function identifiedFiles(lengths: readonly number[], block: number): number {
  const filesWith = new Map<number, number>();
  for (const length of lengths) {
    const count = countBlocks([length], block);
    filesWith.set(count, (filesWith.get(count) ?? 0) + 1);
  }
  return [...filesWith.values()].filter((files) => files === 1).length;
}
