/** What a worker thread runs. A pool serves one task, which each of its threads opens once. */
import { SplfrError } from "@splfr/core";
import { type Failure, failureOf } from "@splfr/core/internal";
import { type OpenTask, openTask } from "./open-task.js";
import { loadKernel, type ThreadJob } from "./threads.js";

let task: OpenTask | undefined;

export default async function run({ folder, stripe, kernelModule }: ThreadJob): Promise<Failure | undefined> {
  try {
    const kernel = await loadKernel(kernelModule);
    task ??= openTask(folder, { kernel });
    task.run(stripe);
    return undefined;
  } catch (error) {
    if (error instanceof SplfrError) return failureOf(error);
    throw error;
  }
}
