/** The steps on blocks, for a library and caches in arrays. */
import { type ContentToFill, decodeBatch, encodeBatch, type ReadBlock } from "../blocks/batches.js";
import { BlockOffsets, CachedRows } from "../blocks/cached-rows.js";
import { pieceCutter, type ResultFile, resultFiles } from "../blocks/result.js";
import type { Wanted } from "../round/ask.js";
import type { Receipt } from "../round/decode.js";
import type { Answer } from "../round/deliver.js";
import { chunksOf, totalBytes } from "../round/round.js";
import type { BroadcastHeader, UserParty } from "../round/storage.js";
import type { BlockLayout } from "../scheme/layout.js";
import { wrongSize } from "./messages.js";
import { type Supply, zeros } from "./storage.js";

/** A cache's content: its rows of each block, end to end. */
export class BlockArray implements ContentToFill {
  readonly rows: CachedRows;
  readonly bytes: Uint8Array;
  readonly #offsets: BlockOffsets;

  constructor(
    readonly layout: BlockLayout,
    user: number,
    supply: Supply = zeros,
  ) {
    this.rows = new CachedRows(layout.blocks, user);
    this.#offsets = new BlockOffsets((block) => this.rows.bytesOf(block));
    this.bytes = supply(this.#offsets.of(layout.blocks.count));
  }

  roomFor(block: number): Uint8Array {
    const offset = this.#offsets.of(block);
    return this.bytes.subarray(offset, offset + this.rows.bytesOf(block));
  }
}

export function blockReader({ blocks }: BlockLayout, library: readonly Uint8Array[]): ReadBlock {
  return (block) =>
    library[blocks.fileOf(block)].subarray(blocks.offsetOf(block), blocks.offsetOf(block) + blocks.size);
}

export function encodeBlocks(
  layout: BlockLayout,
  answer: Answer,
  library: readonly Uint8Array[],
): Uint8Array {
  const signals = new Uint8Array(totalBytes(chunksOf(layout, answer.slots)));
  let offset = 0;
  for (const batch of layout.blocks.batchesOf({ first: 0, count: answer.slots.count })) {
    for (const piece of encodeBatch(layout, answer, batch, blockReader(layout, library))) {
      signals.set(piece, offset);
      offset += piece.length;
    }
  }
  return signals;
}

/** The bytes of each file of a user's demand. */
export function decodeBlocks(
  cache: UserParty,
  content: BlockArray,
  { header, signals }: { header: BroadcastHeader; signals: Uint8Array },
  receipt: Receipt,
  demand: Wanted,
): Map<ResultFile, Uint8Array> {
  const { layout, rows } = content;
  const chunks = chunksOf(layout, header.slots);
  if (totalBytes(chunks) !== signals.length) wrongSize();
  const files = resultFiles(layout, demand);
  const results = new Map(files.map((file) => [file, new Uint8Array(file.length)]));
  const cut = pieceCutter(files, layout.blocks.size);
  const receiver = {
    cache,
    layout,
    rows,
    header,
    receipt,
    readContent: (block: number) => content.roomFor(block),
  };
  let start = 0;
  layout.blocks.batchesOf({ first: 0, count: header.slots.count }).forEach((batch, chunk) => {
    for (const block of decodeBatch(
      receiver,
      batch,
      signals.subarray(start, (start += chunks.bytesOf(chunk))),
    )) {
      const { of, offset, bytes } = cut(block);
      results.get(of)?.set(bytes, offset);
    }
  });
  return results;
}
