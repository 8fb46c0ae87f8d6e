import type { Families } from "@splfr/core";
import type { KernelChoice } from "../formats/manifest.js";
import { pause } from "../pause.js";
import { openTask } from "./open-task.js";

/** Work that is done a stripe at a time. Its folder holds its order, and all that was drawn at random for it. */
export interface Task {
  readonly folder: string;
  readonly placement: string;
  /** The round to deliver, or the first to make keys for, if there is any. */
  readonly round: number | undefined;
  /** How many jobs it has. With blocks, a job is a run of blocks or a batch of slots, and is called a stripe all the same. */
  readonly stripes: number;
  /** About how many bytes the jobs read and write. */
  readonly bytes: number;
  /** About how much memory one job takes. */
  readonly jobBytes: number;
  /** Chooses the kernel for jobs that run in the caller's own thread. */
  readonly kernel?: KernelChoice;
  /** Where the scheme is a plugin's: its families, for those jobs. Any other job must load them for itself. */
  readonly families?: Families;
  /** Once it fires, a runner starts no more jobs, and fails with its reason when those in hand have ended. */
  readonly signal?: AbortSignal;
}

/** Runs the jobs of a task, one for each stripe, in any order. A job run twice writes the same bytes. */
export interface Runner {
  /** Fails if jobs could not run in these folders, given as real paths. It is asked before keys are drawn or spent. */
  check?(paths: readonly string[]): Promise<void>;
  /** Calls `done` once for each finished job. */
  run(task: Task, done: () => void): Promise<void>;
}

/** Runs jobs in this thread. */
export const inlineRunner: Runner = {
  run(task, done) {
    let next = 0;
    return runHere(task, () => (next < task.stripes ? next++ : undefined), done);
  },
};

/** Runs the jobs that `take` gives, until it gives none. */
export async function runHere(
  { folder, kernel, families, signal }: Task,
  take: () => number | undefined,
  done: () => void,
): Promise<void> {
  const task = openTask(folder, { kernel, families });
  for (let stripe; (stripe = take()) !== undefined; await pause(signal)) {
    task.run(stripe);
    done();
  }
}
