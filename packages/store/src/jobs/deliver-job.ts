import { refuse } from "@splfr/core";
import { Round, type Stripe } from "@splfr/core/internal";
import { Ledger } from "../folders/ledger.js";
import type { ServerFolder } from "../folders/server.js";
import { BroadcastWriter } from "../formats/broadcast.js";
import type { DeliverOrder, OrderPaths } from "./order.js";

/** A scheme without keys spends nothing, so its queries are recorded for the length of the task only. */
export function ledgerFor(server: ServerFolder, taskFolder: string): Ledger {
  return server.keyed ? server.ledger : new Ledger(taskFolder, server.manifest, "server");
}

export function deliverJob(
  folder: string,
  order: DeliverOrder & OrderPaths,
  server: ServerFolder,
): (stripe: Stripe) => void {
  // From the ledger alone, so that no job can put other queries under the same keys.
  const queries = ledgerFor(server, folder).queriesOf(order.round);
  if (!queries) refuse(`round ${order.round + 1} is not in the ledger. Start a delivery with deliver.`);
  const { secrets, packets } = server.keys(order.round);
  const round = new Round(server.manifest.layout, queries.vectors);
  const sender = round.sender(secrets);
  const broadcast = new BroadcastWriter(order.out, server.manifest, round);
  return (stripe) => {
    const signals = sender.encode(stripe, server.library.checkedReader(stripe), (into) =>
      packets?.read(stripe, [into]),
    );
    broadcast.write(stripe, signals);
  };
}
