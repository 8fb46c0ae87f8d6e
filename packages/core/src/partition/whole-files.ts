/** The scheme's files are the library's. A broadcast has one slot, and each stripe is a job of its own. */
import { refuseOption } from "../errors.js";
import { checkElements } from "../field/field.js";
import { LIMITS } from "../limits.js";
import { runsOf, sumOf } from "../runs.js";
import type { Coder, Precoder, Stripe } from "../scheme/coder.js";
import { demandVector, isFileList, type Wanted } from "../scheme/demand.js";
import { type LoadedFiles, type PacketBuffer, Packets } from "../scheme/packets.js";
import type { FullScheme } from "../scheme/scheme.js";
import {
  dealRound,
  type IndexedBytes,
  type OpenStripe,
  ownPrivacyVector,
  type RoundToDeal,
  type SlotEncoder,
  SlotSignals,
} from "../scheme/slot-signals.js";
import type { Slots } from "../scheme/slots.js";
import { NO_VECTOR, unitIndex, type Vector } from "../scheme/vector.js";
import {
  checkLibrary,
  type Decoding,
  type KeyedSlots,
  type Lengths,
  type LibraryFile,
  Partition,
  type ReadLibrary,
  type ResultPiece,
  type SlotDemands,
  type StoredSizes,
} from "./partition.js";

/** A stripe aims at `aimed` bytes of memory, but takes up to `most` to keep its packets a kernel's `vector` long. */
const STRIPE_BYTES = { aimed: 16 * 2 ** 20, most: 256 * 2 ** 20, vector: 64 };

/** Some rows of some files, in a workspace with room for any step on them. They last until the next stripe. */
interface LoadedStripe extends OpenStripe {
  readonly library: LoadedFiles;
}

export class WholeFiles extends Partition {
  readonly batch = 1;
  readonly chunkName = "stripe";
  readonly stored = {};
  readonly mostSlots = { query: 1, broadcast: 1 };

  constructor(scheme: FullScheme, files: readonly LibraryFile[], stored?: StoredSizes) {
    checkLibrary(scheme, files, files.length, "files");
    const { parts, field } = scheme;
    const longest = files.reduce((most, { length }) => Math.max(most, length), 0);
    const elements = Math.ceil(longest / field.symbolBytes);
    let covered = parts[0].share.mul(0);
    const ends = parts.map(({ share }) => {
      covered = covered.add(share);
      return Number(covered.mul(elements).ceil().n) * field.symbolBytes;
    });
    const packetBytes =
      stored?.packetBytes ??
      parts.map(({ coder }) => choosePacketBytes(coder, files.length, field.symbolBytes));
    super(scheme, files, packetBytes, longest, ends);
  }

  get mostRounds(): number {
    return mostRounds(this.scheme.files, this.scheme.users);
  }

  showSlots(): object {
    return {};
  }

  slotDemands(user: number, demand: Wanted): SlotDemands {
    if (isFileList(demand)) {
      refuseOption(
        (option) =>
          `user ${user + 1} asks for a list of files, but without blocks a broadcast gives each user one file. ` +
          `Ask for one, or place the library with ${option("block", "--block auto")}.`,
      );
    }
    const vector = demandVector(this.scheme, user, demand);
    return { count: 1, isList: false, at: () => vector };
  }

  demandBehind(_user: number, served: SlotDemands): Wanted {
    const vector = served.at(0);
    return unitIndex(vector) ?? [...vector];
  }

