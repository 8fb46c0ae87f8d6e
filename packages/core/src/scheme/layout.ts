import { type Arrangement, Blocks } from "../blocks/blocks.js";
import { batchFor, countBlocks, packetBytesFor, slotBytes } from "../blocks/sizes.js";
import { refuse } from "../errors.js";
import type { Coder, Counts, Stripe } from "./coder.js";
import type { FullScheme } from "./scheme.js";
import type { Vector } from "./vector.js";

/** A file of the library. The name is for messages. */
export interface LibraryFile {
  readonly name: string;
  readonly length: number;
}

export type { Stripe };

interface Segment {
  readonly start: number;
  readonly end: number;
  readonly firstStripe: number;
}

/** A stripe aims at `aimed` bytes of memory, but takes up to `most` to keep its packets a kernel's `vector` long. */
export const STRIPE_BYTES = { aimed: 16 * 2 ** 20, most: 256 * 2 ** 20, vector: 64 };

type StripeShape = Pick<Coder, "users" | "counts" | "precoder">;

/** All the packets that any step holds of one stripe. */
export function packetsInStripe({ users, counts, precoder }: StripeShape, files: number): number {
  const { rows, pieces, cached, securityKeys, keys, pads, signals } = counts;
  const beforeCoding = precoder ? pieces + precoder.noise : 0;
  return (
    files * rows +
    beforeCoding +
    Math.max(files * cached, securityKeys + users * keys + pads + signals + rows)
  );
}

export function choosePacketBytes(coder: StripeShape, files: number, symbolBytes: number): number {
  const packets = packetsInStripe(coder, files);
  const { aimed, most, vector } = STRIPE_BYTES;
  let bytes = Math.max(1, Math.floor(aimed / packets / vector)) * vector;
  while (bytes > symbolBytes && bytes * packets > most) bytes /= 2;
  return bytes;
}

function choosePackets(scheme: FullScheme): number[] {
  const { parts, files, field, block } = scheme;
  if (block !== undefined) return packetBytesFor(scheme, block);
  return parts.map(({ coder }) => choosePacketBytes(coder, files, field.symbolBytes));
}

/** A layout whose scheme's files are blocks. It has one stripe for each part, and those are stripes of a block. */
export type BlockLayout = Layout & { readonly blocks: Blocks };

export function isInBlocks(layout: Layout): layout is BlockLayout {
  return layout.blocks !== undefined;
}

/** A scheme laid over a library: how the files are cut into stripes, and how many bytes of each kind a stripe has. */
export class Layout {
  readonly blocks: Blocks | undefined;
  readonly stripes: number;
  readonly lengths: readonly number[];
  /** B, the length of the scheme's longest file: that of the library, or a block. */
  readonly longest: number;
  readonly #segments: Segment[] = [];

  /** `packetBytes` gives the size of a full stripe's packets for each part. Stored data must keep its own, and its `batch`. */
  constructor(
    readonly scheme: FullScheme,
    readonly files: readonly LibraryFile[],
    readonly packetBytes: readonly number[] = choosePackets(scheme),
    batch?: number,
    arrangement?: Arrangement,
  ) {
    checkLibrary(scheme, files, arrangement?.remnants);
    const { symbolBytes } = scheme.field;
    this.lengths = files.map((file) => file.length);
    const { block } = scheme;
    this.longest = block ?? this.lengths.reduce((a, b) => Math.max(a, b));
    const elements = Math.ceil(this.longest / symbolBytes);
    let [start, stripes, covered] = [0, 0, scheme.parts[0].share.mul(0)];
    scheme.parts.forEach(({ share, coder }, part) => {
      covered = covered.add(share);
      const full = coder.counts.pieces * packetBytes[part];
      const end = block ? start + full : Number(covered.mul(elements).ceil().n) * symbolBytes;
      this.#segments.push({ start, end, firstStripe: stripes });
      stripes += Math.ceil((end - start) / full);
      start = end;
    });
    this.stripes = stripes;
    this.blocks = block
      ? new Blocks(
          { size: block, batch: batch ?? batchFor(scheme, packetBytes), stripes: [...this], symbolBytes },
          this.lengths,
          arrangement,
        )
      : undefined;
  }

  /** About the most memory that the work on one stripe, or on one batch of slots, takes. */
  get jobBytes(): number {
    if (this.blocks) return this.blocks.batch * slotBytes(this.scheme, this.packetBytes);
    const firsts = this.#segments
      .filter(({ start, end }) => end > start)
      .map(({ firstStripe }) => this.stripe(firstStripe));
    return Math.max(
      0,
      ...firsts.map((stripe) => packetsInStripe(stripe.coder, this.files.length) * stripe.packetBytes),
    );
  }

