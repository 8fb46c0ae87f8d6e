import { existsSync } from "node:fs";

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

/** This path holds in our own dist/bundle too. */
const ENTRY = "../jobs/pool-entry.cjs";

/** Threads start from files of this package and of piscina, which a program's bundler leaves behind. */
export function canStartThreads(): boolean {
  // In a CommonJS bundle this module has no URL at all.
  return URL.canParse(ENTRY, import.meta.url) && existsSync(new URL(ENTRY, import.meta.url));
}

/** Starts up to `threads` threads, as jobs need them. Each may hold `jobsEach`, which it runs in turn. */
export async function createPool<Job, Result>(
  module: URL,
  threads: number,
  jobsEach = 1,
): Promise<ThreadPool<Job, Result>> {
  const { Piscina } = await import("piscina");
  const pool = new Piscina<ThreadCall, Result>({
    filename: new URL(ENTRY, import.meta.url).href,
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
