import * as net from "@splfr/net";
import kernel from "../kernel.js";
import type { ReportFlags } from "../program/flags.js";
import { bytes } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";

export default async function receive(flags: ReportFlags & net.ReceiveOptions): Promise<void> {
  const received = await net.receive({ ...flags, kernel, notify: warn });
  report(flags, received, [`Received ${flags.out} (${bytes(received.bytes)}).`]);
}
