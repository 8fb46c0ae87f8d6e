import { refuse } from "../errors.js";
import type { Field } from "../field/field.js";
import { allocateChecked, checkRegions, type Kernel, type Workspace } from "./kernel.js";
import { WASM_BASE64 } from "./wasm.generated.js";

/** The most outputs and sources that one call into the module takes. More are split into several calls. */
const MAX_OUTPUTS = 64;
const MAX_SOURCES = 1024;

// The memory, by byte address. The first page is the module's, and starts with the field's tables.
const PAGE = 65_536;
const OUTPUTS = PAGE;
const SOURCES = OUTPUTS + 4 * MAX_OUTPUTS;
const COEFFICIENTS = SOURCES + 4 * MAX_SOURCES;
const DATA = COEFFICIENTS + 4 * MAX_OUTPUTS * MAX_SOURCES;
/** The module covers the end of a region with whole vectors, which may reach past the data. */
const SLACK = 32;

/** What the module exports: see assembly/index.ts. */
type Routine = (
  modulus: number,
  symbolBytes: number,
  data: number,
  outputs: number,
  outputCount: number,
  sources: number,
  sourceCount: number,
  coefficients: number,
  length: number,
) => void;

/**
 * The kernel in WebAssembly SIMD. It serves every prime field, and GF(2^8) and GF(2^16) with any modulus.
 * Each workspace has a memory of its own.
 *
 * @example
 * ```js
 * import { GF, wasmKernel } from "@splfr/core";
 *
 * console.log(wasmKernel.serves(GF(256)), wasmKernel.serves(GF(9))); // true false
 * ```
 */
export const wasmKernel: Kernel = Object.freeze({
  name: "wasm",
  serves: (field: Field) => hasTables(field) && compiled() !== null,
  workspace(field: Field, size: number): Workspace {
    if (!hasTables(field))
      refuse(`the wasm kernel does not serve ${field.toString()}; use the portable kernel.`);
    const module = compiled() ?? refuse("WebAssembly SIMD is not available here; use the portable kernel.");
    const memory = allocateChecked(size, fixedMemory);
    new Uint8Array(memory.buffer).set(tablesOf(field));
    const routine = new WebAssembly.Instance(module, { env: { memory } }).exports.accumulate as Routine;
    const words = new Uint32Array(memory.buffer, 0, DATA / 4);
    const { modulus = field.order, symbolBytes } = field;
    const bounds = { size, symbolBytes };

    /** Makes one call into the module. The coefficients must already be in place. */
    function run(outputs: Uint32Array, sources: Uint32Array, length: number): void {
      copy(outputs, words, OUTPUTS / 4);
      copy(sources, words, SOURCES / 4);
      routine(
        modulus,
        symbolBytes,
        DATA,
        OUTPUTS,
        outputs.length,
        SOURCES,
        sources.length,
        COEFFICIENTS,
        length,
      );
    }

    return {
      bytes: new Uint8Array(memory.buffer, DATA, size),
      accumulate(outputs, sources, coefficients, length) {
        checkRegions(bounds, outputs, sources, coefficients, length);
        if (outputs.length <= MAX_OUTPUTS && sources.length <= MAX_SOURCES) {
          copy(coefficients, words, COEFFICIENTS / 4);
          return run(outputs, sources, length);
        }
        for (let n = 0; n < sources.length; n += MAX_SOURCES) {
          const someSources = sources.subarray(n, n + MAX_SOURCES);
          const width = someSources.length;
          for (let j = 0; j < outputs.length; j += MAX_OUTPUTS) {
            const someOutputs = outputs.subarray(j, j + MAX_OUTPUTS);
            for (let row = 0; row < someOutputs.length; row++) {
              const start = (j + row) * sources.length + n;
              words.set(coefficients.subarray(start, start + width), COEFFICIENTS / 4 + row * width);
            }
            run(someOutputs, someSources, length);
          }
        }
      },
    };
  },
});

/** For a few words, `set` costs more than all the rest of a call. */
function copy(from: Uint32Array, to: Uint32Array, at: number): void {
  if (from.length > 16) to.set(from, at);
  else for (let i = 0; i < from.length; i++) to[at + i] = from[i];
}

/** Growing a memory would detach its views, and slow every typed array in the process. */
function fixedMemory(size: number): WebAssembly.Memory {
  const pages = Math.ceil((DATA + size + SLACK) / PAGE);
  return new WebAssembly.Memory({ initial: pages, maximum: pages });
}

let compiledModule: WebAssembly.Module | null | undefined;

/** Compiles on first use. Null where WebAssembly or its SIMD is missing, or a page's policy forbids it. */
function compiled(): WebAssembly.Module | null {
  if (compiledModule !== undefined) return compiledModule;
  try {
    compiledModule = new WebAssembly.Module(Uint8Array.from(atob(WASM_BASE64), (char) => char.charCodeAt(0)));
  } catch {
    compiledModule = null;
  }
  return compiledModule;
}

/** Whether the WebAssembly module has a loop for the field. */
function hasTables({ order, degree }: Field): boolean {
  return degree === 1 || order === 256 || order === 65_536;
}

const known = new WeakMap<Field, Uint8Array>();

/** What the module must know of a field, as it expects it at the start of its memory. */
function tablesOf(field: Field): Uint8Array {
  const tables = known.get(field) ?? build(field);
  known.set(field, tables);
  return tables;
}

function build(field: Field): Uint8Array {
  if (field.order === 2) return new Uint8Array();
  if (field.degree === 1) return montgomeryConstants(field);
  return field.order === 256 ? byteTables(field) : wordTables(field);
}

/** Entry i is the value i mod 16 in the nibble numbered ⌊i/16⌋. */
const NIBBLES = Array.from({ length: 64 }, (_, i) => (i & 15) << (4 * (i >> 4)));

/** For each element, its products with the 16 low nibbles and then with the 16 high ones. */
function byteTables({ mul }: Field): Uint8Array {
  return new Uint8Array(256 * 32).map((_, i) => mul(i >> 5, NIBBLES[i & 31]));
}

/** For each of the nibbles, the low bytes of its products with all of them, and then the high bytes. */
function wordTables({ mul }: Field): Uint8Array {
  return new Uint8Array(64 * 128).map((_, i) => mul(NIBBLES[i >> 7], NIBBLES[i & 63]) >> (i & 64 ? 8 : 0));
}

/** p, 1/p mod R and R² mod p, as 32-bit words, where R is the number of values that an element's bytes hold. */
function montgomeryConstants({ order: p, symbolBytes, mul }: Field): Uint8Array {
  // An odd number is its own inverse mod 8, and each of Newton's steps doubles the bits that are right.
  let inverse = p;
  for (let bits = 3; bits < 32; bits *= 2) inverse = Math.imul(inverse, 2 - Math.imul(p, inverse));
  const radix = 256 ** symbolBytes % p;
  return new Uint8Array(Uint32Array.of(p, inverse, mul(radix, radix)).buffer);
}