  contentLengths(column: number, privacyVector: Vector): Lengths {
    return this.ofStripes((stripe) => {
      const rows = stripe.coder.cachedRows(column, privacyVector);
      return sumOf(this.filesWithin(stripe), (file) => this.#cachedBytes(stripe, rows, file));
    });
  }

  chunksOf(slots: Slots): Lengths {
    const signals = new SlotSignals(this.scheme, slots.at(0));
    return this.ofStripes((stripe) => signals.bytesIn(stripe));
  }

  deal(library: ReadLibrary, rounds: readonly RoundToDeal[], contents: readonly IndexedBytes[]): void {
    for (const stripe of this) this.dealStripe(stripe, library, rounds, contents);
  }

  /** Reads a stripe of the library once, for the contents and all rounds. */
  dealStripe(
    stripe: Stripe,
    library: ReadLibrary,
    rounds: readonly RoundToDeal[],
    contents: readonly IndexedBytes[],
  ): void {
    const loaded = this.load(stripe, library);
    const { packets } = loaded;
    contents.forEach((content, user) => {
      const rows = stripe.coder.cachedRows(user, rounds.at(0)?.privacyVectors[user] ?? NO_VECTOR);
      packets.withBuffers(() => content.write(stripe.index, [this.#gatherContent(loaded, rows)]));
    });
    for (const round of rounds) packets.withBuffers(() => dealRound(loaded, round));
  }

  /** The files that it takes to encode a broadcast. */
  filesToRead(keyed: KeyedSlots): number[] {
    const encoder = this.#slotEncoder(keyed);
    return [...new Set(this.scheme.parts.flatMap(({ coder }) => encoder.files(coder)))];
  }

  encoder(keyed: KeyedSlots): (chunk: number, library: ReadLibrary) => Uint8Array[] {
    const encoder = this.#slotEncoder(keyed);
    return (chunk, library) => {
      const stripe = this.stripe(chunk);
      return [encoder.encode(this.load(stripe, library, encoder.files(stripe.coder)))];
    };
  }

  decoder(decoding: Decoding): (chunk: number, signals: Uint8Array) => ResultPiece[] {
    const { column, slots, files, content, onStripe } = decoding;
    const keys = decoding.keysOf(0);
    const decode = new SlotSignals(this.scheme, slots.at(0)).decoder(column, keys);
    return (chunk, signals) => {
      const stripe = this.stripe(chunk);
      const length = this.bytesWithin(stripe, files.at(0)?.length ?? 0);
      if (length === 0 && !onStripe) return [];
      const rows = stripe.coder.cachedRows(column, ownPrivacyVector(keys));
      const loaded = this.#loadContent(stripe, rows, content);
      const decoded = decode(loaded, (into) => into.set(signals));
      onStripe?.(loaded, decoded);
      const { bytes } = piecesFrom(loaded, decoded.rows);
      return length === 0 ? [] : [{ of: files[0], offset: stripe.offset, bytes: bytes.subarray(0, length) }];
    };
  }

  /** How much of something `length` bytes long lies in a stripe. */
  bytesWithin(stripe: Stripe, length: number): number {
    return Math.max(0, Math.min(stripe.bytes, length - stripe.offset));
  }

  /** Reads a stripe of all files, or of those that are `wanted`, and checks that it holds elements of the field. */
  load(stripe: Stripe, read: ReadLibrary, wanted?: readonly number[]): LoadedStripe {
    const { index, offset, coder } = stripe;
    const files = this.filesWithin(stripe, wanted);
    const packets = this.#openPackets(stripe, files.length);
    const length = (file: number): number => this.bytesWithin(stripe, this.lengths[file]);
    const readChecked = (file: number, into: Uint8Array, noise?: Uint8Array): void => {
      read({ file, offset, index }, into, noise);
      checkElements(this.scheme.field, into, this.files[file].name, offset);
    };
    const { counts, precoder } = coder;
    if (!precoder)
      return { stripe, packets, library: packets.takeFiles(files, counts.rows, length, readChecked) };

    const shares = packets.takeFiles(
      files,
      counts.rows,
      () => 0,
      () => undefined,
    );
    files.forEach((file, n) =>
      packets.withBuffers(() => {
        const input = packets.take(counts.pieces + precoder.noise);
        const noise = input.bytes.subarray(counts.pieces * stripe.packetBytes);
        readChecked(file, input.bytes.subarray(0, length(file)), noise.length > 0 ? noise : undefined);
        packets.multiply(shares.buffers[n], precoder.encode, input);
      }),
    );
    return { stripe, packets, library: shares };
  }

  #slotEncoder(keyed: KeyedSlots): SlotEncoder {
    return new SlotSignals(this.scheme, keyed.slots.at(0)).encoder(keyed.keysOf(0));
  }

  #openPackets({ coder, packetBytes }: Stripe, files: number): Packets {
    const bytes = Packets.bytesFor(packetsInStripe(coder, files), files, packetBytes);
    return new Packets(this.scheme.workspace(bytes), packetBytes);
  }

  /** A cache's content: the given rows of every file, copied together a run of adjacent rows at a time. */
  #gatherContent({ stripe, packets, library }: LoadedStripe, rows: Uint32Array): Uint8Array {
    const runs = runsOf(rows);
    const content = packets.take(library.files.length * rows.length, () => undefined);
    let end = 0;
    library.buffers.forEach((buffer, n) => {
      let next = content.at(0) + end;
      for (const { first, count } of runs) {
        packets.copy(next, buffer.at(first), count * stripe.packetBytes);
        next += count * stripe.packetBytes;
      }
      // The next file overwrites this one's padding.
      end += this.#cachedBytes(stripe, rows, library.files[n]);
    });
    return content.bytes.subarray(0, end);
  }

  #loadContent(stripe: Stripe, rows: Uint32Array, content: Decoding["content"]): LoadedStripe {
    const files = this.filesWithin(stripe);
    const packets = this.#openPackets(stripe, files.length);
    const regions: Uint8Array[] = [];
    const length = (file: number): number => this.#cachedBytes(stripe, rows, file);
    const library = packets.takeFiles(files, rows.length, length, (_, region) => regions.push(region));
    if (regions.some((region) => region.length > 0)) content.read(stripe.index, regions);
    return { stripe, packets, library };
  }

