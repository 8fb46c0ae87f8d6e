import { createRequire } from "node:module";

/** The processor's instructions that a native kernel uses. */
export type InstructionSet = "avx512-gfni" | "avx2";

/** `call` holds the numbers of outputs and sources, the length, then the outputs, sources and coefficients. */
export type Routine = (memory: Uint8Array, call: Uint32Array) => void;

/** What addon/addon.c exports. */
export interface Addon {
  readonly instructionSets: readonly InstructionSet[];
  /** The size of the widest vector. A routine reads whole vectors, so this much memory must follow a region. */
  readonly vectorBytes: number;
  /** The bytes to skip from the start of `memory` to reach an address that is a multiple of `vectorBytes`. */
  padding(memory: Uint8Array): number;
  /** The routine for GF(2^degree). */
  routine(instructionSet: InstructionSet, degree: number, modulus: number): Routine;
  /** zlib's CRC-32. It is missing if the processor has no carry-less multiplication. */
  readonly crc32?: (bytes: Uint8Array, value: number) => number;
}

let loaded: Addon | null | undefined;

/** Loads on first use. Null where the addon was not built, or was built for another system. */
export function loadAddon(): Addon | null {
  if (loaded !== undefined) return loaded;
  try {
    loaded = createRequire(import.meta.url)("../addon/build/Release/kernel.node") as Addon;
  } catch {
    loaded = null;
  }
  return loaded;
}

/** The instruction sets that work on this machine, fastest first. There are none without the addon. */
export function instructionSets(): InstructionSet[] {
  return [...(loadAddon()?.instructionSets ?? [])];
}
