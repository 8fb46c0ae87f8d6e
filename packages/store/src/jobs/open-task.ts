import { explain } from "../disk/failures.js";
import { keepingFilesOpen } from "../disk/files.js";
import { checkConfined, confinedTo } from "../disk/paths.js";
import { CacheFolder } from "../folders/cache.js";
import { openDealing } from "../folders/open.js";
import { ServerFolder } from "../folders/server.js";
import { BroadcastWriter } from "../formats/broadcast.js";
import type { Manifest, OpenOptions } from "../formats/manifest.js";
import { type DeliverSpec, type Jobs, readSpec, roundOfTask, type TaskSpec } from "../formats/task.js";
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
    const spec = readSpec(folder);
    const { manifest, jobs } = prepare(folder, spec, { kernel, families });
    return {
      placement: manifest.id,
      round: roundOfTask(spec),
      stripes: jobs.count,
      run(stripe) {
        if (!Number.isInteger(stripe) || stripe < 0 || stripe >= jobs.count)
          throw new RangeError(`there is no stripe ${stripe}`);
        guarded(() => keepingFilesOpen(() => jobs.run(stripe)));
      },
    };
  });
}

function prepare(taskDir: string, spec: TaskSpec, code: OpenOptions): { manifest: Manifest; jobs: Jobs } {
  if ("cacheDir" in spec) {
    const cache = CacheFolder.open(spec.cacheDir, code);
    return { manifest: cache.manifest, jobs: ownKeysJobs(taskDir, spec, cache) };
  }
  const options = { library: spec.library, ...code };
  if (spec.kind === "deliver") {
    const server = ServerFolder.open(spec.server, options, spec.generation);
    return { manifest: server.manifest, jobs: deliverJobs(taskDir, spec, server) };
  }
  const { manifest, onDisk, generationDir } = openDealing(spec.server, options);
  return { manifest, jobs: onDisk.dealJobs(taskDir, spec, generationDir) };
}

/** Each job writes one chunk of the broadcast. */
function deliverJobs(taskDir: string, { broadcastNumber, out }: DeliverSpec, folder: ServerFolder): Jobs {
  const { server, partition, library } = folder;
  const answer = server.recordedAnswer(folder.deliveryLedger(taskDir), broadcastNumber);
  const chunks = partition.chunksOf(answer.slots);
  const broadcast = new BroadcastWriter(out, folder, chunks);
  const encode = partition.encoder(answer);
  return {
    count: chunks.count,
    run: (chunk) => broadcast.write(chunk, encode(chunk, library.checkedReader(chunk))),
  };
}
