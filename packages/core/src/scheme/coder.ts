import type { SchemeCoder, SchemeSizes } from "./family.js";
import type { Masking } from "./masking.js";
import type { LibraryStripe, PacketBuffer, Packets } from "./packets.js";
import type { Vector } from "./vector.js";

/** The same run of bytes in every file, cut into F packets and coded on its own. */
export interface Stripe {
  readonly index: number;
  readonly coder: Coder;
  /** Where it starts in each file. */
  readonly offset: number;
  /** How much of the longest file it covers. Its last packets are padded with zeros. */
  readonly bytes: number;
  readonly packetBytes: number;
}

/** How many packets of each kind one stripe has. */
export interface Counts {
  /** F, for each file. */
  readonly rows: number;
  /** Those that a file is cut into: the rows, unless it is precoded. */
  readonly pieces: number;
  /** Z, of each file in a cache. */
  readonly cached: number;
  /** Drawn for a round. */
  readonly securityKeys: number;
  /** In a cache, for a round. */
  readonly keys: number;
  /** On the server, for a round. */
  readonly pads: number;
  /** In a broadcast, at worst. */
  readonly signals: number;
}

/** A scheme's arithmetic on the packets of one stripe. `PdaCoder` is the paper's. */
export interface Coder extends SchemeCoder {
  readonly counts: Counts;
  readonly masking: Masking;
  /** The privacy vector chooses the cached rows, so a cache's size must not show them. */
  readonly hidesRows: boolean;
  /** With one, the rows are a file's shares. */
  readonly precoder?: Precoder;
  /** The rows that a user caches, in ascending order. */
  cachedRows(user: number, privacyVector: Vector): Uint32Array;
  /** Makes one round's keys for each user, and the server's pads. */
  makeKeys(
    packets: Packets,
    library: LibraryStripe,
    privacyVectors: readonly Vector[],
    securityKeys: PacketBuffer,
  ): { keys: PacketBuffer[]; pads: PacketBuffer };
  /** With `active`, only the users for whom it is true get signals. The others' queries must be zero. */
  signalsFor(queries: readonly Vector[], active?: readonly boolean[]): Signals;
  /** Adds the terms of a vector for each user to the pads, as if their privacy vectors had been that much more. */
  padsAdder?(privacyVectors: readonly Vector[]): Encoder | undefined;
  /** Adds the terms of a vector to the keys of one user. */
  addTerms?(library: LibraryStripe, keys: PacketBuffer, user: number, vector: Vector): void;
  /** Adds more security keys to a user's keys, and the terms of `coefficient` times the demand that gave `result`. */
  addToKeys?(
    packets: Packets,
    keys: PacketBuffer,
    more: { user: number; securityKeys: PacketBuffer; coefficient: number; result: PacketBuffer },
  ): void;
}

/** A precode that has been checked, with its matrices row after row. */
export interface Precoder {
  /** The random packets that each file's pieces are followed by. */
  readonly noise: number;
  readonly encode: Uint32Array;
  readonly decode: Uint32Array;
}

export function sizesOfCoder({ counts: { rows, pieces, cached, keys, signals } }: Coder): SchemeSizes {
  return {
    rows: BigInt(rows),
    pieces: BigInt(pieces),
    cached: BigInt(cached),
    keys: BigInt(keys),
    signals: BigInt(signals),
  };
}

/** The same coder as a plain object, but for some members. */
export function withChanges(coder: Coder, changes: Partial<Coder>): Coder {
  const { users, counts, masking, hidesRows, precoder } = coder;
  return {
    users,
    counts,
    masking,
    hidesRows,
    precoder,
    cachedRows: coder.cachedRows.bind(coder),
    makeKeys: coder.makeKeys.bind(coder),
    signalsFor: coder.signalsFor.bind(coder),
    padsAdder: coder.padsAdder?.bind(coder),
    addTerms: coder.addTerms?.bind(coder),
    addToKeys: coder.addToKeys?.bind(coder),
    ...changes,
  };
}

/** The signals that answer a round's queries. */
export interface Signals {
  /** How many packets the broadcast has. */
  readonly count: number;
  /** The server's side. A blind one has no privacy vectors. */
  encoder(privacyVectors: readonly Vector[] | undefined): Encoder;
  decoder(user: number, privacyVector: Vector): Decoder;
}

export interface Encoder {
  /** The files that the signals depend on. */
  files(): readonly number[];
  /** Gives a buffer that starts with the signals. It may be `pads`, overwritten. */
  encode(packets: Packets, library: LibraryStripe, pads: PacketBuffer): PacketBuffer;
}

/** What a user has of a stripe. */
export interface Received {
  readonly content: LibraryStripe;
  readonly keys: PacketBuffer;
  readonly signals: PacketBuffer;
}

/** Gives the F packets of a user's demand. Like all results here, they are complete only after the library's sums have run. */
export type Decoder = (packets: Packets, received: Received) => PacketBuffer;
