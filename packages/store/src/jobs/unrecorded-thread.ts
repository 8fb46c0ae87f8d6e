/** What the thread of an `UnrecordedWriter` runs. It opens the server's folder once for each generation. */
import { SplfrError } from "@splfr/core";
import { queryFormatOf } from "@splfr/core/internal";
import { explained } from "../disk/failures.js";
import { ServerFolder } from "../folders/server.js";
import { type Failure, failureOf } from "./pool.js";
import { loadFamilies, loadKernel } from "./threads.js";
import { type UnrecordedJob, writeUnrecorded } from "./unrecorded.js";

let server: ServerFolder | undefined;

async function write(job: UnrecordedJob): Promise<void> {
  const { folder, generation, broadcastNumber } = job;
  const code = {
    kernel: await loadKernel(job.kernelModule),
    families: await loadFamilies(job.familiesModule),
  };
  if (server?.manifest.generation.number !== generation) server = ServerFolder.open(folder, code, generation);
  const format = queryFormatOf(server.partition);
  const queries = job.queries.map(({ user, count, table }) => {
    const slots = format.unpack("the query", { queries: 1, slots: count }, table);
    return { user, broadcastNumber, firstSlot: 0, slots };
  });
  await writeUnrecorded(server, { ...job, queries });
}

export default function run(job: UnrecordedJob): Promise<Failure | undefined> {
  return explained(() => write(job)).then(
    () => undefined,
    (error: unknown) => {
      if (error instanceof SplfrError) return failureOf(error);
      throw error;
    },
  );
}
