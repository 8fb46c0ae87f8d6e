import * as net from "@splfr/net";
import type { ReportFlags } from "../flag-types.js";
import kernel from "../setup/kernel.js";
import { bytes } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";

export default async function receive(flags: ReportFlags & net.ReceiveOptions): Promise<void> {
  const received = await net.receive({ ...flags, kernel, notify: warn });
  report(flags, received, [`Received ${flags.out} (${bytes(received.bytes)}).`]);
}
