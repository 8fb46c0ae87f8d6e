/** The bulk of a command is a task, whose jobs a runner runs. */
import type { Families } from "@splfr/core";
import { flushingWhile } from "../disk/flush.js";
import { resolveLinks } from "../disk/paths.js";
import { pause } from "../disk/steps.js";
import { onDiskOf } from "../folders/party.js";
import { familiesOf, type KernelChoice, type Manifest, type OpenOptions } from "../formats/manifest.js";
import { roundOfTask, type TaskSpec, writeSpec } from "../formats/task.js";
import { openTask } from "./open-task.js";

/** Work that is done a stripe at a time. Its folder holds its description, and all that was drawn at random for it. */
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

/** Hears how many stripes of a step are done. */
export type Progress = (done: number, total: number) => void;

/** How the bulk of a command is done. */
export interface WorkOptions extends OpenOptions {
  /** Where stripes are computed: in this thread unless given. */
  readonly runner?: Runner;
  readonly progress?: Progress;
  /** Stops the work, which then fails with the signal's reason and leaves no output. */
  readonly signal?: AbortSignal;
}

export interface Work {
  /** The task's folder. */
  readonly folder: string;
  readonly spec: TaskSpec;
  readonly manifest: Manifest;
  readonly jobs: number;
  /** About how many bytes they read and write. */
  readonly bytes: number;
}

/** The last check before keys are drawn or spent. */
export async function checkRunner({ runner, signal }: WorkOptions, ...folders: string[]): Promise<void> {
  await runner?.check?.(folders.map(resolveLinks));
  signal?.throwIfAborted();
}

export async function perform(
  { folder, spec, manifest, jobs: stripes, bytes }: Work,
  options: WorkOptions,
): Promise<void> {
  const { runner = inlineRunner, kernel, progress, signal } = options;
  const families = familiesOf(manifest);
  const task = {
    folder,
    placement: manifest.id,
    round: roundOfTask(spec),
    stripes,
    bytes,
    jobBytes: onDiskOf(manifest).jobBytes(),
    kernel,
    signal,
    ...(families.length > 0 && { families }),
  };
  let done = 0;
  writeSpec(folder, spec);
  await flushingWhile(spec.out, () => runner.run(task, () => progress?.(++done, stripes)));
  // Somebody else's runner may not know of the signal.
  signal?.throwIfAborted();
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
