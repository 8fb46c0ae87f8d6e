import { refuse, SplfrError } from "../errors.js";
import type { Field } from "../field/field.js";

/**
 * An implementation of the one bulk operation, {@link Workspace.accumulate}, for the fields that it serves.
 */
export interface Kernel {
  readonly name: string;
  serves(field: Field): boolean;
  /** Makes `size` bytes of zeroed memory to work in. */
  workspace(field: Field, size: number): Workspace;
  /** A quicker `crc32` than that of `node:zlib`, with the same results. Stored blocks are checked with it. */
  readonly crc32?: (bytes: Uint8Array, value: number) => number;
}

/** Memory that a kernel works in. Files are read straight into it, so nothing is copied in or out. */
export interface Workspace {
  readonly bytes: Uint8Array;
  /**
   * `outputs[j] += Σ_n coefficients[j · sources.length + n] · sources[n]`, over regions of `length` bytes.
   * Regions are given by their offsets in `bytes`. Offsets and length are whole elements, and no output
   * overlaps a source or another output. Zero coefficients cost nothing.
   */
  accumulate(outputs: Uint32Array, sources: Uint32Array, coefficients: Uint32Array, length: number): void;
}

/** The most bytes that a workspace holds. */
const MAX_WORKSPACE = 2 ** 31;

/** Calls `allocate` if `size` is fit for a workspace, and explains a lack of memory. */
export function allocateChecked<T>(size: number, allocate: (size: number) => T): T {
  if (!Number.isInteger(size) || size < 0 || size > MAX_WORKSPACE) {
    refuse(`a workspace cannot hold ${size} bytes; ask for a whole number up to 2 GiB, and work in stripes.`);
  }
  try {
    return allocate(size);
  } catch (cause) {
    throw new SplfrError("system", `there is no memory for a workspace of ${size} bytes; free some.`, {
      cause,
    });
  }
}

/** The memory that regions must lie in, and the size of an element. */
interface Bounds {
  readonly size: number;
  readonly symbolBytes: number;
}

/** Checks the arguments of `accumulate` before anything is written. It does not look for overlaps. */
export function checkRegions(
  bounds: Bounds,
  outputs: Uint32Array,
  sources: Uint32Array,
  coefficients: Uint32Array,
  length: number,
): void {
  if (coefficients.length !== outputs.length * sources.length) {
    refuse(
      `${outputs.length} outputs and ${sources.length} sources come with ${coefficients.length} coefficients; ` +
        `give one for each output and source.`,
    );
  }
  if (!Number.isInteger(length) || length < 0 || (length & (bounds.symbolBytes - 1)) !== 0) {
    refuse(
      `a region cannot be ${length} bytes long; give a whole number of ${bounds.symbolBytes}-byte elements.`,
    );
  }
  checkOffsets(bounds, outputs, length);
  checkOffsets(bounds, sources, length);
}

function checkOffsets({ size, symbolBytes }: Bounds, offsets: Uint32Array, length: number): void {
  const last = size - length;
  for (let i = 0; i < offsets.length; i++) {
    const offset = offsets[i];
    if (offset > last) {
      refuse(`${length} bytes at offset ${offset} do not lie inside a workspace of ${size}; make it larger.`);
    }
    if ((offset & (symbolBytes - 1)) !== 0) {
      refuse(`offset ${offset} is in the middle of an element; give a multiple of ${symbolBytes}.`);
    }
  }
}
