/** Upper bounds on what `@splfr/store` writes, from the definitions by which it writes. */
import {
  choosePacketBytes,
  countsOfArray,
  isBuiltIn,
  leastPacketBytes,
  mostPacketBytes,
  packingOf,
  plannedHeaderBytes,
  STORED_BYTES,
} from "@splfr/core/internal";
import { columnsOf, type Point } from "./point.js";
import type { Problem } from "./problem.js";

const PART_BYTES = plannedHeaderBytes("part");
/** The length taken for a name where only the files' size is known. */
const NAME_BYTES = 64;

/** A scheme, and how many elements of the longest file it serves. */
export interface Span {
  readonly point: Point;
  readonly elements: number;
}

export interface Bytes {
  readonly cacheBytes: number;
  readonly broadcastBytes: number;
}

export class ByteModel {
  /** B, the length of the longest file. */
  readonly longest: number;
  /** B in field elements. */
  readonly elements: number;
  /** What a cache and a broadcast take whatever the scheme. */
  readonly fixed: Bytes;
  /** The bytes of all files that lie before an offset. */
  readonly #bytesBefore: (offset: number) => number;
  /** The real lengths, if they differ. */
  readonly #unequal: Float64Array | undefined;

  constructor(
    private readonly problem: Problem,
    library: NonNullable<Problem["library"]>,
  ) {
    const { files, users, keyRounds, field } = problem;
    let listBytes: number;
    if ("fileSize" in library) {
      this.longest = library.fileSize;
      this.#bytesBefore = (offset) => files * Math.min(offset, library.fileSize);
      listBytes = files * (jsonBytes({ name: "", length: library.fileSize }) + NAME_BYTES + 1);
    } else {
      const lengths = Float64Array.from(library.files, ({ length }) => length).sort();
      this.longest = lengths[files - 1];
      this.#bytesBefore = bytesBefore(lengths);
      this.#unequal = lengths[0] < this.longest ? lengths : undefined;
      listBytes = jsonBytes(library.files);
    }
    this.elements = Math.ceil(this.longest / field.symbolBytes);
    const keyFiles = problem.block === undefined ? keyRounds : Math.min(1, keyRounds);
    const manifest = plannedHeaderBytes("cache") + listBytes + files * STORED_BYTES.digest;
    this.fixed = {
      cacheBytes:
        manifest +
        STORED_BYTES.token +
        plannedHeaderBytes("content") +
        keyFiles * (plannedHeaderBytes("keys") + STORED_BYTES.served),
      broadcastBytes:
        plannedHeaderBytes("broadcast") + users * STORED_BYTES.served + 2 * STORED_BYTES.signature,
    };
  }

  get isUnequal(): boolean {
    return this.#unequal !== undefined;
  }

  /** The most rows of use: a packet holds one element at least, and every cache holds the array. */
  mostRows(cacheBytes: number): number {
    return Math.max(
      1,
      Math.min(this.elements, Math.floor(cacheBytes / STORED_BYTES.cell / this.problem.users)),
    );
  }

