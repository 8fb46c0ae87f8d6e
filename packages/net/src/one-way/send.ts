import { stat } from "node:fs/promises";
import type { WorkOptions } from "@splfr/store";
import { checkSendable, explained } from "@splfr/store/internal";
import {
  checkParity,
  GROUP_PIECES,
  Groups,
  MOST_IN_GROUP,
  Outgoing,
  parseLink,
  Sender,
  type SendingOptions,
} from "../link/index.js";
import { hashOf } from "./sendings.js";

/** What `send` takes besides the file. */
export interface SendOptions extends SendingOptions, Pick<WorkOptions, "kernel" | "signal"> {
  /** `udp://ADDRESS:PORT` */
  readonly link: string;
  /** How much parity to add, in percent of the file: from 0 to 400. */
  readonly parity: number;
  /** Hears of a file that shows the library to whoever listens. */
  readonly notify?: (message: string) => void;
}

/** What `send` sent. */
export interface SendReport {
  readonly bytes: number;
  /** With parity, and the headers of datagrams, UDP and IP. */
  readonly linkBytes: number;
}

export const MOST_PARITY = 400;

/**
 * Sends a broadcast, a patch or a stream over a link once, with fixed parity and no uplink.
 *
 * @example
 * To reach many machines at once, give a multicast group, such as `udp://239.255.73.74:7374`.
 * ```js
 * import { createScheme } from "@splfr/core";
 * import { send } from "@splfr/net";
 * import { man } from "@splfr/pda-man";
 * import { deliver, openLibrary, place } from "@splfr/store";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 4 });
 * await place(await openLibrary("examples/library"), scheme, { out: "placed" });
 * const { broadcastBytes } = await deliver("placed/server", { demands: [2, 0], out: "broadcast" });
 *
 * const { bytes, linkBytes } = await send("broadcast", { link: "udp://127.0.0.1:7374", parity: 20 });
 * console.log(bytes === broadcastBytes, linkBytes > 1.2 * bytes); // true true
 * ```
 */
export async function send(path: string, options: SendOptions): Promise<SendReport> {
  const { parity, kernel, signal } = options;
  let linkBytes = 0;
  const sender = new Sender(parseLink(options.link), { ...options, onSent: (bytes) => (linkBytes += bytes) });
  checkParity(parity, MOST_PARITY);
  return explained(async () => {
    checkSendable(path, options.notify);
    const [{ size: bytes }, hash] = await Promise.all([stat(path), hashOf(path, signal)]);
    const groupPieces = Math.min(GROUP_PIECES, Math.floor((100 * MOST_IN_GROUP) / (100 + parity)));
    const groups = new Groups({ bytes, pieceBytes: sender.pieceBytesFor(bytes), groupPieces });
    await sender.send(new Outgoing(path, { hash }, groups, kernel).whole(parity));
    return { bytes, linkBytes };
  });
}
