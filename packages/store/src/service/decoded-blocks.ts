/** A client that stays asks for blocks, a few at a time. Here they are decoded, and joined to results again. */
import {
  MergedBlocks,
  NotServed,
  numbersIn,
  type PendingSlots,
  type Receipt,
  type ResultPiece,
  sameQuery,
  type Wanted,
} from "@splfr/core/internal";
import { checkedRounds, HashCheck, resultPieces } from "../commands/decode.js";
import type { CacheFolder } from "../folders/cache.js";
import { type BroadcastReader, withBroadcast } from "../formats/broadcast.js";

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

/** How to decode those of a query's blocks that a broadcast has. */
interface Share extends Omit<Receipt, "demand" | "files"> {
  /** Their places in the query. */
  readonly places: readonly number[];
}

/** Decodes a query's blocks. They lie in several broadcasts only where a continuous server merges. */
export async function decodeBlocks(
  cache: CacheFolder,
  paths: readonly string[],
  pending: PendingSlots,
  { waitingFor, firstSlot }: PlaceInBroadcast,
): Promise<DecodedBlocks> {
  const { partition } = cache;
  const blocks: Uint8Array[] = [];
  const lacking = (): number[] =>
    numbersIn({ first: 0, count: pending.slotDemands.count }).filter((place) => !blocks[place]);
  let rounds = { first: 0, count: 0 };
  for (const path of paths) {
    await withBroadcast(path, cache, { waitingFor }, async (broadcast) => {
      rounds = checkedRounds(cache, broadcast);
      const share =
        partition instanceof MergedBlocks
          ? shareByDemand(partition, cache.column, broadcast, pending, lacking())
          : shareOfQuery(cache, broadcast, pending, firstSlot);
      const files = [{ length: share.places.length * partition.longest }];
      for await (const { offset, bytes } of resultPieces(cache, broadcast, { ...share, files }, {}))
        blocks[share.places[offset / partition.longest]] = bytes.slice();
    });
  }
  if (lacking().length > 0) throw servedWrongly(cache, rounds.first);
  return { round: rounds.first, slots: rounds.count, blocks };
}

function shareOfQuery(
  cache: CacheFolder,
  broadcast: BroadcastReader,
  { sent, slotDemands: { count } }: PendingSlots,
  firstSlot?: number,
): Share {
  const isWithin = firstSlot !== undefined && firstSlot + count <= broadcast.slots.count;
  const slotRanges = isWithin ? [{ user: cache.role, first: firstSlot, count }] : broadcast.slotRanges;
  const found = cache.client.find({ ...broadcast, slotRanges }, sent);
  if (found instanceof NotServed) throw found;
  // A range has no hash to check, so only this ties the blocks to what was asked.
  if (!sent || !sameQuery(sent, { ...sent, slots: found.slots }))
    throw servedWrongly(cache, broadcast.broadcastNumber);
  return {
    places: numbersIn({ first: 0, count }),
    served: { first: found.firstSlot, count },
    keyIndex: found.rounds.first,
  };
}

/** A broadcast that merges may give a block that others have asked for. */
function shareByDemand(
  partition: MergedBlocks,
  column: number,
  { slots }: BroadcastReader,
  { slotDemands }: PendingSlots,
  lacking: readonly number[],
): Share {
  const slotOf = (place: number): number | undefined =>
    partition.slotWith(slots, column, slotDemands.at(place));
  const places = lacking.filter((place) => slotOf(place) !== undefined);
  return {
    places,
    sources: places.flatMap((place) => slotOf(place) ?? []),
    served: { first: 0, count: 0 },
    keyIndex: 0,
  };
}

function servedWrongly({ role }: CacheFolder, broadcastNumber: number): NotServed {
  return new NotServed(role, broadcastNumber, "not served what its query asked for");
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
