import { explained } from "../disk/failures.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import type { WorkOptions } from "../jobs/runner.js";
import { Downloads, type HandoutOptions } from "./downloads.js";
import { Encoder } from "./encoder.js";
import { Publications } from "./publications.js";
import { RoundQueue } from "./round-queue.js";

/** Opens a server's folder for a service. These four are all that a service sees of it, and they see each update at once. */
export function openService(
  folder: string,
  options: ServerOptions & HandoutOptions & WorkOptions,
  /** Stops the making of files for downloads. */
  stopping?: AbortSignal,
): Promise<{ queue: RoundQueue; downloads: Downloads; publications: Publications; encoder: Encoder }> {
  return explained(async () => {
    let server = ServerFolder.open(folder, options);
    const newest = (): ServerFolder => (server = server.newest());
    const publications = new Publications(newest, stopping);
    const downloads = new Downloads(newest, publications, options);
    const queue = new RoundQueue(newest, options);
    await server.renewKeys(options.signal);
    return { queue, downloads, publications, encoder: new Encoder(newest, options.runner, stopping) };
  });
}
