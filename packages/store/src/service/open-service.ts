import { explained } from "../disk/failures.js";
import { advanceServer } from "../folders/derived-keys.js";
import { ServerFolder, type ServerOptions } from "../folders/server.js";
import type { WorkOptions } from "../jobs/work.js";
import { Downloads, type HandoutOptions } from "./downloads.js";
import { RoundQueue } from "./round-queue.js";

/** Opens a server's folder for a service. These two are all that a service sees of it. */
export function openService(
  folder: string,
  options: ServerOptions & HandoutOptions & WorkOptions,
): Promise<{ queue: RoundQueue; downloads: Downloads }> {
  return explained(async () => {
    const server = ServerFolder.open(folder, options);
    const downloads = new Downloads(server, options);
    const queue = new RoundQueue(server, options);
    await advanceServer(server, options.signal);
    return { queue, downloads };
  });
}
