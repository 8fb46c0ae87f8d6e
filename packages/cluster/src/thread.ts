/** What a worker's threads run. On the main thread, a long job would keep its own lock from being renewed. */
import { join } from "node:path";
import { SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import { type OpenTask, openTask } from "@splfr/store";
import { loadFamilies, loadKernel } from "@splfr/store/internal";
import { idOf, type Outcome, type StripeJob } from "./protocol.js";
import { isAwaited, leaveFailure } from "./shared-folder.js";

export interface ThreadJob {
  readonly root: string;
  readonly job: StripeJob;
  readonly kernelModule: string | undefined;
  readonly familiesModule: string | undefined;
}

export interface ThreadResult {
  readonly outcome: Outcome;
  /** For the worker's own log, never for Redis. */
  readonly reason?: string;
}

let latest: { id: string; task: OpenTask } | undefined;

export default async function run({
  root,
  job,
  kernelModule,
  familiesModule,
}: ThreadJob): Promise<ThreadResult> {
  if (!isAwaited(root, job)) {
    return { outcome: "unseen", reason: `skipped a job: no task awaits it at ${job.folder} under ${root}.` };
  }
  try {
    const id = idOf(job);
    if (latest?.id !== id) {
      latest = {
        id,
        task: openTask(join(root, job.folder), {
          root,
          kernel: await loadKernel(kernelModule),
          families: await loadFamilies(familiesModule),
        }),
      };
    }
    latest.task.run(job.stripe);
    return { outcome: "done" };
  } catch (error) {
    const failure =
      error instanceof SplfrError
        ? error
        : new SplfrError("system", `a worker failed: ${String(error)}. This was not foreseen: report it.`);
    leaveFailure(root, job, failure);
    return { outcome: "failed", reason: commandMessageOf(failure) };
  }
}
