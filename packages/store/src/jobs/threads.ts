import { availableParallelism } from "node:os";
import { refuse } from "@splfr/core";
import { errorOf, type Failure } from "@splfr/core/internal";
import type { KernelChoice } from "../formats/manifest.js";
import { createPool } from "./pool.js";
import { inlineRunner, type Runner, type Task } from "./runner.js";

/** What `threadRunner` takes. */
export interface ThreadOptions {
  /** How many threads to use. By default one for small work, and up to 8 for large. */
  readonly threads?: number;
  /** The URL of a module whose default export chooses the kernel. Each thread loads it. */
  readonly kernelModule?: string;
}

export interface ThreadJob {
  readonly folder: string;
  readonly stripe: number;
  readonly kernelModule: string | undefined;
}

/** Starting a thread takes about as long as working through this much. */
const BYTES_A_THREAD = 256 * 2 ** 20;
/** Each thread holds a stripe, and the disk is the limit well before this. */
const MOST_BY_DEFAULT = 8;
const MOST_MEMORY = 512 * 2 ** 20;
const MOST_THREADS = 256;

export function checkThreads(threads: number): void {
  if (Number.isInteger(threads) && threads >= 1 && threads <= MOST_THREADS) return;
  refuse(`there cannot be ${threads} threads. Give a whole number from 1 to ${MOST_THREADS}.`);
}

export async function loadKernel(module: string | undefined): Promise<KernelChoice | undefined> {
  return module === undefined ? undefined : ((await import(module)) as { default: KernelChoice }).default;
}

/** Runs jobs on worker threads. */
export function threadRunner({ threads: wanted, kernelModule }: ThreadOptions = {}): Runner {
  if (wanted !== undefined) checkThreads(wanted);
  return {
    async run(task, done) {
      const suited = Math.min(
        availableParallelism(),
        MOST_BY_DEFAULT,
        Math.floor(task.bytes / BYTES_A_THREAD),
        Math.floor(MOST_MEMORY / task.jobBytes),
      );
      // A kernel is code, which reaches another thread only as a module.
      const isBoundHere = task.kernel !== undefined && kernelModule === undefined;
      const threads = Math.min(wanted ?? (isBoundHere ? 1 : suited), task.stripes);
      if (threads > 1) await runOnThreads(task, threads, kernelModule, done);
      else await inlineRunner.run({ ...task, kernel: (await loadKernel(kernelModule)) ?? task.kernel }, done);
    },
  };
}

async function runOnThreads(
  { folder, stripes, signal }: Task,
  threads: number,
  kernelModule: string | undefined,
  done: () => void,
): Promise<void> {
  const pool = await createPool<ThreadJob, Failure | undefined>(
    new URL("thread.js", import.meta.url),
    threads,
  );
  let next = 0;
  async function feed(): Promise<void> {
    while (next < stripes) {
      signal?.throwIfAborted();
      const failure = await pool.run({ folder, stripe: next++, kernelModule });
      if (failure) throw errorOf(failure);
      done();
    }
  }
  try {
    await Promise.all(Array.from({ length: threads }, feed));
  } finally {
    next = stripes;
    await pool.close();
  }
}
