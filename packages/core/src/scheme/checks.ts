import { refuse, refuseOption } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { CommonOptions } from "./options.js";
import type { Scheme } from "./scheme.js";
import { guaranteesOf } from "./variant.js";
import { isSparse } from "./vector.js";

export function checkFiles(files: number): void {
  if (!Number.isInteger(files) || files < 2) {
    refuse(
      `a library needs at least 2 files, or there is no demand to hide, and this one has ${files}. Add more.`,
    );
  }
  if (files > LIMITS.files) {
    refuse(`${files} files are past the limit of ${LIMITS.files}. Pack small files into archives.`);
  }
}

export function checkSize(files: number, K: number, F: number): void {
  if (files * K > LIMITS.coefficients) {
    refuse(
      `with N = ${files} and K = ${K}, N·K is past the limit of ${LIMITS.coefficients}. Use fewer files or users.`,
    );
  }
  if (files * F > LIMITS.packets) {
    refuse(
      `with N = ${files} and F = ${F}, N·F is past the limit of ${LIMITS.packets}. Use fewer files or a smaller array.`,
    );
  }
}

/** In blocks, no step holds a stripe of the whole library, and only masked queries grow with it. */
export function checkSchemeSize(options: CommonOptions, K: number, F: number): void {
  const { files, block } = options;
  if (block === undefined) return checkSize(files, K, F);
  const most = mostBlocks(options, K);
  if (files <= most) return;
  const reason = isSparse(options) ? "" : ` for ${K} users whose queries are private`;
  refuseOption(
    (option) => `${files} blocks are past the limit of ${most}${reason}. Give a larger ${option("block")}.`,
  );
}

export function mostBlocks(options: CommonOptions, users: number): number {
  return isSparse(options) ? LIMITS.blocks : Math.min(LIMITS.blocks, Math.floor(LIMITS.coefficients / users));
}

export function checkRound(round: number): void {
  if (!Number.isSafeInteger(round) || round < 0)
    refuse(`${round} is not the index of a round. Use a whole number.`);
}

export function checkSlots(count: number, most: number): void {
  if (count <= most) return;
  refuseOption(
    (option) =>
      `${count} slots are past the limit of ${most} for one broadcast of this placement. ` +
      `Ask for less at a time, or place the library with a larger ${option("block")}.`,
  );
}

export function checkMerge({
  variant,
  block,
  activeOnly,
}: Pick<Scheme, "variant" | "activeOnly"> & { readonly block?: unknown }): void {
  const is = guaranteesOf(variant);
  if (is.secure || is.private) {
    const why = is.private
      ? "hides that two demands are equal"
      : "has keys that cover one slot's signals each";
    refuseOption(
      (option) =>
        `${option("merge")} sends equal demands once, and ${variant} ${why}. Use fr or lfr, with ${option("encrypt")} to hide ` +
        `the files, or give ${option("merge: undefined", "--no-merge")}.`,
    );
  }
  if (block === undefined || !activeOnly)
    refuseOption(
      (option) =>
        `${option("merge")} moves blocks from slot to slot. Give ${option("block", "--block auto")} and ${option("activeOnly")} too.`,
    );
}

type ColumnSettings = Pick<Scheme, "variant" | "activeOnly" | "ownKeys">;

/** A dealt key belongs to a column, so its users would share it. */
function hasDealtKeys({ variant, ownKeys }: ColumnSettings): boolean {
  const is = guaranteesOf(variant);
  return is.secure || (is.private && !ownKeys);
}

export function canShareColumns(settings: ColumnSettings): boolean {
  return Boolean(settings.activeOnly) && !hasDealtKeys(settings);
}

/** `cause` says why users would have to share. */
export function requireSharedColumns(settings: ColumnSettings, cause: string): void {
  if (canShareColumns(settings)) return;
  const { variant } = settings;
  refuseOption((option) =>
    hasDealtKeys(settings)
      ? `${cause}, and users who shared a column would share the dealt keys of ${variant}. Place with fr or lfr, or with p-fr or ` +
        `p-lfr and ${option("ownKeys")}, and add ${option("activeOnly")}.`
      : `${cause}, and users can share a column only if a broadcast names those that it serves. Place with ${option("activeOnly")}.`,
  );
}
