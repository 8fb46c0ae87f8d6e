import { type Answer, chunksOf, encodeBatch, type Ledger, recordedAnswer } from "@splfr/core/internal";
import { openLedger } from "../folders/ledger.js";
import type { ServerFolder } from "../folders/server.js";
import { BroadcastWriter } from "../formats/broadcast-writer.js";
import { withReader } from "../formats/reading.js";
import { LibraryCopy } from "../library/copy.js";
import type { PlacedLibrary } from "../library/placed.js";
import type { Jobs } from "./jobs.js";
import type { DeliverOrder, OrderPaths } from "./order.js";

/** Gives a chunk's signals, in pieces. */
type Encode = (chunk: number) => readonly Uint8Array[];

/** A scheme without keys spends nothing, so its queries are recorded for the length of the task only. */
export function ledgerFor(server: ServerFolder, taskFolder: string): Ledger {
  return server.keySource.spendsKeys ? server.ledger : openLedger(taskFolder, server.manifest, "server");
}

/** Each job writes one chunk of the broadcast. */
export function deliverJobs(folder: string, order: DeliverOrder & OrderPaths, server: ServerFolder): Jobs {
  const { layout, library } = server;
  const answer = recordedAnswer(server, ledgerFor(server, folder), order.round);
  const chunks = chunksOf(layout, answer.slots);
  const broadcast = new BroadcastWriter(order.out, server, chunks);
  const encode =
    library instanceof LibraryCopy ? batchEncoder(answer, library) : stripeEncoder(answer, library);
  return { count: chunks.count, run: (chunk) => broadcast.write(chunk, encode(chunk)) };
}

function stripeEncoder(answer: Answer, library: PlacedLibrary): Encode {
  const delivery = answer.delivery(0);
  return (chunk) => {
    const stripe = delivery.layout.stripe(chunk);
    return [delivery.encode(stripe, library.checkedReader(stripe))];
  };
}

function batchEncoder(answer: Answer, library: LibraryCopy): Encode {
  const { layout } = library;
  const batches = layout.blocks.batchesOf({ first: 0, count: answer.slots.count });
  return (chunk) =>
    withReader((read) => encodeBatch(layout, answer, batches[chunk], library.checkedReader(read)));
}
