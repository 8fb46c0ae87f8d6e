/** The first of a placement's two decisions: whether the scheme's files are the library's whole files, or its blocks. */
import { refuse } from "../errors.js";
import type { MostSlots } from "../formats/queries.js";
import { numbersBelow, type Run } from "../runs.js";
import type { Stripe } from "../scheme/coder.js";
import { isFileList, resultBytes, type Wanted } from "../scheme/demand.js";
import type { FullScheme } from "../scheme/scheme.js";
import type {
  DecodedStripe,
  IndexedBytes,
  OpenStripe,
  Role,
  RoundKeys,
  RoundToDeal,
} from "../scheme/slot-signals.js";
import { SERVED, type Slots } from "../scheme/slots.js";
import type { Vector } from "../scheme/vector.js";

/** A file of the library. The name is for messages. */
export interface LibraryFile {
  readonly name: string;
  readonly length: number;
}

/** A place in the library. `index` is the number of the stripe or the block that starts there. */
export interface LibraryPlace {
  readonly file: number;
  readonly offset: number;
  readonly index: number;
}

/** Fills `into` with the library's bytes from a place on, and `noise` with the file's noise in that stripe. */
export type ReadLibrary = (place: LibraryPlace, into: Uint8Array, noise?: Uint8Array) => void;

/** The lengths of some numbered things, such as the chunks of a broadcast or the stripes of a round of keys. */
export interface Lengths {
  readonly count: number;
  readonly bytesOf: (index: number) => number;
}

/** What a user asks for in each of some consecutive slots. */
export interface SlotDemands {
  readonly count: number;
  readonly isList: boolean;
  at(slot: number): Vector;
}

export function servedByte({ isList }: { readonly isList?: boolean }): number {
  return isList ? SERVED.own | SERVED.list : SERVED.own;
}

/** A broadcast's queries, with one party's keys for them. */
export interface KeyedSlots {
  readonly slots: Slots;
  keysOf(slot: number): RoundKeys;
}

/** What a user decodes a broadcast with. */
export interface Decoding extends KeyedSlots {
  readonly column: number;
  /** The slots that serve it, and the files that they give. */
  readonly served: Run;
  readonly files: readonly ResultFile[];
  /** In place of `served`, where a broadcast merges: the sent slot that has each block. */
  readonly sources?: readonly number[];
  readonly content: Pick<IndexedBytes, "read">;
  /** Under the key update, it is called for every decoded stripe. */
  readonly onStripe?: OnDecodedStripe;
}

export type OnDecodedStripe = (open: OpenStripe, decoded: DecodedStripe) => void;

/** A file of a result: one of the library's, or a combination, which has no `file`. */
export interface ResultFile {
  readonly file?: number;
  readonly length: number;
}

/** A stripe or a block of a result, without its padding. It is never empty, and lasts until the next. */
export interface ResultPiece {
  readonly of: ResultFile;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** The bytes of a scheme's files that one part serves. */
interface Segment {
  readonly start: number;
  readonly end: number;
  readonly firstStripe: number;
}

/** A scheme laid over a library. It cuts the scheme's files into stripes, and gives the steps that work on those. */
export abstract class Partition {
  readonly lengths: readonly number[];
  readonly stripes: number;
  /** How many slots or rounds of keys are worked on at once. */
  abstract readonly batch: number;
  /** What messages call a chunk of a broadcast. */
  abstract readonly chunkName: string;
  /** What a manifest must hold besides the scheme, the files and `packetBytes`. */
  abstract readonly stored: Omit<StoredSizes, "packetBytes">;
  /** The most rounds of keys that are made at once. */
  abstract readonly mostRounds: number;
  abstract readonly mostSlots: MostSlots;
  readonly segments: Segment[] = [];

