/**
 * The scheme's files are the library's blocks. Each file starts with a new block, a demand takes a slot for each of its
 * blocks, and each batch of slots is a job. There is one stripe for each part of the scheme: a stripe of a block.
 */
import { refuse } from "../errors.js";
import { checkElements } from "../field/field.js";
import { type MostSlots, mostSlotsInTable } from "../formats/queries.js";
import { LIMITS } from "../limits.js";
import { cutRun, numbersBelow, numbersIn, type Run, runWith, sumOf } from "../runs.js";
import type { Coder } from "../scheme/coder.js";
import { checkFileIndex, demandVector, type FileList, isFileList, type Wanted } from "../scheme/demand.js";
import type { FullScheme } from "../scheme/scheme.js";
import { blocksIn, countBlocks } from "../scheme/sizes.js";
import {
  dealRound,
  type IndexedBytes,
  ownPrivacyVector,
  type RoundKeys,
  type RoundToDeal,
  SlotSignals,
} from "../scheme/slot-signals.js";
import type { Queries, Slots } from "../scheme/slots.js";
import { type Entry, equalVectors, notationOf, unitIndex } from "../scheme/vector.js";
import { batchFor, packetBytesFor, packetsInSlot } from "./block-sizes.js";
import { BlockTable } from "./block-table.js";
import {
  checkLibrary,
  type Decoding,
  type KeyedSlots,
  type Lengths,
  type LibraryFile,
  Offsets,
  Partition,
  type ReadLibrary,
  type ResultPiece,
  type SlotDemands,
  type StoredSizes,
} from "./partition.js";
import { Pass } from "./pass.js";
import { CachedRows, Spread } from "./spread.js";

/** The blocks that a stream or a patch has. */
export interface Differences {
  /** In ascending order. */
  readonly blocks: Uint32Array;
  /** Gives the bytes of `blocks[n]`, which last until the next call. It is called in order, but not for every n. */
  read(n: number): Uint8Array;
}

export class BlockPartition extends Partition {
  readonly batch: number;
  readonly chunkName = "batch";
  readonly mostRounds = LIMITS.roundsInBlocks;
  readonly blocks: BlockTable;
  #lazySpread: Spread | undefined;
  readonly #cachedRows = new Map<number, CachedRows>();

  constructor(scheme: FullScheme, size: number, files: readonly LibraryFile[], stored?: StoredSizes) {
    const lengths = files.map(({ length }) => length).concat(stored?.arrangement?.freedLengths ?? []);
    checkLibrary(scheme, files, countBlocks(lengths, size), "blocks");
    const packetBytes = stored?.packetBytes ?? packetBytesFor(scheme, size);
    let end = 0;
    const ends = scheme.parts.map(({ coder }, part) => (end += coder.counts.pieces * packetBytes[part]));
    super(scheme, files, packetBytes, size, ends);
    this.batch = stored?.batch ?? batchFor(scheme, packetBytes);
    this.blocks = new BlockTable(size, lengths, stored?.arrangement);
  }

  get stored(): Omit<StoredSizes, "packetBytes"> {
    return { batch: this.batch, arrangement: this.blocks.arrangement };
  }

  get mostSlots(): MostSlots {
    return mostSlotsInTable(this.scheme);
  }

  showSlots(slots: number): { slots: number } {
    return { slots };
  }

  /** A list takes the blocks of its files in turn, and slot j of a combination the j-th of each file. */
  slotDemands(user: number, demand: Wanted): SlotDemands {
    const { scheme, blocks, files } = this;
    const notation = notationOf(scheme);
    if (isFileList(demand)) {
      const listed = listedFiles(demand, user, files.length).flatMap((file) => [...blocks.blocksOf(file)]);
      return { count: listed.length, isList: true, at: (slot) => notation.vectorOf([[listed[slot], 1]]) };
    }
    const coefficients = demandVector({ ...scheme, files: files.length }, user, demand);
    const terms = [...coefficients.keys()]
      .filter((file) => coefficients[file] !== 0)
      .map((file) => ({ ofFile: blocks.blocksOf(file), coefficient: coefficients[file] }));
    return {
      count: terms.reduce((most, { ofFile }) => Math.max(most, ofFile.length), 1),
      isList: false,
      at: (slot) =>
        notation.vectorOf(
          terms
            .filter(({ ofFile }) => slot < ofFile.length)
            .map(({ ofFile, coefficient }): Entry => [ofFile[slot], coefficient])
            .sort(([a], [b]) => a - b),
        ),
    };
  }

