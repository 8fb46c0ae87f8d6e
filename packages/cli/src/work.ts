import { refuse } from "@splfr/core";
import { type KernelChoice, type Runner, threadRunner } from "@splfr/store";
import kernel from "./kernel.js";
import type { WorkFlags } from "./program/flags.js";

/** What each thread loads to choose its kernel. */
export const kernelModule = new URL("kernel.js", import.meta.url).href;

/** Where stripes are computed, and on which kernel. A service keeps its own thread free for its clients. */
export async function workOptions(
  { threads, redis, shared }: WorkFlags,
  { isService = false } = {},
): Promise<{ runner: Runner; kernel: KernelChoice }> {
  if (redis === undefined) {
    if (shared !== undefined) refuse("--shared names the folder of a cluster. Add --redis, or leave it out.");
    return {
      kernel,
      runner: threadRunner({ threads, kernelModule, includesCaller: !isService }),
    };
  }
  const { clusterRunner } = await import("@splfr/cluster");
  return { kernel, runner: clusterRunner({ redis, folder: shared ?? "." }) };
}
