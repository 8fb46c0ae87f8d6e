import { availableParallelism } from "node:os";
import { type Families, refuse } from "@splfr/core";
import { familiesOf, type KernelChoice, type Manifest } from "../formats/manifest.js";
import { canStartThreads, createPool, errorOf, type Failure } from "./pool.js";
import { inlineRunner, runHere, type Runner, type Task } from "./runner.js";

/** What `threadRunner` takes. */
export interface ThreadOptions {
  /** How many threads to use. By default one for small work, and up to 8 for large. */
  readonly threads?: number;
  /** The URL of a module whose default export chooses the kernel. Each thread loads it. */
  readonly kernelModule?: string;
  /** The URL of a module whose default export lists families. Without it, a plugin's scheme runs in the calling thread alone. */
  readonly familiesModule?: string;
  /** Makes the calling thread one of the threads. It works while the others start, and hears events only between jobs. */
  readonly includesCaller?: boolean;
}

/** The code that a thread loads. */
export type ThreadModules = Pick<ThreadOptions, "kernelModule" | "familiesModule">;

export interface ThreadJob extends ThreadModules {
  readonly folder: string;
  readonly stripe: number;
}

/** The modules of each runner that may start threads. */
const MODULES = new WeakMap<Runner, ThreadModules>();

/** What a further thread must load to work on a placement as a runner's threads do. There is nothing if the runner has none. */
export function modulesOf(runner: Runner | undefined, manifest: Manifest): ThreadModules | undefined {
  const modules = runner && MODULES.get(runner);
  return familiesOf(manifest).length > 0 && modules?.familiesModule === undefined ? undefined : modules;
}

/** Starting a thread takes about as long as working through this much. */
const BYTES_A_THREAD = 256 * 2 ** 20;
/** Each thread holds a stripe, and the disk is the limit well before this. */
const MOST_BY_DEFAULT = 8;
const MOST_MEMORY = 512 * 2 ** 20;
const MOST_THREADS = 256;

export function checkThreads(threads: number): void {
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS)
    refuse(`there cannot be ${threads} threads. Give a whole number from 1 to ${MOST_THREADS}.`);
  if (threads > 1 && !canStartThreads()) {
    refuse(
      "threads cannot start, because @splfr/store was bundled and they need its files. " +
        'Keep splfr out of the bundle, with "--external:@splfr/*" for esbuild, or use one thread.',
    );
  }
}

export async function loadKernel(module: string | undefined): Promise<KernelChoice | undefined> {
  return module === undefined ? undefined : ((await import(module)) as { default: KernelChoice }).default;
}

export async function loadFamilies(module: string | undefined): Promise<Families | undefined> {
  return module === undefined ? undefined : ((await import(module)) as { default: Families }).default;
}

/**
 * Runs jobs on worker threads.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place, threadRunner } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * const runner = threadRunner({ threads: 2 });
 * const { rounds } = await place(await openLibrary("examples/library"), scheme, {
 *   out: "placed",
 *   rounds: 3,
 *   runner,
 * });
 * console.log(rounds); // 3
 * ```
 */
export function threadRunner({
  threads: wanted,
  kernelModule,
  familiesModule,
  includesCaller = false,
}: ThreadOptions = {}): Runner {
  if (wanted !== undefined) checkThreads(wanted);
  const mostByDefault = canStartThreads() ? MOST_BY_DEFAULT : 1;
  const runner: Runner = {
    async run(task, done) {
      const suited = Math.min(
        availableParallelism(),
        mostByDefault,
        Math.floor(task.bytes / BYTES_A_THREAD) + Number(includesCaller),
        Math.floor(MOST_MEMORY / task.jobBytes),
      );
      // A kernel is code, which reaches another thread only as a module.
      const isBoundHere = task.kernel !== undefined && kernelModule === undefined;
      // A family is code too, and has no fallback, so without its module the task runs on one thread.
      const most = task.families && familiesModule === undefined ? 1 : task.stripes;
      const threads = Math.min(wanted ?? (isBoundHere ? 1 : suited), most);
      const worksHere = threads <= 1 || includesCaller;
      const here = worksHere ? { ...task, kernel: (await loadKernel(kernelModule)) ?? task.kernel } : task;
      const modules = { kernelModule, familiesModule: task.families && familiesModule };
      if (threads > 1) await runOnThreads(here, { threads, ...modules, includesCaller }, done);
      else await inlineRunner.run(here, done);
    },
  };
  if ((wanted ?? mostByDefault) > 1) MODULES.set(runner, { kernelModule, familiesModule });
  return runner;
}

async function runOnThreads(
  task: Task,
  { threads, kernelModule, familiesModule, includesCaller }: ThreadOptions & { threads: number },
  done: () => void,
): Promise<void> {
  const { folder, stripes, signal } = task;
  // A caller that is at work hands out jobs only between its own, so each other thread has a second one waiting.
  const [others, jobsEach] = includesCaller ? [threads - 1, 2] : [threads, 1];
  const entry = new URL(import.meta.resolve("#thread"));
  const pool = await createPool<ThreadJob, Failure | undefined>(entry, others, jobsEach);
  let next = 0;
  const take = (): number | undefined => (next < stripes ? next++ : undefined);
  async function feed(): Promise<void> {
    for (let stripe; (stripe = take()) !== undefined; done()) {
      signal?.throwIfAborted();
      const failure = await pool.run({ folder, stripe, kernelModule, familiesModule });
      if (failure) throw errorOf(failure);
    }
  }
  // The caller gets a job too, however few there are.
  const feeds = Array.from({ length: Math.min(others * jobsEach, stripes - threads + others) }, feed);
  try {
    await Promise.all(includesCaller ? [...feeds, runHere(task, take, done)] : feeds);
  } finally {
    next = stripes;
    await pool.close();
  }
}
