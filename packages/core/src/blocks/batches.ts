/** The steps of `round/` that read the library or a cache, for many blocks or slots at once. */
import { dealRound, type RoundToDeal } from "../round/deal.js";
import { type Receipt, Reception } from "../round/decode.js";
import type { Answer } from "../round/deliver.js";
import { keysOf } from "../round/key-sources.js";
import { Round } from "../round/round.js";
import type { BroadcastHeader, UserParty } from "../round/storage.js";
import { checkElements } from "../scheme/checks.js";
import type { BlockLayout } from "../scheme/layout.js";
import { endOf, numbersIn, type Run } from "../runs.js";
import type { CachedRows } from "./cached-rows.js";
import { type BlockSource, Pass } from "./pass.js";
import { packetsInSlot } from "./sizes.js";

/** Gives a block's bytes in the library, or in a cache, without padding. They last until the next call. */
export type ReadBlock = (block: number) => Uint8Array;

/** Takes a user's content, a block at a time. */
export interface ContentToFill {
  readonly rows: CachedRows;
  /** The place for the user's rows of a block. */
  roomFor(block: number): Uint8Array;
}

/** Gives each user its rows of some blocks, which are checked to hold elements of the field. */
export function fillBlocks(
  layout: BlockLayout,
  run: Run,
  read: ReadBlock,
  contents: readonly ContentToFill[],
): void {
  const { scheme, blocks, files } = layout;
  for (const block of numbersIn(run)) {
    const bytes = read(block);
    const file = files.at(blocks.fileOf(block));
    if (file) checkElements(scheme.field, bytes, file.name, blocks.offsetOf(block));
    const packets = blocks.spread.toPackets(bytes);
    for (const content of contents) content.rows.pick(block, packets, content.roomFor(block));
  }
}

function overLibrary({ scheme, blocks }: BlockLayout, slots: number, read: ReadBlock): Pass {
  const source: BlockSource = {
    rows: "rows",
    load: (block, into) => into.set(blocks.spread.toPackets(read(block))),
  };
  return new Pass(scheme, blocks, (coder) => slots * packetsInSlot(coder), source);
}

/** Makes a batch of rounds of keys. */
export function dealBatch(layout: BlockLayout, rounds: readonly RoundToDeal[], read: ReadBlock): void {
  const pass = overLibrary(layout, rounds.length, read);
  for (const round of rounds)
    for (const { stripe, packets, library } of pass.stripes) dealRound(stripe, packets, library, round);
  pass.run();
}

/** The signals of a batch of slots, slot after slot and stripe after stripe. They last until the next batch. */
export function encodeBatch(layout: BlockLayout, answer: Answer, batch: Run, read: ReadBlock): Uint8Array[] {
  const pass = overLibrary(layout, batch.count, read);
  const signals = numbersIn(batch).flatMap((slot) => {
    const delivery = answer.delivery(slot);
    return pass.stripes.map(({ stripe, packets, library }) => delivery.signals(stripe, packets, library));
  });
  pass.run();
  return signals;
}

/** What a user decodes a broadcast with. */
export interface BlockReceiver {
  readonly cache: UserParty;
  readonly layout: BlockLayout;
  readonly rows: CachedRows;
  readonly readContent: ReadBlock;
  readonly header: BroadcastHeader;
  readonly receipt: Receipt;
}

/** Gives the user's blocks among a batch of slots. Each lasts until the next. */
export function* decodeBatch(
  { cache, layout, rows, readContent, header, receipt }: BlockReceiver,
  batch: Run,
  signals: Uint8Array,
): Generator<Uint8Array> {
  const first = Math.max(batch.first, receipt.first);
  const count = Math.min(endOf(batch), endOf(receipt)) - first;
  if (count <= 0) return;
  const source: BlockSource = {
    rows: "cached",
    load: (block, into) => rows.pad(block, readContent(block), into),
  };
  const pass = new Pass(layout.scheme, layout.blocks, (coder) => count * packetsInSlot(coder), source);

  let next = 0;
  for (let slot = batch.first; slot < first; slot++)
    next += new Round(layout, header.slots.at(slot)).totalSignalBytes;
  const readSignals = (into: Uint8Array): void => into.set(signals.subarray(next, (next += into.length)));
  const results = numbersIn({ first, count }).map((slot) => {
    const reception = new Reception(
      cache,
      keysOf(cache, receipt.round + slot - receipt.first),
      header.slots.at(slot),
    );
    return pass.stripes.map(
      ({ stripe, packets, library }) => reception.rows(stripe, packets, library, readSignals).bytes,
    );
  });
  pass.run();
  for (const stripes of results) yield layout.blocks.spread.toBlock(stripes);
}
