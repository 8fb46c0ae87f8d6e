/** Choosing a block's size for a library. */
import { refuse, refuseOption } from "../errors.js";
import { GF } from "../field/gf.js";
import { LIMITS } from "../limits.js";
import { checkBlockSize } from "../partition/block-sizes.js";
import { type SchemeShape, Workload } from "../partition/workload.js";
import type { Part } from "../scheme/memory-sharing.js";
import type { SchemeChoice, SchemeOptions } from "../scheme/options.js";
import { buildParts, partsInUse, partsOf } from "../scheme/parts.js";
import type { Scheme } from "../scheme/scheme.js";
import { countBlocks } from "../scheme/sizes.js";
import { fullScheme } from "./create-scheme.js";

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
 * Gives the options for {@link createScheme} that serve a library in blocks, which suits files of unequal
 * lengths. `lengths` are the files' lengths in bytes. `block` is the size of a block in bytes, or `"auto"`
 * for the size that gives the fewest expected bytes. That is at most `mostBlock`, unless the work would then be too much.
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
  mostBlock?: number,
): SchemeOptions {
  if (options.merge !== undefined && typeof options.merge !== "object")
    refuse("merge takes the value merging, from @splfr/core. Give that, or leave it out.");
  const size = block === "auto" ? automaticBlock(options, lengths, mostBlock) : block;
  checkBlockSize(size, options.field ?? GF(256));
  return { ...options, files: countBlocks(lengths, size), block: size };
}

function shapeOfChoice(options: SchemeChoice, files: number): SchemeShape {
  const { field = GF(256), variant = "sp-lfr", activeOnly, ownKeys } = options;
  // Any block will do here, since the parts are asked for their counts of packets alone.
  const common = { files, field, variant, blind: false, block: LIMITS.blockBytes };
  const parts = partsInUse(buildParts(common, { block: true, ownKeys }, partsOf(options)));
  return { field, variant, activeOnly, ownKeys, ...shapeOfParts(parts) };
}

function automaticBlock(options: SchemeChoice, lengths: readonly number[], mostBlock?: number): number {
  return (
    new Workload(lengths).rankedBlocks({ ...shapeOfChoice(options, lengths.length), mostBlock }).at(0)
      ?.block ??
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
