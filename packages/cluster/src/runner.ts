import { realpathSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { SplfrError } from "@splfr/core";
import { OptionError, refuseOption } from "@splfr/core/internal";
import type { Runner } from "@splfr/store";
import { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { parseAddress, Silence, withRedis } from "./connection.js";
import {
  DEFAULT_TIMEOUT_MS,
  HEARTBEAT,
  HEARTBEAT_MS,
  idOf,
  type Outcome,
  PREFIX,
  QUEUE,
  repliesKey,
  type Reply,
  type StripeJob,
  type TaskName,
} from "./protocol.js";
import { openShared, readFailure, relativeToShared, withInbox } from "./shared-folder.js";

/** Where a cluster meets. */
export interface ClusterOptions {
  /** `redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE]`, or `rediss://` for TLS. */
  readonly redis: string;
  /** The folder that all machines share, as this one mounts it. */
  readonly folder: string;
  /** After how many milliseconds of silence Redis, or the workers, count as gone: 10,000 unless given. */
  readonly timeout?: number;
}

/** The most jobs of one task that are in Redis at a time. */
const WINDOW = 256;
const REPLY_WAIT_SECONDS = 1;

/**
 * Hands jobs to the workers on a Redis. It holds a connection only while it has work.
 *
 * @example
 * All that the jobs read and write must lie in the shared folder, so the library is copied there.
 * ```js
 * import { cpSync, readdirSync } from "node:fs";
 * import { clusterRunner, runWorker } from "@splfr/cluster";
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * cpSync("examples/library", "shared/library", { recursive: true });
 * const cluster = { redis: "redis://127.0.0.1:6379", folder: "shared" };
 * const stop = new AbortController();
 * const worker = runWorker({ ...cluster, signal: stop.signal }); // usually on other machines
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("shared/library"), scheme, {
 *   out: "shared/placed",
 *   runner: clusterRunner(cluster),
 * });
 * console.log(readdirSync("shared/placed").sort()); // [ 'server', 'user-1', 'user-2' ]
 * stop.abort();
 * await worker;
 * ```
 */
export function clusterRunner({ redis: url, folder, timeout = DEFAULT_TIMEOUT_MS }: ClusterOptions): Runner {
  const address = parseAddress(url);
  const root = openShared(folder);
  const locate = (path: string): string =>
    relativeToShared(root, path) ??
    refuseOption(
      (option) =>
        `${path} lies outside the shared folder ${root}. Move it inside, or name another with ${option("folder", "--shared")}.`,
    );

  /** Gives a function that tells whether any worker has shown life since its last call, and fails after too long. */
  async function watchWorkers(redis: Redis): Promise<() => Promise<boolean>> {
    let last = await redis.get(HEARTBEAT);
    const silence = new Silence(2000 * REPLY_WAIT_SECONDS);
    return async () => {
      const heartbeat = await redis.get(HEARTBEAT);
      const alive = heartbeat !== null && heartbeat !== last;
      last = heartbeat ?? last;
      if (alive) silence.end();
      if (silence.ms < timeout) return alive;
      throw new OptionError(
        "system",
        (option) =>
          `no worker has been alive on ${address.name} for ${timeout / 1000} seconds. ` +
          `Start one with ${option("runWorker", '"splfr worker --redis URL"')}, and run the command again.`,
      );
    };
  }

  return {
    async check(paths) {
      paths.forEach(locate);
      await withRedis(address, timeout, async (redis) => {
        const hearWorkers = await watchWorkers(redis);
        while (!(await hearWorkers())) await sleep(HEARTBEAT_MS / 5);
      });
    },

    async run({ folder, placement, round, stripes, signal }, done) {
      const task = { placement, folder: locate(realpathSync(folder)), round };
      await withInbox(root, task, () =>
        withRedis(address, timeout, async (redis) => {
          const hearWorkers = await watchWorkers(redis);
          for await (const { stripe, outcome } of repliesTo(task, stripes, redis, hearWorkers, signal)) {
            if (outcome !== "done") throw failureOf(root, { ...task, stripe }, outcome);
            done();
          }
        }),
      ).catch((error: unknown) => {
        // Otherwise the signal's reason would be reported as a failure of Redis.
        signal?.throwIfAborted();
        throw error;
      });
    },
  };
}

/** Queues a task's jobs, a window at a time, and gives the first reply to each. */
async function* repliesTo(
  task: TaskName,
  stripes: number,
  redis: Redis,
  hearWorkers: () => Promise<unknown>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Reply> {
  const queue = new Queue<StripeJob>(QUEUE, { connection: redis, prefix: PREFIX });
  queue.on("error", () => undefined); // The connection's owner reports it.
  const jobId = (stripe: number): string => `${idOf(task)}-${stripe}`;
  const add = (batch: Iterable<number>): Promise<unknown> =>
    queue.addBulk(
      Array.from(batch, (stripe) => ({
        name: "stripe",
        data: { ...task, stripe },
        opts: { jobId: jobId(stripe), removeOnComplete: true, removeOnFail: true },
      })),
    );
  const pending = new Set<number>();
  try {
    for (let next = 0; next < stripes || pending.size > 0;) {
      signal?.throwIfAborted();
      const fresh = Array.from({ length: Math.min(WINDOW - pending.size, stripes - next) }, () => next++);
      fresh.forEach((stripe) => pending.add(stripe));
      if (fresh.length > 0) await add(fresh);
      const popped = await redis.blpop(repliesKey(task), REPLY_WAIT_SECONDS);
      if (popped) {
        const reply = JSON.parse(popped[1]) as Reply;
        if (pending.delete(reply.stripe)) yield reply;
      } else {
        await hearWorkers();
        // A job or a reply that Redis has lost would be awaited for ever. Ids that it still has are ignored.
        await add(pending);
      }
    }
  } finally {
    await Promise.allSettled(Array.from(pending, (stripe) => queue.remove(jobId(stripe))));
    await Promise.allSettled([redis.del(repliesKey(task)), queue.close()]);
  }
}

function failureOf(root: string, job: StripeJob, outcome: Outcome): SplfrError {
  if (outcome === "unseen") {
    return new SplfrError(
      "input",
      `a worker cannot find ${job.folder} in its shared folder. Give every worker the folder that is ${root} ` +
        "here, and run it as the same user.",
    );
  }
  const what = outcome === "stalled" ? "was lost by one worker after another" : "failed on a worker";
  return (
    readFailure(root, job) ??
    new SplfrError("system", `stripe ${job.stripe + 1} ${what}. See the workers' messages for the cause.`)
  );
}