  /** If the slots hold the blocks of several files, one file after another, the demand is a list. */
  demandBehind(user: number, served: SlotDemands): Wanted | undefined {
    const { scheme, blocks, files } = this;
    const notation = notationOf(scheme);
    const entriesIn = (slot: number): Entry[] => notation.entriesOf(served.at(slot)) ?? [];
    const coefficients = new Uint32Array(files.length);
    for (const [block, coefficient] of entriesIn(0)) coefficients[blocks.fileOf(block)] = coefficient;
    const file = unitIndex(coefficients);

    let demand: Wanted = file ?? [...coefficients];
    if (file !== undefined && (served.isList || served.count > blocks.blocksOf(file).length)) {
      const listed: number[] = [];
      for (let slot = 0; slot < served.count; slot += blocks.blocksOf(listed[listed.length - 1]).length)
        listed.push(blocks.fileOf(entriesIn(slot).at(0)?.[0] ?? 0));
      // A freed block is no file.
      if (listed.some((file) => file >= files.length)) return undefined;
      demand = { files: listed };
    }
    const whole = this.slotDemands(user, demand);
    const isServed = (slot: number): boolean => equalVectors(whole.at(slot), served.at(slot));
    return whole.count === served.count && numbersBelow(whole.count).every(isServed) ? demand : undefined;
  }

  contentLengths(column: number): Lengths {
    const { blocks } = this;
    const rows = this.rowsOf(column);
    return { count: blocks.count, bytesOf: (block) => rows.bytesOf(blocks.lengthOf(block)) };
  }