  /** The bytes of a scheme whose parts serve these spans of each file, in order. */
  of(spans: readonly Span[]): Bytes {
    const { files, users, field, keyRounds } = this.problem;
    const alphabet = Math.max(...spans.map(({ point }) => (point.virtualUsers ? files : field.order)));
    let { cacheBytes, broadcastBytes } = this.fixed;
    // With colluders, each privacy vector comes with a pad for its query.
    const vectors = this.problem.rule?.colluders ? 2 : 1;
    let start = 0;
    for (const { point, elements } of spans) {
      const { pieces, keys, signals } = point;
      const bytes = elements * field.symbolBytes;
      // A packet of each stripe, end to end. Only the last stripe is padded.
      const rowBytes = Math.ceil(elements / pieces) * field.symbolBytes;
      const stripes = Math.ceil(rowBytes / this.#leastPacketBytes(point));
      const queryBytes = packingOf(alphabet, 1).bytesFor(point.virtualUsers ? 1 : files);
      cacheBytes +=
        this.partBytes(point) +
        (this.#firstRowsBytes(point, start, bytes) ?? this.#contentBytes(point, start, bytes, rowBytes)) +
        (keys > 0 ? keyRounds * (keys * rowBytes + stripes * STORED_BYTES.crc) : 0) +
        (this.problem.private ? keyRounds * vectors * queryBytes : 0) +
        stripes * STORED_BYTES.crc;
      broadcastBytes += users * queryBytes + signals * rowBytes + stripes * STORED_BYTES.digest;
      start += bytes;
    }
    return { cacheBytes, broadcastBytes };
  }

  /** A quick lower bound on the cache of `of`: the arrays, the keys, and the content of an average user. */
  leastCacheBytes(spans: readonly Span[]): number {
    const { users, field, keyRounds } = this.problem;
    let [total, start] = [this.fixed.cacheBytes, 0];
    for (const { point, elements } of spans) {
      const bytes = elements * field.symbolBytes;
      const ofFiles = this.#bytesBefore(start + bytes) - this.#bytesBefore(start);
      total += (point.cached * ofFiles + keyRounds * point.keys * bytes) / point.pieces;
      if (point.recipe) total += STORED_BYTES.cell * users * point.rows;
      start += bytes;
    }
    return total;
  }

  /** What a part takes besides its share of the files: its headers, and a packet's padding at worst. */
  extraOf(point: Point): Bytes {
    const { files, field, keyRounds } = this.problem;
    const { cacheBytes, broadcastBytes } = this.of([{ point, elements: 0 }]);
    const packets = files * point.cached + keyRounds * point.keys;
    const padding = point.rows > 1 ? field.symbolBytes : 0;
    return {
      cacheBytes: cacheBytes - this.fixed.cacheBytes + packets * padding,
      broadcastBytes: broadcastBytes - this.fixed.broadcastBytes + point.signals * padding,
    };
  }

  /** What a part adds to a manifest. Only a built array shows how well it deflates, so this takes zlib's bound. */
  partBytes({ recipe, virtualUsers, rows }: Point): number {
    const bytes = recipe ? STORED_BYTES.cell * columnsOf(this.problem, virtualUsers) * rows : 0;
    const description = this.problem.rule?.description;
    const rule = description
      ? jsonBytes({ rule: { ...description, checksum: 2 ** 32 }, hasHashes: false })
      : 0;
    return PART_BYTES + rule + bytes + Math.ceil(bytes / 3000) + 16;
  }

  /**
   * The content of a user who holds the first Z rows, which no other exceeds: where a file ends within a stripe, those
   * are the rows that it fills. It needs the real lengths, and the size of a packet, which follows from S.
   */
  #firstRowsBytes(point: Point, start: number, bytes: number): number | undefined {
    const { rows, cached, symbols } = point;
    if (!this.#unequal || symbols === undefined || point.virtualUsers || !isBuiltIn(point.rule))
      return undefined;
    const { files, users, field } = this.problem;
    const counts = countsOfArray(point, symbols, this.problem);
    const packetBytes = choosePacketBytes({ users, counts }, files, field.symbolBytes);
    const stripeBytes = rows * packetBytes;
    const fullStripes = Math.floor(bytes / stripeBytes);
    const lastPacketBytes = Math.ceil((bytes % stripeBytes) / field.symbolBytes / rows) * field.symbolBytes;
    let total = 0;
    // The same sum, stripe by stripe where those are fewer than the files.
    if (fullStripes < files / Math.log2(files)) {
      for (let stripe = 0; stripe <= fullStripes; stripe++) {
        const from = stripe * stripeBytes;
        const to = Math.min(bytes, from + cached * (stripe < fullStripes ? packetBytes : lastPacketBytes));
        total += this.#bytesBefore(start + to) - this.#bytesBefore(start + from);
      }
      return total;
    }
    for (const length of this.#unequal) {
      const within = Math.max(0, Math.min(bytes, length - start));
      const filled = Math.floor(within / stripeBytes);
      const inNext = cached * (filled < fullStripes ? packetBytes : lastPacketBytes);
      total += filled * cached * packetBytes + Math.min(within - filled * stripeBytes, inNext);
    }
    return total;
  }

  /** Padding is not stored, but where a file ends within a stripe, a user may hold just the rows that it fills. */
  #contentBytes(point: Point, start: number, bytes: number, rowBytes: number): number {
    const { rows, cached } = point;
    const { files } = this.problem;
    if (cached === 0) return 0;
    if (point.virtualUsers) return files * cached * rowBytes;
    if (!isBuiltIn(point.rule)) return this.#sharesBytes(point, start, rowBytes);
    const packetBytes = Math.min(rowBytes, mostPacketBytes(files * rows));
    // Of a file's bytes, the first `whole` may all be cached, then Z/F of each until the rows are full.
    const whole = cached * packetBytes;
    const full = whole + rows * (rowBytes - packetBytes);
    const [before, atWhole, atFull] = [0, whole, full].map((n) =>
      this.#bytesBefore(start + Math.min(n, bytes)),
    );
    return atWhole - before + Math.ceil(((atFull - atWhole) * cached) / rows);
  }

  /** A plugin's rule may precode the files. A cache then holds whole packets in every stripe that a file reaches. */
  #sharesBytes({ rows, pieces, cached }: Point, start: number, rowBytes: number): number {
    const { files } = this.problem;
    if (!this.#unequal) return files * cached * rowBytes;
    const packetBytes = mostPacketBytes(files * (rows + cached));
    return this.#unequal.reduce(
      (total, length) =>
        length <= start
          ? total
          : total + cached * Math.min(rowBytes, Math.ceil((length - start) / pieces) + packetBytes),
      0,
    );
  }

  /** A lower bound on the length of a full stripe's packets, from an upper bound on how many packets it holds. */
  #leastPacketBytes({ rows, cached, signals, recipe, rule, virtualUsers }: Point): number {
    const { files, users, field, keyRounds } = this.problem;
    const symbolCells = columnsOf(this.problem, virtualUsers) * (rows - cached);
    const keys = keyRounds > 0 && !virtualUsers ? rows - cached : 0;
    const symbols = recipe?.prune ? symbolCells / (Number(recipe.params.t) + 1) : signals;
    const counts = {
      rows,
      pieces: rows,
      cached,
      keys,
      securityKeys: symbols,
      pads: symbols,
      signals: symbols,
    };
    // A plugin's rule may precode the files.
    const precoder = isBuiltIn(rule) ? undefined : { noise: 0 };
    return leastPacketBytes({ users, counts, precoder }, files, field.symbolBytes);
  }
}

function jsonBytes(value: unknown): number {
  // A surrogate pair takes four bytes in UTF-8, and `stringify` escapes a lone one.
  return encodeURIComponent(JSON.stringify(value)).replace(/%../g, "x").length;
}

function bytesBefore(ascending: Float64Array): (offset: number) => number {
  const sums = new Float64Array(ascending.length + 1);
  ascending.forEach((length, n) => (sums[n + 1] = sums[n] + length));
  return (offset) => {
    let [shorter, end] = [0, ascending.length];
    while (shorter < end) {
      const middle = (shorter + end) >>> 1;
      if (ascending[middle] < offset) shorter = middle + 1;
      else end = middle;
    }
    return sums[shorter] + (ascending.length - shorter) * offset;
  };
}
