import { recordedDelivery, type Stripe } from "@splfr/core/internal";
import { FileLedger } from "../folders/ledger.js";
import type { ServerFolder } from "../folders/server.js";
import { BroadcastWriter } from "../formats/broadcast.js";
import type { DeliverOrder, OrderPaths } from "./order.js";

/** A scheme without keys spends nothing, so its queries are recorded for the length of the task only. */
export function ledgerFor(server: ServerFolder, taskFolder: string): FileLedger {
  return server.keySource.spendsKeys ? server.ledger : new FileLedger(taskFolder, server.manifest, "server");
}

export function deliverJob(
  folder: string,
  order: DeliverOrder & OrderPaths,
  server: ServerFolder,
): (stripe: Stripe) => void {
  const delivery = recordedDelivery(server, ledgerFor(server, folder), order.round);
  const broadcast = new BroadcastWriter(order.out, server.manifest, delivery);
  return (stripe) => broadcast.write(stripe, delivery.encode(stripe, server.library.checkedReader(stripe)));
}
