import type { Field } from "../field/field.js";

/**
 * An implementation of the one bulk operation, {@link Workspace.accumulate}, for the fields that it serves.
 */
export interface Kernel {
  readonly name: string;
  serves(field: Field): boolean;
  /** Makes `size` bytes of zeroed memory to work in. */
  workspace(field: Field, size: number): Workspace;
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