  /** The bytes of a file in the given rows. Padding is left out, unless its amount would reveal secret rows. Shares have no padding. */
  #cachedBytes(stripe: Stripe, rows: Uint32Array, file: number): number {
    const { packetBytes } = stripe;
    const { hidesRows, precoder, counts } = stripe.coder;
    const length = this.bytesWithin(stripe, this.lengths[file]);
    if (hidesRows || precoder || length === counts.rows * packetBytes) return rows.length * packetBytes;
    const bytesInRow = (row: number): number =>
      Math.max(0, Math.min(packetBytes, length - row * packetBytes));
    return rows.reduce((total, row) => total + bytesInRow(row), 0);
  }
}

/** The pieces of a file or a combination, from all its rows. */
function piecesFrom({ stripe: { coder }, packets }: OpenStripe, rows: PacketBuffer): PacketBuffer {
  if (!coder.precoder) return rows;
  const pieces = packets.take(coder.counts.pieces);
  packets.multiply(pieces, coder.precoder.decode, rows);
  return pieces;
}

/** All that the size of a stripe follows from. */
type StripeShape = Pick<Coder, "users" | "counts"> & { readonly precoder?: Pick<Precoder, "noise"> };

/** All the packets that any step holds of one stripe. */
function packetsInStripe({ users, counts, precoder }: StripeShape, files: number): number {
  const { rows, pieces, cached, securityKeys, keys, pads, signals } = counts;
  const beforeCoding = precoder ? pieces + precoder.noise : 0;
  const inOneStep = Math.max(files * cached, securityKeys + users * keys + pads + signals + rows);
  return files * rows + beforeCoding + inOneStep;
}

/** About the most memory that the work on one stripe takes. */
export function stripeMemory(partition: WholeFiles): number {
  const bytes = partition.segments
    .filter(({ start, end }) => end > start)
    .map(({ firstStripe }) => partition.stripe(firstStripe))
    .map(({ coder, packetBytes }) => packetsInStripe(coder, partition.files.length) * packetBytes);
  return Math.max(0, ...bytes);
}

export function choosePacketBytes(coder: StripeShape, files: number, symbolBytes: number): number {
  const packets = packetsInStripe(coder, files);
  const { aimed, most, vector } = STRIPE_BYTES;
  let bytes = Math.max(1, Math.floor(aimed / packets / vector)) * vector;
  while (bytes > symbolBytes && bytes * packets > most) bytes /= 2;
  return bytes;
}

/** A full stripe's packets are at least this long, if its counts are at most those of `bounds`. */
export function leastPacketBytes(bounds: StripeShape, files: number, symbolBytes: number): number {
  const packets = packetsInStripe(bounds, files);
  const { aimed, most, vector } = STRIPE_BYTES;
  if (packets * vector <= aimed) return choosePacketBytes(bounds, files, symbolBytes);
  return Math.max(symbolBytes, Math.min(vector, most / packets / 2));
}

/** An upper bound on the packet size of any full stripe that holds at least so many packets. */
export function mostPacketBytes(packets: number): number {
  return Math.max(STRIPE_BYTES.vector, Math.ceil(STRIPE_BYTES.aimed / packets));
}

/** The most rounds of keys that are made at once. */
export function mostRounds(files: number, users: number): number {
  return Math.min(LIMITS.rounds, Math.floor(LIMITS.packets / (files * users)));
}
