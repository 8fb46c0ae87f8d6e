/** The arithmetic of a patch. Only folders are patched, so these are plain functions, which a browser's bundler drops. */
import { Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import { CACHE_LINE_BYTES } from "./block-sizes.js";
import type { BlockPartition } from "./blocks.js";
import type { Decoding } from "./partition.js";

/** Gives a column its rows of a block of the `next` generation: those of the `old` one, plus any difference. */
export function patchRows(
  next: BlockPartition,
  column: number,
  block: number,
  old: { readonly partition: BlockPartition; readonly content: Decoding["content"] },
  difference: Uint8Array,
): Uint8Array[] {
  const rows = next.rowsOf(column);
  const changes = next.packetsOf(difference);
  const packets = new Uint8Array(changes.length);
  old.content.read(block, rows.among(packets, old.partition.blocks.lengthOf(block)));
  return rows.among(addBytes(next.scheme, packets, 1, changes), next.blocks.lengthOf(block));
}

/** `a + coefficient · b`, element by element, as long as the longer. It lasts until the next work of the scheme. */
export function addBytes(scheme: FullScheme, a: Uint8Array, coefficient: number, b: Uint8Array): Uint8Array {
  const length = Math.max(a.length, b.length);
  const packetBytes = (Math.floor(length / CACHE_LINE_BYTES) + 1) * CACHE_LINE_BYTES;
  const packets = new Packets(scheme.workspace(2 * packetBytes), packetBytes);
  const [sum, term] = [a, b].map((bytes) => packets.take(1, (into) => into.fill(0, bytes.length).set(bytes)));
  packets.add(sum.at(0), coefficient, term.at(0));
  return sum.bytes.subarray(0, length);
}
