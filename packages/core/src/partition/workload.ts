/** What a broadcast is expected to take on real lengths, when every user asks for files at random. It builds nothing. */
import type { Field } from "../field/field.js";
import { packingOf } from "../formats/vectors.js";
import { LIMITS } from "../limits.js";
import { numbersBelow, sumOf } from "../runs.js";
import type { Counts } from "../scheme/coder.js";
import { blocksIn } from "../scheme/sizes.js";
import { guaranteesOf, type Variant } from "../scheme/variant.js";
import { CACHE_LINE_BYTES, packetBytesOf, WORD_BYTES } from "./block-sizes.js";

/** The sizes of a scheme that its bytes follow from. */
export interface SchemeShape {
  /** K, the columns. */
  readonly users: number;
  /** How many users share those, if they are more. */
  readonly allUsers?: number;
  readonly ownKeys?: boolean;
  readonly field: Field;
  readonly variant: Variant;
  readonly activeOnly?: boolean;
  /** A larger block is chosen only if no other keeps within the bound on work. */
  readonly mostBlock?: number;
  readonly parts: readonly PartShape[];
}

interface PartShape extends Pick<Counts, "rows" | "pieces" | "cached" | "signals" | "keys"> {
  readonly share: number;
}

export interface ExpectedBytes {
  /** How many files each user was taken to ask for. */
  readonly filesEach: number;
  readonly broadcastBytes: number;
  /** What it takes to send each user the part of its files that its cache lacks. */
  readonly separateBytes: number;
  /** The keys that the broadcast spends, in all caches, or the stream that own keys are made from. They were sent off-peak. */
  readonly keyBytes: number;
  /**
   * With private blocks: the library and a cache's content, which even the smallest demand can make their holders read.
   * A server that holds the privacy vectors is spared that when all users ask for equally many blocks. With `activeOnly`,
   * so is a client that asks alone.
   */
  readonly readBytes?: { readonly server: number; readonly client: number };
}

/** With blocks, each user is taken to ask for this many files, or for all of a smaller library. */
const FILES_EACH = 20;
/** How many demands are sampled. */
const SAMPLES = 256;
/** About what a broadcast's header and signatures take. */
const HEADER_BYTES = 360;
/** A served byte and, without privacy, a block's number. A slot for active users adds the user's number. */
const ENTRY_BYTES = { served: 1, block: 3, coefficient: 2, user: 1 };

/**
 * The bound on work within which a block is chosen. Short packets and small blocks cost more in calls than in
 * arithmetic. With privacy, each byte that a user asks for costs one multiply-add for each block of the library.
 */
const AUTO = {
  leastPacketBytes: 32,
  mostBlocks: 2 ** 20,
  mostPrivateBlocks: 2 ** 16,
  mostSlotBytes: 2 ** 26,
};
export const LEAST_AUTO_BLOCK = 1024;
/** From one size that is tried to the next. The bytes change little near the best. */
const STEP = 2 ** (1 / 4);
/** Past the best size, padding only grows. So the search ends at a size that takes this much more. */
const PAST_THE_BEST = 1.5;

/** A library's lengths, with demands that are spread evenly over them. */
export class Workload {
  readonly filesEach: number;
  readonly totalBytes: number;
  readonly longest: number;
  /** The lengths of each demand's files, one demand after another. */
  readonly #demanded: Float64Array;
  readonly #meanDemandBytes: number;
  /** Each length once, with the number of files that have it. */
  readonly #distinct: { length: number; files: number }[] = [];

  constructor(readonly lengths: readonly number[]) {
    const sorted = Float64Array.from(lengths).sort();
    for (const length of sorted) {
      const last = this.#distinct.at(-1);
      if (last?.length === length) last.files++;
      else this.#distinct.push({ length, files: 1 });
    }
    this.filesEach = Math.min(FILES_EACH, lengths.length);
    this.totalBytes = lengths.reduce((a, b) => a + b, 0);
    this.longest = sorted[sorted.length - 1];
    const picks = SAMPLES * this.filesEach;
    const lengthOf = (pick: number): number => sorted[Math.floor(((pick + 0.5) * sorted.length) / picks)];
    this.#demanded = Float64Array.from(shuffled(picks), lengthOf);
    this.#meanDemandBytes = this.#demanded.reduce((a, b) => a + b) / SAMPLES;
  }

  /** The library's number of blocks. It looks only at the files that have several, since it is asked for many sizes. */
  blocks(block: number): number {
    const distinct = this.#distinct;
    let count = this.lengths.length;
    for (let n = distinct.length - 1; n >= 0 && distinct[n].length > block; n--)
      count += distinct[n].files * (blocksIn(distinct[n].length, block) - 1);
    return count;
  }

