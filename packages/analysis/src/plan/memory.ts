/** The size of a cache, as the planner is given it and as it works with it. */
import { type Ratio, refuse } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import Fraction from "fraction.js";
import type { PlanOptions } from "./types.js";

/** M in files, or bytes. Those are a bound on the whole folder, unless headers may come on top. */
export type Memory = Fraction | { readonly bytes: number; readonly besidesHeaders?: boolean };

/** Up to this much padding, the files count as equal. */
const MOST_PADDING = new Fraction(103, 100);
const LEAST_ALLOWANCE = 2 ** 16;

export function checkedMemory(options: PlanOptions): Memory {
  const { memory, library, files, block } = options;
  if (typeof memory === "object" && "bytes" in memory) {
    checkBytes(memory.bytes, "a cache");
    if (!library)
      refuseOption(
        (option) =>
          `a memory in bytes needs the size of a file. Pass ${option("library", "--file-size")}, or give M in files.`,
      );
    return memory;
  }
  const M = inFiles(options) as Fraction;
  if (!library) return M;
  const { longest, mean } = sizesOf(library);
  // M counts padding, which is not stored. So where files differ, a share of their bytes is a matter of bytes.
  const isUnequalShare = isShare(memory) && M.lt(files) && mean.mul(MOST_PADDING).lt(longest);
  if (block === undefined && !isUnequalShare) return M;
  return { bytes: M.mul(longest).floor().valueOf(), besidesHeaders: true };
}

function isShare(memory: PlanOptions["memory"]): memory is { readonly share: Ratio } {
  return typeof memory === "object" && "share" in memory;
}

/** The memory in units of the longest file, unless it is given in bytes. All of a library is all N files, however unequal. */
export function inFiles({ memory, library, files }: PlanOptions): Memory {
  if (typeof memory === "object" && "bytes" in memory) return memory;
  if (!isShare(memory)) return fractionOf(memory);
  const share = fractionOf(memory.share);
  const { longest, mean } = sizesOf(library ?? { fileSize: 1 });
  return share.gte(1) ? new Fraction(files) : share.mul(files).mul(longest === 0 ? 1 : mean.div(longest));
}

function fractionOf(memory: Ratio): Fraction {
  try {
    const fraction = new Fraction(memory);
    if (fraction.gte(0)) return fraction;
  } catch {
    // Reported below.
  }
  return refuse(`a cache cannot hold ${String(memory)} files. Give a number from 0, such as 2.5 or "5/2".`);
}

/** The longest of a library's files, and their mean length. */
export function sizesOf(library: NonNullable<PlanOptions["library"]>): { longest: number; mean: Fraction } {
  if ("fileSize" in library) return { longest: library.fileSize, mean: new Fraction(library.fileSize) };
  const lengths = library.files.map(({ length }) => length);
  return {
    longest: lengths.reduce((a, b) => Math.max(a, b), 0),
    mean: new Fraction(
      lengths.reduce((a, b) => a + b, 0),
      lengths.length,
    ),
  };
}

export function checkBytes(bytes: number, what: string): void {
  if (Number.isSafeInteger(bytes) && bytes >= 0) return;
  refuse(`${what} cannot have ${bytes} bytes. Give a whole number from 0.`);
}

/** How far headers may take a cache past a memory that leaves them out. A quarter of the library stays under 26%. */
export function allowanceForHeaders(bytes: number): number {
  return Math.max(LEAST_ALLOWANCE, Math.floor(bytes / 30));
}

/**
 * Raises a bound on a cache where a long list of files would take most of it. The rest then keeps the whole bound, or
 * as much as the list takes if that is less. The result never falls as the bound rises.
 */
export function withRoomForList(bytes: number, listBytes: number): number {
  return listBytes <= LEAST_ALLOWANCE ? bytes : Math.max(bytes, listBytes + Math.min(bytes, listBytes));
}
