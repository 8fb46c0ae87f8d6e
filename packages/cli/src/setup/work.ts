import { type Families, refuse } from "@splfr/core";
import { type KernelChoice, type Runner, threadRunner } from "@splfr/store";
import { loadPart } from "@splfr/store/internal";
import type { WorkFlags } from "../flag-types.js";
import { CLUSTER } from "../optional-parts.js";
import type { LoadedFamilies } from "../plugin/families.js";
import kernel from "./kernel.js";

/** What each thread loads to choose its kernel. */
export const kernelModule = new URL("kernel.js", import.meta.url).href;

/**
 * Where stripes are computed, and on which kernel. While the command's thread runs a job, it cannot hand out others.
 * So pass `includesCaller: false` where jobs are few and long, or where that thread has clients to answer.
 */
export async function workOptions(
  { threads, redis, shared }: WorkFlags,
  { includesCaller = true, families, familiesModule }: LoadedFamilies & { includesCaller?: boolean },
): Promise<{ runner: Runner; kernel: KernelChoice; families?: Families }> {
  if (redis === undefined) {
    if (shared !== undefined) refuse("--shared names the folder of a cluster. Add --redis, or leave it out.");
    return {
      kernel,
      families,
      runner: threadRunner({ threads, kernelModule, familiesModule, includesCaller }),
    };
  }
  const { clusterRunner } = await loadPart(CLUSTER, () => import("@splfr/cluster"));
  return { kernel, families, runner: clusterRunner({ redis, folder: shared ?? "." }) };
}