  chunksOf(asked: Slots): Lengths {
    const slots = this.sentSlots(asked);
    const lengths = this.#batchesOf(slots).map((batch) =>
      sumOf(numbersIn(batch), (slot) => this.signalBytes(slots.at(slot))),
    );
    return { count: lengths.length, bytesOf: (batch) => lengths[batch] };
  }

  deal(library: ReadLibrary, rounds: readonly RoundToDeal[], contents: readonly IndexedBytes[]): void {
    if (contents.length > 0)
      this.fill({ first: 0, count: this.blocks.count }, library, new Map(contents.entries()));
    const pass = this.#overLibrary(library, rounds.length);
    for (const round of rounds) for (const open of pass.stripes) dealRound(open, round);
    pass.run();
  }

  /** Gives each of some columns its rows of a run of blocks, which are checked to hold elements of the field. */
  fill(run: Run, library: ReadLibrary, contents: ReadonlyMap<number, Pick<IndexedBytes, "write">>): void {
    for (const block of numbersIn(run)) {
      const length = this.blocks.lengthOf(block);
      const packets = this.#spread.toPackets(length, (into) => {
        library(this.blocks.placeOf(block), into);
        this.checkElements(block, into);
      });
      for (const [column, content] of contents)
        content.write(block, this.rowsOf(column).among(packets, length));
    }
  }

  checkElements(block: number, bytes: Uint8Array): void {
    const { file, offset } = this.blocks.placeOf(block);
    if (file < this.files.length) checkElements(this.scheme.field, bytes, this.files[file].name, offset);
  }

  /** The signals come slot after slot, and within a slot stripe after stripe. */
  encoder(keyed: KeyedSlots): (chunk: number, library: ReadLibrary) => Uint8Array[] {
    const slots = this.sentSlots(keyed.slots);
    const batches = this.#batchesOf(slots);
    return (chunk, library) => {
      const pass = this.#overLibrary(library, batches[chunk].count);
      const signals = numbersIn(batches[chunk]).flatMap((slot) => {
        const encoder = new SlotSignals(this.scheme, slots.at(slot)).encoder(keyed.keysOf(slot));
        return pass.stripes.map((open) => encoder.encode(open));
      });
      pass.run();
      return signals;
    };
  }

  decoder(decoding: Decoding): (chunk: number, signals: Uint8Array) => Iterable<ResultPiece> {
    const slots = this.sentSlots(decoding.slots);
    const [batches, size, spread] = [this.#batchesOf(slots), this.longest, this.#spread];
    const sources = decoding.sources ?? this.sourcesOf(decoding);
    // The blocks of the result, by the batch that has them.
    const inBatch = batches.map(() => new Array<number>());
    sources.forEach((slot, block) => inBatch[Math.floor(slot / this.batch)].push(block));
    let end = 0;
    const files = decoding.files.map((of) => {
      const count = blocksIn(of.length, size);
      return { of, first: (end += count) - count, count };
    });

    function* piecesOf(blocks: readonly number[], decoded: readonly Uint8Array[][]): Generator<ResultPiece> {
      for (const [n, block] of blocks.entries()) {
        const file = runWith(files, block);
        if (!file || file.of.length === 0) continue;
        const offset = (block - file.first) * size;
        const length = Math.min(size, file.of.length - offset);
        yield { of: file.of, offset, bytes: spread.toBlock(decoded[n]).subarray(0, length) };
      }
    }
    return (chunk, signals) => {
      const wanted = inBatch[chunk].map((block) => sources[block]);
      return piecesOf(
        inBatch[chunk],
        this.#decodeBatch({ ...decoding, slots }, batches[chunk], wanted, signals),
      );
    };
  }

  /**
   * Adds p_n·Δ_n to each of a column's own keys, in one pass over the differences. A key p·W_i is linear in the blocks.
   * So adding all blocks to zeros makes a key, and adding the differences of some patches it.
   */
  addToKeys(column: number, keys: readonly RoundKeys[], differences: Differences): void {
    const { blocks } = differences;
    const pass = new Pass(this.scheme, [...this], ({ counts }) => keys.length * counts.keys, {
      count: blocks.length,
      spread: this.#spread,
      load(n, into) {
        const bytes = differences.read(n);
        into.fill(0, bytes.length).set(bytes);
      },
    });
    for (const round of keys) {
      const vector = ownPrivacyVector(round);
      const entries = blocks.length === vector.length ? vector : blocks.map((block) => vector[block]);
      for (const { stripe, packets, library } of pass.stripes) {
        const sums = packets.take(stripe.coder.counts.keys, (into) =>
          round.packets.read(stripe.index, [into]),
        );
        stripe.coder.addTerms?.(library, sums, column, entries);
        library.afterwards(() => round.packets.write(stripe.index, [sums.bytes]));
      }
    }
    pass.run();
  }

  /** The packets of a block's bytes. They last until the next block is spread. */
  packetsOf(block: Uint8Array): Uint8Array {
    return this.#spread.toPackets(block.length, (into) => into.set(block));
  }

  /** What a column caches of a block's bytes. It lasts as long. */
  rowsIn(column: number, block: Uint8Array): Uint8Array[] {
    return this.rowsOf(column).among(this.packetsOf(block), block.length);
  }

  rowsOf(column: number): CachedRows {
    const rows = this.#cachedRows.get(column) ?? new CachedRows(this.#spread, this.longest, column);
    this.#cachedRows.set(column, rows);
    return rows;
  }

  /** The slots whose signals answer the queries of a broadcast. */
  protected sentSlots(asked: Slots): Slots {
    return asked;
  }

  /** The sent slot that has each block of a result. */
  protected sourcesOf({ served }: Decoding): number[] {
    return numbersIn(served);
  }

  protected packetsInSlot(coder: Coder): number {
    return packetsInSlot(coder);
  }

  protected signalBytes(queries: Queries): number {
    const signals = new SlotSignals(this.scheme, queries);
    return sumOf([...this], (stripe) => signals.bytesIn(stripe));
  }

  get #spread(): Spread {
    return (this.#lazySpread ??= new Spread([...this], this.scheme.field.symbolBytes));
  }

  #batchesOf({ count }: Slots): Run[] {
    return cutRun({ first: 0, count }, this.batch);
  }

  #overLibrary(library: ReadLibrary, slots: number): Pass {
    const { blocks } = this;
    return new Pass(this.scheme, [...this], (coder) => slots * this.packetsInSlot(coder), {
      count: blocks.count,
      spread: this.#spread,
      load(block, into) {
        const length = blocks.lengthOf(block);
        library(blocks.placeOf(block), into.fill(0, length).subarray(0, length));
      },
    });
  }

  /** The user's blocks in some slots of a batch, each as the packets of its stripes. */
  #decodeBatch(
    decoding: Decoding,
    batch: Run,
    wanted: readonly number[],
    signals: Uint8Array,
  ): Uint8Array[][] {
    const { column, slots, content } = decoding;
    if (wanted.length === 0) return [];
    const rows = this.rowsOf(column);
    const pass = new Pass(this.scheme, [...this], (coder) => wanted.length * this.packetsInSlot(coder), {
      count: this.blocks.count,
      load: (block, into) => content.read(block, rows.padded(into, this.blocks.lengthOf(block))),
    });

    const starts = new Offsets({
      count: batch.count,
      bytesOf: (n) => this.signalBytes(slots.at(batch.first + n)),
    });
    const results = wanted.map((slot) => {
      let next = starts.of(slot - batch.first);
      const readSignals = (into: Uint8Array): void => into.set(signals.subarray(next, (next += into.length)));
      const decode = new SlotSignals(this.scheme, slots.at(slot)).decoder(column, decoding.keysOf(slot));
      return pass.stripes.map((open) => decode(open, readSignals).rows.bytes);
    });
    pass.run();
    return results;
  }
}

/** Each file once, in the library's order. */
function listedFiles({ files }: FileList, user: number, count: number): number[] {
  if (files.length === 0) refuse(`user ${user + 1} asks for a list of no files. Name at least one.`);
  for (const file of files) checkFileIndex(user, file, count);
  return [...new Set(files)].sort((a, b) => a - b);
}