  /** `ends` has the offset at which each part of the scheme ends. */
  protected constructor(
    readonly scheme: FullScheme,
    readonly files: readonly LibraryFile[],
    /** The size of a full stripe's packets, for each part. */
    readonly packetBytes: readonly number[],
    /** B, the length of the scheme's longest file: that of the library, or a block. */
    readonly longest: number,
    ends: readonly number[],
  ) {
    this.lengths = files.map(({ length }) => length);
    let stripes = 0;
    scheme.parts.forEach(({ coder }, part) => {
      const [start, end] = [ends[part - 1] ?? 0, ends[part]];
      this.segments.push({ start, end, firstStripe: stripes });
      stripes += Math.ceil((end - start) / (coder.counts.pieces * packetBytes[part]));
    });
    this.stripes = stripes;
  }

  /** The `slots` member of a public result. Whole files leave it out. */
  abstract showSlots(count: number): { readonly slots?: number };

  /** Checks a user's demand, and gives what it asks for in each slot. */
  abstract slotDemands(user: number, demand: Wanted): SlotDemands;

  /** The demand that some slots serve, or `undefined` if they are only a part of one. */
  abstract demandBehind(user: number, served: SlotDemands): Wanted | undefined;

  /** What a column caches of each stripe or block. Under virtual users, the privacy vector chooses that. */
  abstract contentLengths(column: number, privacyVector: Vector): Lengths;

  /** The chunks in which a broadcast's signals are made and checked. */
  abstract chunksOf(slots: Slots): Lengths;

  /** Makes the keys of a batch of rounds, and fills the caches that are given. */
  abstract deal(
    library: ReadLibrary,
    rounds: readonly RoundToDeal[],
    contents: readonly IndexedBytes[],
  ): void;

  /** Gives the step that encodes a chunk. Its signals come in pieces, which last until the next chunk. */
  abstract encoder(keyed: KeyedSlots): (chunk: number, library: ReadLibrary) => Uint8Array[];

  /** Gives the step that decodes a chunk. The chunks must come in order, and a chunk's pieces must be taken before the next. Those come in order too, unless the scheme merges. */
  abstract decoder(decoding: Decoding): (chunk: number, signals: Uint8Array) => Iterable<ResultPiece>;

  stripe(index: number): Stripe {
    const part = this.segments.findLastIndex(({ firstStripe }) => firstStripe <= index);
    const { start, end, firstStripe } = this.segments[part];
    const { coder } = this.scheme.parts[part];
    const { pieces } = coder.counts;
    const { symbolBytes } = this.scheme.field;
    const full = pieces * this.packetBytes[part];
    const offset = start + (index - firstStripe) * full;
    const bytes = Math.min(full, end - offset);
    const packetBytes = Math.ceil(bytes / symbolBytes / pieces) * symbolBytes;
    return { index, coder, offset, bytes, packetBytes };
  }

  *[Symbol.iterator](): Iterator<Stripe> {
    for (let index = 0; index < this.stripes; index++) yield this.stripe(index);
  }

  /** The packets of one round in each stripe: a user's keys, the server's pads, or the dealer's security keys. */
  keyLengths(holder: Role | "dealer"): Lengths {
    const kind = holder === "server" ? "pads" : holder === "dealer" ? "securityKeys" : "keys";
    return this.ofStripes(({ coder, packetBytes }) => coder.counts[kind] * packetBytes);
  }

  ofStripes(bytesOf: (stripe: Stripe) => number): Lengths {
    return { count: this.stripes, bytesOf: (index) => bytesOf(this.stripe(index)) };
  }

  /** The files that reach into a stripe, of all or of those given. */
  filesWithin(stripe: Stripe, files: readonly number[] = numbersBelow(this.lengths.length)): number[] {
    return files.filter((file) => this.lengths[file] > stripe.offset);
  }

  /** Checks a demand for each user, and gives what each asks for. */
  slotDemandsOfAll(
    demands: readonly (Wanted | null)[],
    users = this.scheme.users,
  ): (SlotDemands | undefined)[] {
    if (demands.length !== users)
      refuse(
        `there are ${demands.length} demands for ${users} users. Give one for each user, with null for none.`,
      );
    return [...demands].map((demand, user) => (demand === null ? undefined : this.slotDemands(user, demand)));
  }

