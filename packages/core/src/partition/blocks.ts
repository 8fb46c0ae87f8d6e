/**
 * The scheme's files are the library's blocks. Each file starts with a new block, a demand takes a slot for each of its
 * blocks, and each batch of slots is a job. There is one stripe for each part of the scheme: a stripe of a block.
 */
import { refuse } from "../errors.js";
import { checkElements } from "../field/field.js";
import { type MostSlots, mostSlotsInTable } from "../formats/queries.js";
import { LIMITS } from "../limits.js";
import { cutRun, endOf, numbersBelow, numbersIn, type Run, sumOf } from "../runs.js";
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
import type { Slots } from "../scheme/slots.js";
import { type Entry, equalVectors, notationOf, unitIndex } from "../scheme/vector.js";
import { areSoundSizes, batchFor, packetBytesFor, packetsInSlot } from "./block-sizes.js";
import {
  type Arrangement,
  checkLibrary,
  type Decoding,
  type KeyedSlots,
  type Lengths,
  type LibraryFile,
  type LibraryPlace,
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
  readonly blocks: Blocks;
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
    if (stored?.batch && !areSoundSizes(scheme, size, packetBytes, stored.batch))
      throw new RangeError("these sizes cannot serve the scheme");
    this.blocks = new Blocks(size, lengths, stored?.arrangement);
  }

  get stored(): Omit<StoredSizes, "packetBytes"> {
    return { batch: this.batch, arrangement: this.blocks.arrangement };
  }

  get mostSlots(): MostSlots {
    return mostSlotsInTable(this.scheme);
  }

  roundsToServe(bytes: number): number {
    const most = this.mostRounds * this.longest;
    if (bytes > most)
      refuse(`keys can be made for at most ${most} bytes at a time. Give a smaller size, and refill later.`);
    return Math.ceil(bytes / this.longest);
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

  chunksOf(slots: Slots): Lengths {
    const lengths = this.#batchesOf(slots).map((batch) => this.#signalBytes(slots, batch));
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
    const batches = this.#batchesOf(keyed.slots);
    return (chunk, library) => {
      const pass = this.#overLibrary(library, batches[chunk].count);
      const signals = numbersIn(batches[chunk]).flatMap((slot) => {
        const encoder = new SlotSignals(this.scheme, keyed.slots.at(slot)).encoder(keyed.keysOf(slot));
        return pass.stripes.map((open) => encoder.encode(open));
      });
      pass.run();
      return signals;
    };
  }

  decoder(decoding: Decoding): (chunk: number, signals: Uint8Array) => Iterable<ResultPiece> {
    const batches = this.#batchesOf(decoding.slots);
    const [size, spread] = [this.longest, this.#spread];
    let [file, offset] = [0, 0];
    function* piecesOf(blocks: readonly Uint8Array[][]): Generator<ResultPiece> {
      for (const stripes of blocks) {
        const of = decoding.files[file];
        const length = Math.min(size, of.length - offset);
        if (length > 0) yield { of, offset, bytes: spread.toBlock(stripes).subarray(0, length) };
        [file, offset] = offset + size < of.length ? [file, offset + size] : [file + 1, 0];
      }
    }
    return (chunk, signals) => piecesOf(this.#decodeBatch(decoding, batches[chunk], signals));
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

  rowsOf(column: number): CachedRows {
    const rows = this.#cachedRows.get(column) ?? new CachedRows(this.#spread, this.longest, column);
    this.#cachedRows.set(column, rows);
    return rows;
  }

  get #spread(): Spread {
    return (this.#lazySpread ??= new Spread([...this], this.scheme.field.symbolBytes));
  }

  #batchesOf({ count }: Slots): Run[] {
    return cutRun({ first: 0, count }, this.batch);
  }

  #signalBytes(slots: Slots, run: Run): number {
    const stripes = [...this];
    return sumOf(numbersIn(run), (slot) => {
      const signals = new SlotSignals(this.scheme, slots.at(slot));
      return sumOf(stripes, (stripe) => signals.bytesIn(stripe));
    });
  }

  #overLibrary(library: ReadLibrary, slots: number): Pass {
    const { blocks } = this;
    return new Pass(this.scheme, [...this], (coder) => slots * packetsInSlot(coder), {
      count: blocks.count,
      spread: this.#spread,
      load(block, into) {
        const length = blocks.lengthOf(block);
        library(blocks.placeOf(block), into.fill(0, length).subarray(0, length));
      },
    });
  }

  /** The user's blocks among a batch of slots, each as the packets of its stripes. */
  #decodeBatch(decoding: Decoding, batch: Run, signals: Uint8Array): Uint8Array[][] {
    const { column, slots, served, content } = decoding;
    const first = Math.max(batch.first, served.first);
    const count = Math.min(endOf(batch), endOf(served)) - first;
    if (count <= 0) return [];
    const rows = this.rowsOf(column);
    const pass = new Pass(this.scheme, [...this], (coder) => count * packetsInSlot(coder), {
      count: this.blocks.count,
      load: (block, into) => content.read(block, rows.padded(into, this.blocks.lengthOf(block))),
    });

    let next = this.#signalBytes(slots, { first: batch.first, count: first - batch.first });
    const readSignals = (into: Uint8Array): void => into.set(signals.subarray(next, (next += into.length)));
    const results = numbersIn({ first, count }).map((slot) => {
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

/** Which file has which blocks. At placement, blocks are numbered through all files. */
class Blocks {
  readonly count: number;
  /** The blocks of each file in turn, and where each file starts among them. */
  readonly #order: Uint32Array;
  readonly #starts: Uint32Array;
  /** For each block, its file and its place among that file's blocks. */
  readonly #files: Uint32Array;
  readonly #places: Uint32Array;

  constructor(
    /** The bytes of a full block. */
    readonly size: number,
    /** The lengths of the files, and then of the runs of freed blocks, which count as files without names. */
    readonly lengths: readonly number[],
    readonly arrangement?: Arrangement,
  ) {
    const starts = (this.#starts = new Uint32Array(lengths.length + 1));
    lengths.forEach((length, file) => (starts[file + 1] = starts[file] + blocksIn(length, size)));
    this.count = starts[lengths.length];
    this.#order = orderOf(arrangement?.order ?? [{ first: 0, count: this.count }], this.count);
    [this.#files, this.#places] = [new Uint32Array(this.count), new Uint32Array(this.count)];
    for (let file = 0, n = 0; n < this.count; n++) {
      if (n === starts[file + 1]) file++;
      this.#files[this.#order[n]] = file;
      this.#places[this.#order[n]] = n - starts[file];
    }
  }

  /** In the order of the file's bytes. */
  blocksOf(file: number): Uint32Array {
    return this.#order.subarray(this.#starts[file], this.#starts[file + 1]);
  }

  fileOf(block: number): number {
    return this.#files[block];
  }

  placeOf(block: number): LibraryPlace {
    return { file: this.#files[block], offset: this.#places[block] * this.size, index: block };
  }

  /** A block's bytes, without padding. One that does not exist yet has none. */
  lengthOf(block: number): number {
    if (block >= this.count) return 0;
    return Math.min(this.size, this.lengths[this.#files[block]] - this.#places[block] * this.size);
  }
}

function orderOf(runs: readonly Run[], blocks: number): Uint32Array {
  const [order, isTaken] = [new Uint32Array(blocks), new Uint8Array(blocks)];
  let next = 0;
  for (const { first, count } of runs) {
    for (let block = first; block < first + count; block++) {
      if (block >= blocks || isTaken[block]) throw new RangeError(`block ${block} cannot be given to a file`);
      isTaken[block] = 1;
      order[next++] = block;
    }
  }
  if (next < blocks) throw new RangeError("some blocks belong to no file");
  return order;
}
