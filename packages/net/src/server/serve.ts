import { loadPart, type OptionalPart } from "@splfr/store/internal";
import type { ServeOptions, Service } from "./options.js";

/** Only this file's `import()` may lead to the server's libraries, so that a client loads without them. */
const SERVER: OptionalPart = {
  name: "the server",
  manifest: () => new URL("../../package.json", import.meta.url),
};

/** Serves a placement: hands out caches, collects each round's queries, and publishes its broadcast. It takes up updates and users as it runs. */
export async function serve(folder: string, options: ServeOptions = {}): Promise<Service> {
  const { startServer } = await loadPart(SERVER, () => import("./start.js"));
  return startServer(folder, options);
}
