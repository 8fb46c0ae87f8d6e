import { loadPart, type OptionalPart } from "@splfr/store/internal";
import type { ServeOptions, Service } from "./options.js";

/** Only this file's `import()` may lead to the server's libraries, so that a client loads without them. */
const SERVER: OptionalPart = {
  name: "the server",
  manifest: () => new URL("../../package.json", import.meta.url),
};

/**
 * Serves a placement: hands out caches, collects each round's queries, and publishes its broadcast. It takes up updates and users as it runs.
 *
 * @example
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { fetchDemand, serve } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 *
 * const service = await serve("placed/server", { port: 0 });
 * const reports = await Promise.all([
 *   fetchDemand(service.url, "placed/user-1", { demand: 2, out: "first" }),
 *   fetchDemand(service.url, "placed/user-2", { demand: 0, out: "second" }),
 * ]);
 * await service.close();
 * console.log(reports.map(({ names, demand }) => names[demand])); // [ 'primes.txt', 'chime.wav' ]
 * ```
 */
export async function serve(folder: string, options: ServeOptions = {}): Promise<Service> {
  const { startServer } = await loadPart(SERVER, () => import("./start.js"));
  return startServer(folder, options);
}
