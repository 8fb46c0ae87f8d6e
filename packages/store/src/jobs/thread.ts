/** What a worker thread runs. A pool serves one task, which each of its threads opens once. */
import { SplfrError } from "@splfr/core";
import { openTask, type OpenTask } from "./open-task.js";
import { type Failure, failureOf } from "./pool.js";
import { loadFamilies, loadKernel, type ThreadJob } from "./threads.js";

let task: OpenTask | undefined;

export default async function run({
  folder,
  stripe,
  kernelModule,
  familiesModule,
}: ThreadJob): Promise<Failure | undefined> {
  try {
    const kernel = await loadKernel(kernelModule);
    const families = await loadFamilies(familiesModule);
    task ??= openTask(folder, { kernel, families });
    task.run(stripe);
    return undefined;
  } catch (error) {
    if (error instanceof SplfrError) return failureOf(error);
    throw error;
  }
}
