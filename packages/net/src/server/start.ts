import { setMaxListeners } from "node:events";
import type { AddressInfo } from "node:net";
import { refuse } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { explained, openService } from "@splfr/store/internal";
import { checkParity, checkSending, parseLink, Sender } from "../link/index.js";
import { cannotListen, checkPort, urlOf } from "../listening.js";
import { isLoopback } from "../protocol.js";
import { addRoutes, createApp } from "./app.js";
import { Capacity } from "./capacity.js";
import { Continuous } from "./continuous.js";
import { Gathering } from "./gathering.js";
import { createMetrics } from "./metrics.js";
import type { ServeOptions, Service } from "./options.js";
import { Rounds } from "./rounds.js";
import { SharedLink } from "./shared-link.js";

const MOST_DEADLINE = 7 * 86_400;
/** The rest of a group's rows are kept for repair. */
const MOST_PARITY = 50;
/**
 * How long others are waited for. A patch waits at most `patch`, because the client that asked for it has a demand waiting.
 * `others` is longer than the time between two looks of a client that stays.
 */
const WAIT_MS = { patch: 5000, others: 3000 };

/** Does the work of `serve`. */
export async function startServer(folder: string, options: ServeOptions): Promise<Service> {
  const { host = "127.0.0.1", port = 7373, parity = 0, tls, signal } = options;
  const { deadline = options.continuous ? 1 : 30, keep = options.continuous ? 600 : Infinity } = options;
  if (!isLoopback(host) && !tls && !options.behindProxy) {
    refuseOption(
      (option) =>
        `caches hold keys, so plain HTTP on ${host} is refused. Give ${option("tls", "--tls-cert and --tls-key")}, ` +
        `or ${option("behindProxy")} if a proxy in front provides TLS.`,
    );
  }
  checkPort(port);
  if (!(deadline > 0 && deadline <= MOST_DEADLINE))
    refuse(`the deadline cannot be ${deadline} seconds. Give more than 0, up to a week.`);
  if (!(keep >= 1)) refuse(`broadcasts cannot be kept for ${keep} seconds. Give one second or more.`);
  checkSending(options);
  checkParity(parity, MOST_PARITY);
  const needsLink = (["parity", "ttl", "interface"] as const).find((name) => options[name] !== undefined);
  if (needsLink && options.link === undefined)
    refuseOption(
      (option) => `${option(needsLink)} is for the shared link. Add ${option("link")}, or leave it out.`,
    );
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  const metrics = createMetrics({
    roundsLeft: () => rounds.left,
    waiting: () => rounds.waiting + (continuous?.waiting ?? 0),
    separateBytes: (slotCounts) => queue.separateBytes(slotCounts),
  });
  function onSent(bytes: number, seconds: number): void {
    metrics.sent.inc({ what: "udp" }, bytes);
    metrics.linkBusy.inc(seconds);
  }
  const sender =
    options.link === undefined
      ? undefined
      : new Sender(parseLink(options.link), { ...options, signal: stop.signal, onSent });
  const service = await openService(folder, options, stop.signal);
  const { queue, encoder } = service;
  if (options.continuous) encoder.checkContinuous();
  if (keep < Infinity && queue.scheme.keyUpdate)
    refuseOption(
      (option) =>
        `under the key update a user needs every broadcast that it has missed. Leave out ${option("keep")}.`,
    );
  const app = createApp(options);
  const [deadlineMs, log, users] = [deadline * 1000, app.log, () => queue.users];
  // Where the scheme merges, a mirror that misses the patch on the link must fetch all of it.
  const delayMs = {
    stream: deadlineMs,
    patch: queue.scheme.merge ? WAIT_MS.others : Math.min(deadlineMs, WAIT_MS.patch),
  };
  const link = sender && new SharedLink({ delayMs, log, sender, parity, kernel: options.kernel, users });
  const gathering = new Gathering(Math.min(1000 * (options.deadline ?? Infinity), WAIT_MS.others), users);
  const rounds: Rounds = new Rounds(queue, {
    deadlineMs,
    keepMs: keep * 1000,
    log,
    metrics,
    async transmit(broadcastNumber) {
      const broadcast = link && queue.broadcast(broadcastNumber);
      if (broadcast)
        await link.sendBroadcast(broadcast, { placement: queue.placement, round: broadcastNumber });
    },
  });
  const continuous: Continuous | undefined = options.continuous
    ? new Continuous(encoder, link, metrics)
    : undefined;
  const capacity = new Capacity(app.server, stop.signal);
  await addRoutes(
    app,
    { ...service, rounds, continuous, gathering, capacity, metrics, link, stopping: stop.signal },
    options,
  );

  const close = async (): Promise<void> => {
    signal?.removeEventListener("abort", onAbort);
    stop.abort();
    gathering.stop();
    await Promise.all([app.close(), rounds.stop(), continuous?.stop()]);
    await encoder.close();
  };
  const onAbort = (): void => void close();
  try {
    await explained(() => rounds.resume());
    await app.listen({ host, port }).catch((error: unknown) => {
      throw cannotListen(host, port, error);
    });
    signal?.throwIfAborted();
  } catch (error) {
    await close();
    throw error;
  }
  signal?.addEventListener("abort", onAbort);
  const url = urlOf(tls ? "https" : "http", host, app.server.address() as AddressInfo);
  return { url, scheme: queue.scheme, close };
}
