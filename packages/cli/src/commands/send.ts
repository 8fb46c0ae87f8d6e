import { parseRate } from "@splfr/config/internal";
import * as net from "@splfr/net";
import type { ReportFlags } from "../flag-types.js";
import kernel from "../setup/kernel.js";
import { bytes } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";

interface Flags extends ReportFlags, Omit<net.SendOptions, "rate"> {
  readonly rate?: string;
}

export default async function send(file: string, flags: Flags): Promise<void> {
  const rate = flags.rate === undefined ? undefined : parseRate(flags.rate);
  const sent = await net.send(file, { ...flags, rate, kernel, notify: warn });
  report(flags, sent, [
    `Sent ${file} (${bytes(sent.bytes)}) with ${flags.parity}% of parity: ${bytes(sent.linkBytes)} on the link.`,
  ]);
}
