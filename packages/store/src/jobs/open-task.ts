import { checkConfined, confinedTo } from "../disk/confine.js";
import { explain } from "../disk/failures.js";
import { CacheFolder } from "../folders/cache.js";
import { openDealing } from "../folders/open.js";
import { ServerFolder } from "../folders/server.js";
import type { Manifest, OpenOptions } from "../formats/manifest.js";
import { LibraryCopy } from "../library/copy.js";
import { blockJobs } from "./block-jobs.js";
import { dealJobs } from "./deal-job.js";
import { deliverJobs } from "./deliver-job.js";
import type { Jobs } from "./jobs.js";
import { type Order, readOrder, roundOf } from "./order.js";
import { ownKeysJobs } from "./own-keys-job.js";

/** A task that is ready to run its jobs. */
export interface OpenTask {
  readonly placement: string;
  readonly round: number | undefined;
  /** How many jobs it has. */
  readonly stripes: number;
  run(stripe: number): void;
}

/**
 * Prepares a task from its folder, for a runner. With `root`, no path outside that folder is touched.
 *
 * @example
 * A runner of your own opens the task, and runs each of its jobs.
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, openTask, run } from "@splfr/store";
 *
 * const runner = {
 *   async run({ folder, stripes }, done) {
 *     const task = openTask(folder);
 *     for (let stripe = 0; stripe < stripes; stripe++) {
 *       task.run(stripe);
 *       done();
 *     }
 *   },
 * };
 * const library = await openLibrary("examples/library");
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * const { resultBytes } = await run(library, scheme, { demands: [2, 0], runner });
 * console.log(resultBytes[0] === library.files[2].length); // true
 * ```
 */
export function openTask(folder: string, options: OpenOptions & { readonly root?: string } = {}): OpenTask {
  const { kernel, families, root } = options;
  const guarded = <T>(work: () => T): T => {
    try {
      return confinedTo(root, work);
    } catch (error) {
      throw explain(error);
    }
  };
  return guarded(() => {
    checkConfined(folder);
    const order = readOrder(folder);
    [order.server, order.library, order.out].forEach(checkConfined);
    const { manifest, jobs } = prepare(folder, order, { kernel, families });
    return {
      placement: manifest.id,
      round: roundOf(order),
      stripes: jobs.count,
      run(stripe) {
        if (!Number.isInteger(stripe) || stripe < 0 || stripe >= jobs.count)
          throw new RangeError(`there is no stripe ${stripe}`);
        guarded(() => jobs.run(stripe));
      },
    };
  });
}

function prepare(folder: string, order: Order, code: OpenOptions): { manifest: Manifest; jobs: Jobs } {
  const options = { library: order.library, ...code };
  if (order.kind === "deliver") {
    const server = ServerFolder.open(order.server, options, order.generation);
    return { manifest: server.manifest, jobs: deliverJobs(folder, order, server) };
  }
  if ("round" in order) {
    const cache = CacheFolder.open(order.server, code);
    return { manifest: cache.manifest, jobs: ownKeysJobs(folder, order, cache) };
  }
  const { manifest, library } = openDealing(order.server, options);
  const jobs =
    library instanceof LibraryCopy
      ? blockJobs(folder, order, manifest, library)
      : dealJobs(folder, order, manifest, library);
  return { manifest, jobs };
}
