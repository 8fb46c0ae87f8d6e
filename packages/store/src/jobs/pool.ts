import { existsSync } from "node:fs";
import { type ErrorKind, SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";

/** A call of the default export of a module, which the thread loads if it has not yet. */
export interface ThreadCall {
  readonly module: string;
  readonly job: unknown;
}

/** Threads that run the default export of a module. */
export interface ThreadPool<Job, Result> {
  run(job: Job): Promise<Result>;
  /** Waits for the jobs in hand, and ends the threads. */
  close(): Promise<void>;
}

/** A thread that has had no work for this long ends. */
const IDLE_MS = 60_000;

/** Threads start from files that this package's `imports` name. A program that has bundled the package has no such files. */
export function canStartThreads(): boolean {
  try {
    return existsSync(new URL(import.meta.resolve("#pool-entry")));
  } catch {
    return false;
  }
}

/** An error as plain data, since it loses its class on the way out of a thread or a machine. */
export interface Failure {
  readonly kind: ErrorKind;
  readonly message: string;
  readonly commandMessage?: string;
}

export function failureOf(error: SplfrError): Failure {
  return { kind: error.kind, message: error.message, commandMessage: commandMessageOf(error) };
}

export function errorOf({ kind, message, commandMessage }: Failure): SplfrError {
  return Object.assign(new SplfrError(kind, message), { commandMessage });
}

/** Starts up to `threads` threads, as jobs need them. Each may hold `jobsEach`, which it runs in turn. */
export async function createPool<Job, Result>(
  module: URL,
  threads: number,
  jobsEach = 1,
): Promise<ThreadPool<Job, Result>> {
  const { Piscina } = await import("piscina");
  const pool = new Piscina<ThreadCall, Result>({
    filename: import.meta.resolve("#pool-entry"),
    minThreads: 0,
    maxThreads: threads,
    concurrentTasksPerWorker: jobsEach,
    idleTimeout: IDLE_MS,
    recordTiming: false,
  });
  const inHand = new Set<Promise<Result>>();
  return {
    run(job) {
      const result = pool.run({ module: module.href, job }).finally(() => inHand.delete(result));
      inHand.add(result);
      return result;
    },
    async close() {
      // A thread loads its module within its first job, so none is ended while it loads.
      await Promise.allSettled(inHand);
      await pool.destroy();
    },
  };
}
