import { setMaxListeners } from "node:events";
import type { AddressInfo } from "node:net";
import { refuse, type Scheme } from "@splfr/core";
import { OptionError, refuseOption } from "@splfr/core/internal";
import type { HandoutOptions, WorkOptions } from "@splfr/store";
import { explained, openService } from "@splfr/store/internal";
import { checkParity, checkSending, parseLink, Sender, type SendingOptions } from "../link/index.js";
import { isLoopback } from "../protocol.js";
import { addRoutes, type AppOptions, createApp } from "./app.js";
import { Capacity } from "./capacity.js";
import { createMetrics } from "./metrics.js";
import { Rounds } from "./rounds.js";
import { SharedLink } from "./shared-link.js";

/** What `serve` takes besides the server's folder. */
export interface ServeOptions
  extends AppOptions, HandoutOptions, SendingOptions, Omit<WorkOptions, "progress"> {
  /** 127.0.0.1 unless given. Any other than loopback needs `tls` or `behindProxy`. */
  readonly host?: string;
  /** 7373 unless given; 0 takes a free one. */
  readonly port?: number;
  /** The seconds from a round's first query until it closes without the absent users: 30 unless given. */
  readonly deadline?: number;
  /** `udp://ADDRESS:PORT`: where each broadcast, and each encrypted patch and stream, is sent once for all. */
  readonly link?: string;
  /** How much parity is sent unasked, in percent of the file: from 0, unless given, to 50. */
  readonly parity?: number;
  /** Where the library is, if it has moved since it was placed. */
  readonly library?: string;
  /** Closes the service. A broadcast that is being made is left for the next start. */
  readonly signal?: AbortSignal;
}

/** A running server. */
export interface Service {
  readonly url: string;
  readonly scheme: Scheme;
  /** Finishes the broadcast that is being made, and stops. Accepted queries are kept for the next start. */
  close(): Promise<void>;
}

const MOST_DEADLINE = 7 * 86_400;
/** The rest of a group's rows are kept for repair. */
const MOST_PARITY = 50;

/** Serves a placement: hands out caches, collects each round's queries, and publishes its broadcast. It takes up updates and users as it runs. */
export async function serve(folder: string, options: ServeOptions = {}): Promise<Service> {
  const { host = "127.0.0.1", port = 7373, deadline = 30, parity = 0, tls, signal } = options;
  if (!isLoopback(host) && !tls && !options.behindProxy) {
    refuseOption(
      (option) =>
        `caches hold keys, so plain HTTP on ${host} is refused. Give ${option("tls", "--tls-cert and --tls-key")}, ` +
        `or ${option("behindProxy")} if a proxy in front provides TLS.`,
    );
  }
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    refuse(`there is no port ${port}. Give one from 0 to 65535.`);
  if (!(deadline > 0 && deadline <= MOST_DEADLINE))
    refuse(`the deadline cannot be ${deadline} seconds. Give more than 0, up to a week.`);
  checkSending(options);
  checkParity(parity, MOST_PARITY);
  const needsLink = (["parity", "ttl", "interface"] as const).find((name) => options[name] !== undefined);
  if (needsLink && options.link === undefined)
    refuseOption(
      (option) => `${option(needsLink)} is for the shared link. Add ${option("link")}, or leave it out.`,
    );
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const metrics = createMetrics(() => rounds.left);
  const onSent = (bytes: number): void => metrics.sent.inc({ what: "udp" }, bytes);
  const sender =
    options.link === undefined
      ? undefined
      : new Sender(parseLink(options.link), { ...options, signal: stop.signal, onSent });
  const { queue, downloads, publications } = await openService(folder, options, stop.signal);
  const app = createApp(options);
  const timing = { deadlineMs: deadline * 1000, log: app.log };
  const link =
    sender && new SharedLink({ ...timing, sender, parity, kernel: options.kernel, users: () => queue.users });
  const rounds: Rounds = new Rounds(queue, {
    ...timing,
    async transmit(round) {
      const broadcast = link && queue.broadcast(round);
      if (broadcast)
        await link.sendBroadcast(
          { ...broadcast, path: queue.broadcastPath(round) },
          { placement: queue.placement, round },
        );
    },
  });
  await addRoutes(
    app,
    {
      queue,
      rounds,
      capacity: new Capacity(app.server),
      metrics,
      downloads,
      publications,
      link,
      stopping: stop.signal,
    },
    options,
  );

  const close = async (): Promise<void> => {
    signal?.removeEventListener("abort", onAbort);
    stop.abort();
    await Promise.all([app.close(), rounds.stop()]);
  };
  const onAbort = (): void => void close();
  try {
    await explained(() => rounds.resume());
    await app.listen({ host, port }).catch((error: unknown) => {
      throw new OptionError(
        "system",
        (option) =>
          `cannot listen on ${host}:${port}: ${(error as Error).message}. Choose another ${option("port")} or ${option("host")}.`,
      );
    });
    signal?.throwIfAborted();
  } catch (error) {
    await close();
    throw error;
  }
  signal?.addEventListener("abort", onAbort);
  const address = `${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
  return { url: `${tls ? "https" : "http"}://${address}`, scheme: queue.scheme, close };
}
