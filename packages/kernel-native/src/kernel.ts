import { crc32 } from "node:zlib";
import { type Field, type Kernel, refuse, type Workspace } from "@splfr/core";
import { allocateChecked, checkRegions } from "@splfr/core/internal";
import { type Addon, type InstructionSet, instructionSets, loadAddon, type Routine } from "./addon.js";

const HEADER_WORDS = 3;

/**
 * C for GF(2), and for GF(2^8) and GF(2^16) with any modulus, on the fastest instruction set here.
 *
 * @example
 * ```js
 * import { createScheme, GF } from "@splfr/core";
 * import { nativeKernel } from "@splfr/kernel-native";
 * import { man } from "@splfr/pda-man";
 *
 * const field = GF(256);
 * const kernel = nativeKernel.serves(field) ? nativeKernel : undefined; // the addon may not be built
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2, field, kernel });
 * const { server, caches } = scheme.place([Uint8Array.of(1, 2), Uint8Array.of(3, 4)]);
 * console.log([...caches[0].decode(server.deliver([1, 0]))]); // [ 3, 4 ]
 * ```
 */
export const nativeKernel: Kernel = kernelOn(() => instructionSets().at(0));

/** The native kernel held to one instruction set. It serves no field on a machine that lacks that set. */
export function nativeKernelFor(instructionSet: InstructionSet): Kernel {
  return kernelOn(() => instructionSets().find((available) => available === instructionSet));
}

function kernelOn(choose: () => InstructionSet | undefined): Kernel {
  const routines = new WeakMap<Field, Routine>();
  return Object.freeze({
    name: "native",
    serves: (field: Field) => isServed(field) && choose() !== undefined,
    crc32: (bytes: Uint8Array, value: number) => (loadAddon()?.crc32 ?? crc32)(bytes, value),
    workspace(field: Field, size: number): Workspace {
      if (!isServed(field)) {
        refuse(`the native kernel does not serve ${field.toString()}; use the default kernel.`);
      }
      const [addon, instructionSet] = [loadAddon(), choose()];
      if (!addon) refuse('the native kernel is not built; run "npm rebuild @splfr/kernel-native".');
      if (!instructionSet) {
        refuse("this processor lacks the native kernel's instructions; use the default kernel.");
      }
      const routine =
        routines.get(field) ?? addon.routine(instructionSet, field.degree, field.modulus ?? 0b10);
      routines.set(field, routine);
      return workspaceOn(routine, field, allocateChecked(size, alignedMemory.bind(null, addon)), size);
    },
  });
}

function isServed({ order }: Field): boolean {
  return order === 2 || order === 2 ** 8 || order === 2 ** 16;
}

/** `size` bytes and a spare vector. Unaligned, every vector would straddle two cache lines. */
function alignedMemory(addon: Addon, size: number): Uint8Array {
  const memory = new Uint8Array(new ArrayBuffer(size + 2 * addon.vectorBytes));
  return memory.subarray(addon.padding(memory));
}

function workspaceOn(routine: Routine, field: Field, memory: Uint8Array, size: number): Workspace {
  const bounds = { size, symbolBytes: field.symbolBytes };
  // One reused array for all arguments: handing a fresh small array to C costs more than a short call's work.
  let call = new Uint32Array(256);
  return {
    bytes: memory.subarray(0, size),
    accumulate(outputs, sources, coefficients, length) {
      checkRegions(bounds, outputs, sources, coefficients, length);
      const words = HEADER_WORDS + outputs.length + sources.length + coefficients.length;
      if (call.length < words) call = new Uint32Array(words);
      call[0] = outputs.length;
      call[1] = sources.length;
      call[2] = length;
      append(call, coefficients, append(call, sources, append(call, outputs, HEADER_WORDS)));
      try {
        routine(memory, call);
      } catch (cause) {
        const stray = coefficients.find((coefficient) => coefficient >= field.order);
        if (stray === undefined) throw cause;
        refuse(`coefficient ${stray} is not in ${field.toString()}; give one below ${field.order}.`);
      }
    },
  };
}

/** Copies `words` to `start`, and gives their end. For a few words a loop is quicker than `set`. */
function append(call: Uint32Array, words: Uint32Array, start: number): number {
  if (words.length > 8) call.set(words, start);
  else for (let i = 0; i < words.length; i++) call[start + i] = words[i];
  return start + words.length;
}
