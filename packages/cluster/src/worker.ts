import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { checkThreads, createPool } from "@splfr/store/internal";
import { type Job, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { isRefusal, parseAddress, RETRY_MS, withRedis } from "./connection.js";
import {
  DEFAULT_TIMEOUT_MS,
  isStripeJob,
  type Outcome,
  PREFIX,
  HEARTBEAT,
  HEARTBEAT_MS,
  QUEUE,
  repliesKey,
  type Reply,
  type StripeJob,
} from "./protocol.js";
import type { ClusterOptions } from "./runner.js";
import { openShared } from "./shared-folder.js";
import type { ThreadJob, ThreadResult } from "./thread.js";

/** What `runWorker` takes. */
export interface WorkerOptions extends ClusterOptions {
  /** How many jobs to run at a time: 1 unless given. */
  readonly threads?: number;
  /** The URL of a module whose default export chooses the kernel. Each thread loads it. */
  readonly kernelModule?: string;
  /** The URL of a module whose default export lists the families of the plugins' schemes that it may be given. */
  readonly familiesModule?: string;
  /** Stops the worker, once the jobs in hand are done. */
  readonly signal?: AbortSignal;
  /** Hears that the worker is ready, and why jobs failed. A reason can name a demanded file. */
  readonly log?: (message: string) => void;
}

/** A dead worker's job is handed on when its lock has run out, at the next check. */
const LOCKS = { lockDuration: 4000, lockRenewTime: 1000, stalledInterval: 1000, maxStalledCount: 3 };
/** What nobody collects leaves Redis after this long. */
const LINGER_MS = 60_000;

/**
 * Runs jobs on files under `folder` until `signal` stops it. Fails if Redis is or goes out of reach.
 *
 * @example
 * This worker takes jobs for a second. A real one runs until it is told to stop.
 * ```js
 * import { mkdirSync } from "node:fs";
 * import { runWorker } from "@splfr/cluster";
 *
 * mkdirSync("shared");
 * await runWorker({
 *   redis: "redis://127.0.0.1:6379",
 *   folder: "shared",
 *   threads: 2,
 *   signal: AbortSignal.timeout(1000),
 * });
 * console.log("stopped"); // stopped
 * ```
 */
export async function runWorker(options: WorkerOptions): Promise<void> {
  const { threads = 1, timeout = DEFAULT_TIMEOUT_MS, kernelModule, familiesModule, signal, log } = options;
  const address = parseAddress(options.redis);
  const root = openShared(options.folder);
  checkThreads(threads);
  const pool = await createPool<ThreadJob, ThreadResult>(new URL("thread.js", import.meta.url), threads);

  /** Never throws: BullMQ would store the message and the stack in Redis. */
  async function perform(job: StripeJob): Promise<Outcome> {
    const { outcome, reason } = await pool
      .run({ root, job, kernelModule, familiesModule })
      .catch((error: unknown): ThreadResult => ({
        outcome: "failed",
        reason: `lost a job: ${String(error)}.`,
      }));
    if (reason !== undefined) log?.(reason);
    return outcome;
  }

  let worker: Worker | undefined;
  try {
    await withRedis(address, timeout, async (redis) => {
      // A worker that may not run BullMQ's scripts must never look alive.
      await redis.eval("return redis.call('exists', KEYS[1])", 1, HEARTBEAT);
      let refusal: Error | undefined;
      worker = consume(redis, threads, perform, (error) => {
        // Other errors are ignored: withRedis reports a lost connection, and a lost lock or reply only repeats a job.
        if (isRefusal(error)) refusal ??= error;
      });
      await worker.waitUntilReady();
      log?.(`working on ${root} for ${address.name}.`);
      let idle: Promise<boolean> | undefined;
      // The heartbeat goes on while the last jobs finish, or their runner would give them up.
      do {
        if (refusal) throw refusal;
        await redis.set(HEARTBEAT, randomUUID(), "PX", LINGER_MS);
        if (signal?.aborted) idle ??= worker.pause().then(() => true);
      } while (!(await Promise.race([sleep(HEARTBEAT_MS, false), ...(idle ? [idle] : [])])));
    });
  } finally {
    // By force: an orderly close would wait for a Redis that may be gone.
    await worker?.close(true);
    await pool.close();
  }
}

function consume(
  redis: Redis,
  concurrency: number,
  perform: (job: StripeJob) => Promise<Outcome>,
  onError: (error: unknown) => void,
): Worker {
  async function answer({ data }: Job<unknown>, decide: typeof perform): Promise<void> {
    if (!isStripeJob(data)) return;
    const reply: Reply = { stripe: data.stripe, outcome: await decide(data) };
    const key = repliesKey(data);
    // If this is lost, the runner queues the job again.
    await redis.multi().rpush(key, JSON.stringify(reply)).pexpire(key, LINGER_MS).exec().catch(onError);
  }
  return new Worker<unknown>(QUEUE, (job) => answer(job, perform), {
    ...LOCKS,
    connection: redis,
    prefix: PREFIX,
    concurrency,
    runRetryDelay: RETRY_MS,
  })
    .on("failed", (job) => void (job && answer(job, () => Promise.resolve("stalled"))))
    .on("error", onError);
}