  /** The blocks of each demand. A plan asks for these thousands of times, so the loops are plain. */
  #blocksOfDemands(block: number): Float64Array {
    const [lengths, counts] = [this.#demanded, new Float64Array(SAMPLES)];
    for (let demand = 0, n = 0; demand < SAMPLES; demand++) {
      for (const end = n + this.filesEach; n < end; n++) counts[demand] += blocksIn(lengths[n], block);
    }
    return counts;
  }

  /** The bytes of the packets that a cache has for one round of keys in blocks of this size. */
  keyBytes({ parts, field }: SchemeShape, block: number): number {
    return packetCounter(parts, block, field)(({ keys }) => keys);
  }

  /** An upper bound on a cache's content, in blocks of this size. A short block is spread in words, so its rows differ by one at most. */
  mostContentBytes({ parts, field }: SchemeShape, block: number): number {
    const [word] = WORD_BYTES;
    const inPackets = packetCounter(parts, block, field);
    const ofFullBlock = inPackets(({ cached }) => cached);
    const share = ofFullBlock / inPackets(({ rows }) => rows);
    const lastWords = sumOf(parts, ({ cached }) => cached * word);
    const ofRest = (rest: number): number => (rest > 0 ? Math.min(rest + word, share * rest + lastWords) : 0);
    const ofFile = (length: number): number =>
      Math.floor(length / block) * ofFullBlock + ofRest(length % block);
    return sumOf(this.#distinct, ({ length, files }) => files * ofFile(length));
  }

  /** What a cache lacks of files of these lengths. One that holds shares counts as a plain cache of the same size. */
  uncachedBytes(shape: SchemeShape, lengths: readonly number[], block?: number): number {
    return Math.max(0, lengths.reduce((a, b) => a + b, 0) - this.cachedBytes(shape, lengths, block));
  }

  /** What a cache holds of files of these lengths. */
  cachedBytes({ parts }: SchemeShape, lengths: readonly number[], block?: number): number {
    const served = this.#bytesInParts(parts, lengths, block);
    return sumOf(parts, ({ cached, pieces }, n) => (served[n] * cached) / pieces);
  }

  /** The bytes of some files that each part serves. All of a block is served alike, but a whole file part by part. */
  #bytesInParts(parts: readonly PartShape[], lengths: readonly number[], block?: number): number[] {
    let start = 0;
    return parts.map(({ share }) => {
      const [from, to] = [start, (start += share * this.longest)];
      const within = (length: number): number =>
        block ? share * length : Math.max(0, Math.min(length, to) - from);
      return sumOf(lengths, within);
    });
  }

  /**
   * The blocks that keep within the bound on work, from the fewest expected bytes in a broadcast to the most.
   * `packets` is the number of packets that a block must have room for.
   */
  rankedBlocks(
    shape: SchemeShape,
    packets = sumOf(shape.parts, ({ rows }) => rows),
  ): { block: number; bytes: number }[] {
    const { users, parts, variant, mostBlock = Infinity } = shape;
    const mostBlocks = guaranteesOf(variant).private
      ? Math.min(Math.max(AUTO.mostPrivateBlocks, 2 * this.lengths.length), LIMITS.coefficients / users)
      : Math.max(AUTO.mostBlocks, 2 * this.lengths.length);
    const least = Math.max(
      LEAST_AUTO_BLOCK,
      packets * AUTO.leastPacketBytes,
      ...parts.map(({ share, rows }) => (rows * WORD_BYTES[0]) / share),
    );
    const slotInBlocks = sumOf(
      parts,
      ({ share, rows, signals, keys }) => (share * (2 * signals + users * keys + rows)) / rows,
    );
    const most = Math.min(LIMITS.blockBytes, Math.max(least, AUTO.mostSlotBytes / slotInBlocks));

    const tried = [];
    let fewest = Infinity;
    // Once every file is one block, larger blocks only add padding.
    for (let size = least; size <= most && (size === least || size < STEP * this.longest); size *= STEP) {
      const block = filledBlock(shape, size);
      if (block > mostBlock && tried.length > 0) break;
      const blocks = this.blocks(block);
      // The blocks become the scheme's files, of which it needs two.
      if (block > LIMITS.blockBytes || blocks > mostBlocks || blocks < 2) continue;
      const bytes = this.inBlocks(shape, block).broadcastBytes;
      tried.push({ block, bytes });
      fewest = Math.min(fewest, bytes);
      if (bytes > PAST_THE_BEST * fewest) break;
    }
    return tried.sort((a, b) => a.bytes - b.bytes);
  }

