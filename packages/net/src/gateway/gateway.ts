import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import { explained } from "@splfr/store/internal";
import { type ClientOptions, type LibraryClient, openForService } from "../client/open-client.js";
import { cannotListen, checkPort, urlOf } from "../listening.js";
import { isLoopback } from "../protocol.js";
import { hostCheck } from "./hosts.js";
import { Site } from "./site.js";

/** What `startGateway` takes besides the server's URL and the cache's folder. */
export interface GatewayOptions extends Omit<ClientOptions, "keysFor" | "timeout" | "checksums"> {
  /** 127.0.0.1 unless given. Whoever can reach the gateway can read all of the library. */
  readonly host?: string;
  /** 7380 unless given; 0 takes a free one. */
  readonly port?: number;
  /** Further names by which programs may ask for it. */
  readonly allowHost?: readonly string[];
  /** With own keys: the stock that it keeps up. Unless given, that is the size of the library, up to 64 MB. */
  readonly keysFor?: number;
  /** For how many seconds a request waits for a server that has gone: 10 unless given. */
  readonly timeout?: number;
}

/** A running gateway. */
export interface Gateway {
  readonly url: string;
  /** Breaks the requests that are under way, and stops. */
  close(): Promise<void>;
}

/** With Node's five seconds, a player's connection would often close just as it asks for the next segment. */
const IDLE_MS = 75_000;

/**
 * Starts a web server on the user's own machine that shows the library as a static site, so that any program can read it.
 *
 * @example
 * ```js
 * import { createScheme, inBlocks } from "@splfr/core";
 * import { serve, startGateway } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { openLibrary, place } from "@splfr/store";
 *
 * const library = await openLibrary("examples/library", { inBlocks: true });
 * const lengths = library.files.map(({ length }) => length);
 * const options = { pda: man.build({ users: 2, t: 1 }), variant: "fr", activeOnly: true };
 * await place(library, createScheme(inBlocks(options, lengths, 4096)), { out: "placed" });
 * const service = await serve("placed/server", { port: 0, continuous: true });
 *
 * const gateway = await startGateway(service.url, "placed/user-1", { port: 0 });
 * const response = await fetch(`${gateway.url}/primes.txt`);
 * console.log(response.status, (await response.text()).length); // 200 57620
 * await gateway.close();
 * await service.close();
 * ```
 */
export async function startGateway(
  url: string,
  folder: string,
  options: GatewayOptions = {},
): Promise<Gateway> {
  const { host = "127.0.0.1", port = 7380, timeout = 10, allowHost = [], notify } = options;
  checkPort(port);
  const isOwnHost = hostCheck(host, allowHost);
  const { client, staying } = await explained(() =>
    openForService(url, folder, { ...options, timeout }, "a gateway"),
  );
  const site = new Site(client, isOwnHost, notify);
  const server = createServer(
    { keepAliveTimeout: IDLE_MS },
    (request, response) => void site.answer(request, response),
  );
  async function close(): Promise<void> {
    server.close();
    server.closeAllConnections();
    await client.close();
  }

  try {
    await explained(() => follow(client, options));
    await once(server.listen(port, host), "listening").catch((error: unknown) => {
      throw cannotListen(host, port, error);
    });
    staying.options.signal.throwIfAborted();
  } catch (error) {
    await close();
    throw error;
  }
  staying.options.signal.addEventListener("abort", () => void close());
  if (!isLoopback(host))
    notify?.(`warning: whoever can reach ${host} can read all of the library, without a token.`);
  return { url: urlOf("http", host, server.address() as AddressInfo), close };
}

/** Catches up, and goes on following the server. */
async function follow(client: LibraryClient, { notify }: GatewayOptions): Promise<void> {
  try {
    await client.refresh();
    client.watch();
  } catch (error) {
    // The machine may have started before its server.
    if (!(error instanceof SplfrError) || error.kind !== "system") throw error;
    notify?.(`warning: the gateway gives 503 until it reaches its server: ${commandMessageOf(error)}`);
    client.watch(true);
  }
}
