import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { type Field, GF, type Kernel, portableKernel, refuse, wasmKernel } from "@splfr/core";
import { defaultKernel } from "@splfr/core/internal";
import { nativeKernel } from "@splfr/kernel-native";
import { warn } from "../terminal/print.js";

const FASTEST_FIRST = [nativeKernel, wasmKernel, portableKernel];

/** Threads inherit this, so those that compute stripes do not repeat a warning. */
const WARNED = "splfr:kernel-warning";

/** The kernel that SPLFR_KERNEL forces, else the fastest that serves the field. */
export default function chooseKernel(field: Field): Kernel {
  const name = process.env.SPLFR_KERNEL?.trim();
  const forced = name ? findKernel(name) : undefined;
  const candidates = FASTEST_FIRST.slice(forced ? FASTEST_FIRST.indexOf(forced) : 0);
  const kernel = candidates.find((next) => next.serves(field)) ?? portableKernel;
  if (forced && kernel !== forced)
    warnOnce(`the ${name} kernel does not serve ${field.toString()}, so the ${kernel.name} kernel is used.`);
  if (kernel !== wasmKernel) return kernel;
  return defaultKernel(field, () =>
    warnOnce(
      "warning: WebAssembly gets no memory here, so the portable kernel is used, which is far slower. " +
        "Raise the limit on virtual memory (ulimit -v), if there is one.",
    ),
  );
}

function warnOnce(message: string): void {
  if (getEnvironmentData(`${WARNED} ${message}`)) return;
  setEnvironmentData(`${WARNED} ${message}`, true);
  warn(message);
}

function findKernel(name: string): Kernel {
  const kernel =
    FASTEST_FIRST.find((known) => known.name === name) ??
    refuse(`SPLFR_KERNEL is "${name}", which is not a kernel. Use native, wasm or portable, or unset it.`);
  // A kernel that runs at all serves GF(2).
  if (kernel.serves(GF(2))) return kernel;
  const remedy =
    kernel === nativeKernel
      ? 'It needs an x86-64 processor with AVX2, and an addon that "npm rebuild @splfr/kernel-native" compiles.'
      : "It needs WebAssembly SIMD.";
  return refuse(
    `SPLFR_KERNEL asks for the ${name} kernel, which is not available here. ${remedy} ` +
      `Unset SPLFR_KERNEL to use the fastest kernel that is.`,
  );
}
