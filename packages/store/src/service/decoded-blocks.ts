/** A client that stays asks for blocks, a few at a time. Here they are decoded, and joined to results again. */
import { NotServed, type PendingSlots, type ResultPiece, sameQuery, type Wanted } from "@splfr/core/internal";
import { checkedRounds, HashCheck, resultPieces } from "../commands/decode.js";
import type { CacheFolder } from "../folders/cache.js";
import { withBroadcast } from "../formats/broadcast.js";

/** What the server has said of the broadcast that answers a query. */
export interface PlaceInBroadcast {
  readonly waitingFor?: number;
  /** Where the query starts, if the broadcast may have several of the user's. */
  readonly firstSlot?: number;
}

export interface DecodedBlocks {
  /** The broadcast's number, and its slots. */
  readonly round: number;
  readonly slots: number;
  readonly blocks: readonly Uint8Array[];
}

export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export function decodeBlocks(
  cache: CacheFolder,
  path: string,
  { sent, slotDemands: { count } }: PendingSlots,
  { waitingFor, firstSlot }: PlaceInBroadcast,
): Promise<DecodedBlocks> {
  const user = cache.role;
  return withBroadcast(path, cache, { waitingFor }, async (broadcast) => {
    const { first: round, count: slots } = checkedRounds(cache, broadcast);
    const isWithin = firstSlot !== undefined && firstSlot + count <= slots;
    const slotRanges = isWithin ? [{ user, first: firstSlot, count }] : broadcast.slotRanges;
    const found = cache.client.find({ ...broadcast, slotRanges }, sent);
    if (found instanceof NotServed) throw found;
    // A range has no hash to check, so only this ties the blocks to what was asked.
    if (!sent || !sameQuery(sent, { ...sent, slots: found.slots }))
      throw new NotServed(user, round, "not served what its query asked for");

    const files = [{ length: count * cache.partition.longest }];
    const receipt = { files, served: { first: found.firstSlot, count }, keyIndex: found.rounds.first };
    const blocks: Uint8Array[] = [];
    for await (const { bytes } of resultPieces(cache, broadcast, receipt, {})) blocks.push(bytes.slice());
    return { round, slots, blocks };
  });
}

/** A wrong file is reported only at the end. Else the server would see where in the demand the asking stops. */
export async function* piecesOfDemand(
  cache: CacheFolder,
  demand: Wanted,
  blocks: AsyncIterable<Uint8Array>,
): AsyncGenerator<ResultPiece> {
  const [files, hashes] = [cache.partition.resultFiles(demand), new HashCheck(cache)];
  let [file, offset] = [0, 0];
  for await (const block of blocks) {
    const piece = { of: files[file], offset, bytes: block.subarray(0, files[file].length - offset) };
    offset += block.length;
    if (offset >= piece.of.length) [file, offset] = [file + 1, 0];
    if (piece.bytes.length === 0) continue;
    hashes.add(piece);
    yield piece;
  }
  hashes.requireAllRight();
}

/** If the blocks are all of the file, its last bytes come only once its hash has passed. */
export async function* bytesOfRange(
  cache: CacheFolder,
  file: number,
  { start, end }: ByteRange,
  blocks: AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const { lengths, longest } = cache.partition;
  const of = { file, length: lengths[file] };
  const hashes = start < longest ? new HashCheck(cache) : undefined;
  let offset = start - (start % longest);
  for await (const block of blocks) {
    hashes?.add({ of, offset, bytes: block.subarray(0, of.length - offset) });
    hashes?.requireAllRight();
    // Other readers may have the same block, so each gets a copy.
    yield block.slice(Math.max(0, start - offset), end - offset);
    offset += block.length;
  }
}