  resultFiles(demand: Wanted): ResultFile[] {
    const { lengths, scheme } = this;
    if (isFileList(demand)) return demand.files.map((file) => ({ file, length: lengths[file] }));
    if (typeof demand === "number") return [{ file: demand, length: lengths[demand] }];
    return [{ length: resultBytes(Uint32Array.from(demand), lengths, scheme.field.symbolBytes) }];
  }

  /** Whether the server keeps noise for the files' shares. */
  get hasNoise(): boolean {
    return this.scheme.parts.some(({ coder }) => coder.precoder?.noise);
  }

  /** The bytes of noise for each file that reaches into a stripe. */
  noiseBytes({ coder, packetBytes }: Stripe): number {
    return (coder.precoder?.noise ?? 0) * packetBytes;
  }
}

/** The files' lengths as they count in a cache. Shares are whole, so a precoded file counts to the end of its last stripe. */
export function paddedLengths({ lengths, segments, scheme, packetBytes }: Partition): number[] {
  return lengths.map((length) => {
    const part = segments.findLastIndex(({ start }) => start < length);
    const coder = part < 0 ? undefined : scheme.parts[part].coder;
    if (!coder?.precoder) return length;
    const { start, end } = segments[part];
    const full = coder.counts.pieces * packetBytes[part];
    return Math.min(end, start + Math.ceil((length - start) / full) * full);
  });
}

/** The sizes that were chosen at placement. Stored data must keep its own. */
export interface StoredSizes {
  readonly packetBytes: readonly number[];
  readonly batch?: number;
  readonly arrangement?: Arrangement;
}

/** Which blocks the files have, once updates have moved them. */
export interface Arrangement {
  /** The blocks of each file in turn, and then the freed blocks. */
  readonly order: readonly Run[];
  /** The length of each run of freed blocks. Their bytes still count in every masked query. */
  readonly freedLengths: readonly number[];
}

/** `count` is the number of the scheme's files that the library gives, and `what` says what those are. */
export function checkLibrary(
  scheme: FullScheme,
  files: readonly LibraryFile[],
  count: number,
  what: string,
): void {
  const { field } = scheme;
  if (count !== scheme.files)
    refuse(`the scheme is for ${scheme.files} ${what}, but the library has ${count}. Make them agree.`);
  const ragged = field.takesAnyBytes
    ? undefined
    : files.find(({ length }) => length % field.symbolBytes !== 0);
  if (ragged) {
    refuse(
      `${ragged.name} has ${ragged.length} bytes, but an element of ${field.toString()} takes ${field.symbolBytes}. ` +
        `Store whole little-endian elements, or use GF(256), which takes any bytes.`,
    );
  }
}

/** Only the offset of every 32nd index is kept, so that memory hardly grows with the library. */
const MARK_EVERY = 32;

/** Where each of some numbered things starts, when they lie end to end. It is quickest when they are wanted in order. */
export class Offsets {
  readonly #marks: number[];
  #index = 0;
  #offset: number;

  constructor(
    private readonly lengths: Lengths,
    start = 0,
  ) {
    this.#marks = [(this.#offset = start)];
  }

  /** Where the last one ends. */
  get end(): number {
    return this.of(this.lengths.count);
  }

  of(index: number): number {
    const mark = Math.min(Math.floor(index / MARK_EVERY), this.#marks.length - 1);
    if (index - mark * MARK_EVERY < Math.abs(index - this.#index))
      [this.#index, this.#offset] = [mark * MARK_EVERY, this.#marks[mark]];
    while (this.#index > index) this.#offset -= this.lengths.bytesOf(--this.#index);
    while (this.#index < index) {
      this.#offset += this.lengths.bytesOf(this.#index++);
      if (this.#index === this.#marks.length * MARK_EVERY) this.#marks.push(this.#offset);
    }
    return this.#offset;
  }
}
