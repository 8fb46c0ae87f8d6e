/** What a worker thread runs. A pool serves one task, which each of its threads opens once. */
import { SplfrError } from "@splfr/core";
import { openTask, type OpenTask } from "./open-task.js";
import { type Failure, failureOf } from "./pool.js";
import { loadFamilies, loadKernel, type ThreadJob } from "./threads.js";

let task: OpenTask | undefined;

export default async function run(job: ThreadJob): Promise<Failure | undefined> {
  try {
    const kernel = await loadKernel(job.kernelModule);
    const families = await loadFamilies(job.familiesModule);
    task ??= openTask(job.folder, { kernel, families });
    task.run(job.stripe);
    return undefined;
  } catch (error) {
    if (error instanceof SplfrError) return failureOf(error);
    throw error;
  }
}