  /** One broadcast of whole files, in which every user asks for one. */
  inWholeFiles(shape: SchemeShape): ExpectedBytes {
    const { users, parts, field, variant, activeOnly } = shape;
    const files = this.lengths.length;
    const inFiles = (count: (part: PartShape) => number): number =>
      sumOf(parts, (part) => (part.share * count(part)) / part.pieces) * this.longest;
    const vectorBytes = parts.length * packingOf(field.order, activeOnly ? 2 : 1).bytesFor(files);
    const queryBytes = ENTRY_BYTES.served + vectorBytes;
    const privacyBytes = guaranteesOf(variant).private ? vectorBytes : 0;
    return {
      filesEach: 1,
      broadcastBytes: Math.round(HEADER_BYTES + inFiles(({ signals }) => signals) + users * queryBytes),
      separateBytes: Math.round((users * this.uncachedBytes(shape, this.lengths)) / files),
      keyBytes: Math.round(users * (inFiles(({ keys }) => keys) + privacyBytes)),
    };
  }

  /** One broadcast in blocks. Users ask independently, so a slot has a signal unless none of the signal's users is active. */
  inBlocks(shape: SchemeShape, block: number): ExpectedBytes {
    const { users, allUsers = users, parts, field, activeOnly, ownKeys } = shape;
    const is = guaranteesOf(shape.variant);
    const inPackets = packetCounter(parts, block, field);
    const vectorBytes = is.private ? packingOf(field.order, 2).bytesFor(this.blocks(block)) : 0;
    const sparseBytes = ENTRY_BYTES.block + (is.combinations ? ENTRY_BYTES.coefficient : 0);
    const queryBytes = ENTRY_BYTES.served + (is.private ? vectorBytes : sparseBytes);
    const usersOfSignal = ({ rows, cached, signals }: PartShape): number =>
      (users * (rows - cached)) / signals;

    const counts = queued(this.#blocksOfDemands(block), allUsers / users).sort();
    let [broadcastBytes, slots] = [HEADER_BYTES, 0];
    counts.forEach((count, n) => {
      // In the slots from the last count up to this one, a column has nobody left to serve with this chance.
      const [run, absent] = [count - (counts[n - 1] ?? 0), n / SAMPLES];
      if (run === 0) return;
      const exists = 1 - absent ** users;
      const sent = (part: PartShape): number =>
        part.signals === 0 ? 0 : part.signals * (activeOnly ? 1 - absent ** usersOfSignal(part) : exists);
      const queries = activeOnly
        ? users * (1 - absent) * (queryBytes + ENTRY_BYTES.user) + exists
        : users * exists * queryBytes;
      broadcastBytes += run * (inPackets(sent) + queries);
      slots += run * exists;
    });
    const roundBytes = inPackets(({ keys }) => keys) + vectorBytes;
    return {
      filesEach: this.filesEach,
      broadcastBytes: Math.round(broadcastBytes),
      separateBytes: Math.round(allUsers * this.uncachedBytes(shape, [this.#meanDemandBytes], block)),
      keyBytes: Math.round(ownKeys ? this.totalBytes : slots * users * roundBytes),
      ...(is.private && {
        readBytes: {
          server: this.totalBytes,
          client: Math.round(this.cachedBytes(shape, [this.totalBytes], block)),
        },
      }),
    };
  }
}

/** A size from `size` up that one array's packets fill exactly: in whole lines if they are long, and else in whole words. */
function filledBlock({ parts }: SchemeShape, size: number): number {
  const rows = parts.length === 1 ? parts[0].rows : 1;
  const unit = rows * (size / rows >= 8 * CACHE_LINE_BYTES ? CACHE_LINE_BYTES : WORD_BYTES[0]);
  return Math.ceil(size / unit) * unit;
}

/** The blocks that columns are asked for, where each has `usersEach` users on average. Some have one more than the others. */
function queued(ofUsers: Float64Array, usersEach: number): Float64Array {
  if (usersEach === 1) return ofUsers;
  const all = ofUsers.reduce((a, b) => a + b);
  return ofUsers.map((_, first) => {
    const users = Math.floor(usersEach + first / SAMPLES);
    let blocks = Math.floor(users / SAMPLES) * all;
    for (let n = 0; n < users % SAMPLES; n++) blocks += ofUsers[(first + n) % SAMPLES];
    return blocks;
  });
}

/** Gives the bytes of so many packets in each part of a block. */
function packetCounter(
  parts: readonly PartShape[],
  block: number,
  field: Field,
): (count: (part: PartShape) => number) => number {
  const packetBytes = packetBytesOf(parts, block, field.symbolBytes);
  // A plan calls this millions of times, and `sumOf` has too many callers for the engine to inline it.
  return (count) => parts.reduce((bytes, part, n) => bytes + count(part) * packetBytes[n], 0);
}

/** The numbers below `count`, in an order that is the same every time. Nothing here is a key. */
function shuffled(count: number): number[] {
  const order = numbersBelow(count);
  // The minimal standard generator of Park and Miller.
  for (let last = count - 1, state = 1; last > 0; last--) {
    state = (state * 48_271) % (2 ** 31 - 1);
    const other = state % (last + 1);
    [order[last], order[other]] = [order[other], order[last]];
  }
  return order;
}