  stripe(index: number): Stripe {
    const part = this.#segments.findLastIndex(({ firstStripe }) => firstStripe <= index);
    const { start, end, firstStripe } = this.#segments[part];
    const { coder } = this.scheme.parts[part];
    const { pieces } = coder.counts;
    const { symbolBytes } = this.scheme.field;
    const full = pieces * this.packetBytes[part];
    const offset = start + (index - firstStripe) * full;
    const bytes = Math.min(full, end - offset);
    return {
      index,
      coder,
      offset,
      bytes,
      packetBytes: Math.ceil(bytes / symbolBytes / pieces) * symbolBytes,
    };
  }

  *[Symbol.iterator](): Iterator<Stripe> {
    for (let index = 0; index < this.stripes; index++) yield this.stripe(index);
  }

  /** How much of something `length` bytes long lies in a stripe. */
  bytesWithin(stripe: Stripe, length: number): number {
    return Math.max(0, Math.min(stripe.bytes, length - stripe.offset));
  }

  /** The files that reach into a stripe, of all or of those given. */
  filesWithin(stripe: Stripe, files: Iterable<number> = this.lengths.keys()): number[] {
    return [...files].filter((file) => this.lengths[file] > stripe.offset);
  }

  /** The bytes of one round's security keys, of one user's keys, or of the pads. */
  bytesOf(kind: keyof Counts & ("securityKeys" | "keys" | "pads"), stripe: Stripe): number {
    return stripe.coder.counts[kind] * stripe.packetBytes;
  }

  /** The files' lengths as caches feel them. Shares are whole, so a precoded file counts to the end of its last stripe. */
  get paddedLengths(): number[] {
    return this.lengths.map((length) => {
      const part = this.#segments.findLastIndex(({ start }) => start < length);
      const coder = part < 0 ? undefined : this.scheme.parts[part].coder;
      if (!coder?.precoder) return length;
      const { start, end } = this.#segments[part];
      const full = coder.counts.pieces * this.packetBytes[part];
      return Math.min(end, start + Math.ceil((length - start) / full) * full);
    });
  }

  /** Whether the server keeps noise for the files' shares. */
  get hasNoise(): boolean {
    return this.scheme.parts.some(({ coder }) => coder.precoder?.noise);
  }

  /** The bytes of noise for each file that reaches into a stripe. */
  noiseBytes({ coder, packetBytes }: Stripe): number {
    return (coder.precoder?.noise ?? 0) * packetBytes;
  }

  /** The bytes of files that a user caches. */
  contentBytes(stripe: Stripe, user: number, privacyVector: Vector): number {
    const rows = stripe.coder.cachedRows(user, privacyVector);
    return this.filesWithin(stripe).reduce((total, file) => total + this.cachedBytes(stripe, rows, file), 0);
  }

  /** The bytes of a file in the given rows. Padding is left out, unless its amount would tell the rows. Shares have none. */
  cachedBytes(stripe: Stripe, rows: Uint32Array, file: number): number {
    const { packetBytes } = stripe;
    const { hidesRows, precoder, counts } = stripe.coder;
    const length = this.bytesWithin(stripe, this.lengths[file]);
    if (hidesRows || precoder || length === counts.rows * packetBytes) return rows.length * packetBytes;
    return rows.reduce(
      (total, row) => total + Math.max(0, Math.min(packetBytes, length - row * packetBytes)),
      0,
    );
  }
}

function checkLibrary(
  scheme: FullScheme,
  files: readonly LibraryFile[],
  remnants: readonly number[] = [],
): void {
  const { field, block } = scheme;
  const lengths = files.map(({ length }) => length).concat(remnants);
  const [count, what] = block ? [countBlocks(lengths, block), "blocks"] : [files.length, "files"];
  if (count !== scheme.files)
    refuse(`the scheme is for ${scheme.files} ${what}, but the library has ${count}. Make them agree.`);
  const ragged = field.takesAnyBytes
    ? undefined
    : files.find(({ length }) => length % field.symbolBytes !== 0);
  if (ragged) {
    refuse(
      `${ragged.name} has ${ragged.length} bytes, but a symbol of ${field.toString()} takes ${field.symbolBytes}. ` +
        `Store whole little-endian symbols, or use GF(256), which takes any bytes.`,
    );
  }
}
