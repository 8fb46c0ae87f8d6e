import { SplfrError } from "../errors.js";
import type { Field } from "../field/field.js";
import type { Kernel, Workspace } from "./kernel.js";
import { portableKernel } from "./portable.js";
import { wasmKernel } from "./wasm.js";

let wasmHasMemory: boolean | undefined;

/**
 * The fastest of this package's kernels that serves the field on this machine. Each WebAssembly memory reserves
 * gigabytes of addresses, which a limit may deny. The portable kernel then takes over, and `onFallback` is called.
 */
export function defaultKernel(field: Field, onFallback?: () => void): Kernel {
  if (!wasmKernel.serves(field)) return portableKernel;
  wasmHasMemory ??= wasmWorkspace(field, 0) !== undefined;
  const fallBack = (): Kernel => {
    onFallback?.();
    return portableKernel;
  };
  if (!wasmHasMemory) return fallBack();
  return {
    ...wasmKernel,
    workspace: (field, size) => wasmWorkspace(field, size) ?? fallBack().workspace(field, size),
  };
}

function wasmWorkspace(field: Field, size: number): Workspace | undefined {
  try {
    return wasmKernel.workspace(field, size);
  } catch (error) {
    if (error instanceof SplfrError && error.kind === "system") return undefined;
    throw error;
  }
}
