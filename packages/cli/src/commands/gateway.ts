import { once } from "node:events";
import { parseSize } from "@splfr/config/internal";
import { type GatewayOptions, startGateway } from "@splfr/net";
import type { ClientFlags, ReportFlags, WorkFlags } from "../flag-types.js";
import { clientOptions } from "../input/client-options.js";
import { familiesFor } from "../plugin/families.js";
import { workOptions } from "../setup/work.js";
import { printLines } from "../terminal/print.js";
import { terminal } from "../terminal/terminal.js";

interface Flags
  extends ClientFlags, ReportFlags, WorkFlags, Pick<GatewayOptions, "host" | "port" | "allowHost"> {
  readonly keysFor?: string;
  readonly keep?: string;
}

export default async function gateway(server: string, cache: string, flags: Flags): Promise<void> {
  const { host, port, allowHost, keysFor, keep } = flags;
  const running = await startGateway(server, cache, {
    ...clientOptions(flags),
    ...(await workOptions(flags, { ...(await familiesFor(cache, flags)), includesCaller: false })),
    host,
    port,
    allowHost,
    keysFor: keysFor === undefined ? undefined : parseSize(keysFor),
    keep: keep === undefined ? undefined : parseSize(keep),
  });
  const { url } = running;
  const stopped = once(terminal().stopSignal(), "abort");
  printLines([flags.json ? JSON.stringify({ url }) : `The library of ${cache} is at ${url}`]);
  await stopped;
  await running.close();
}
