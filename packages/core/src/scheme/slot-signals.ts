/** The scheme's three steps on one stripe of one slot: dealing its keys, encoding its signals, and decoding them. */
import type { Coder, Signals, Stripe } from "./coder.js";
import type { Fill, LibraryStripe, PacketBuffer, Packets } from "./packets.js";
import type { FullScheme } from "./scheme.js";
import { type Queries, SERVED } from "./slots.js";
import { NO_VECTOR, type Vector } from "./vector.js";

/** Bytes that are kept under the number of a stripe or of a block: a cache's content, or a round's keys. */
export interface IndexedBytes {
  /** Fills the regions in turn. */
  read(index: number, regions: readonly Uint8Array[]): void;
  /** Stores the regions end to end. */
  write(index: number, regions: readonly Uint8Array[]): void;
}

/** A user's number, or the server. */
export type Role = number | "server";

/** The small part of a party's round of keys. A user's lists have one entry, and the server's one for each user. */
export interface RoundSecrets {
  readonly keyIndex: number;
  /** A blind server has none. */
  readonly privacyVectors: readonly Vector[] | undefined;
  /** One-time pads for the bytes of a broadcast that tell each user whether it was served. */
  readonly servedPads: Uint8Array;
}

/** The keys that serve one slot. */
export interface RoundKeys extends RoundSecrets {
  /** For each stripe: a user's keys, the server's pads, or the dealer's security keys. */
  readonly packets: IndexedBytes;
}

export function ownPrivacyVector({ privacyVectors }: RoundSecrets): Vector {
  return privacyVectors?.[0] ?? NO_VECTOR;
}

/** What was drawn for a round, and where its packets go. */
export interface RoundToDeal {
  readonly privacyVectors: readonly Vector[];
  readonly securityKeys: IndexedBytes;
  /** One for each user. */
  readonly keys: readonly IndexedBytes[];
  readonly pads: IndexedBytes;
}

/** A stripe's room in the workspace, and its rows of the library or of a cache. */
export interface OpenStripe {
  readonly stripe: Stripe;
  readonly packets: Packets;
  readonly library: LibraryStripe;
}

/** Makes one stripe of a round's keys and pads. */
export function dealRound({ stripe, packets, library }: OpenStripe, round: RoundToDeal): void {
  const { coder, index } = stripe;
  const securityKeys = packets.take(coder.counts.securityKeys, (into) =>
    round.securityKeys.read(index, [into]),
  );
  const { keys, pads } = coder.makeKeys(packets, library, round.privacyVectors, securityKeys);
  library.afterwards(() => {
    round.pads.write(index, [pads.bytes]);
    round.keys.forEach((stored, user) => stored.write(index, [keys[user].bytes]));
  });
}

export interface SlotEncoder {
  /** The scheme's files that a stripe's signals depend on. */
  files(coder: Coder): readonly number[];
  /** A stripe's signals. They are complete only after the library's sums have run. */
  encode(open: OpenStripe): Uint8Array;
}

/** Gives a user's keys of a stripe, and the rows of its demand. The rows are complete only after the content's sums have run. */
export type SlotDecoder = (open: OpenStripe, readSignals: Fill) => DecodedStripe;

export interface DecodedStripe {
  readonly keys: PacketBuffer;
  readonly rows: PacketBuffer;
}

/** The signals that answer one slot's queries. */
export class SlotSignals {
  readonly #signals: (coder: Coder) => Signals;

  constructor({ activeOnly }: FullScheme, { vectors, served, signalsOf }: Queries) {
    const active = activeOnly ? Array.from(served, (byte) => (byte & SERVED.own) !== 0) : undefined;
    this.#signals = forLastCoder(signalsOf ?? ((coder) => coder.signalsFor(vectors, active)));
  }

  bytesIn({ coder, packetBytes }: Stripe): number {
    return this.#signals(coder).count * packetBytes;
  }

  encoder({ privacyVectors, packets: stored }: RoundKeys): SlotEncoder {
    const encoderOf = forLastCoder((coder) => this.#signals(coder).encoder(privacyVectors));
    return {
      files: forLastCoder((coder) => encoderOf(coder).files()),
      encode: ({ stripe, packets, library }) => {
        const pads = packets.take(stripe.coder.counts.pads, (into) => stored.read(stripe.index, [into]));
        return encoderOf(stripe.coder).encode(packets, library, pads).bytes.subarray(0, this.bytesIn(stripe));
      },
    };
  }

  decoder(column: number, round: RoundKeys): SlotDecoder {
    const decoderOf = forLastCoder((coder) => this.#signals(coder).decoder(column, ownPrivacyVector(round)));
    return ({ stripe: { coder, index }, packets, library: content }, readSignals) => {
      const keys = packets.take(coder.counts.keys, (into) => round.packets.read(index, [into]));
      const signals = packets.take(this.#signals(coder).count, readSignals);
      return { keys, rows: decoderOf(coder)(packets, { content, keys, signals }) };
    };
  }
}

/** Stripes come part by part, and a part has one coder. So what was prepared for the last coder is kept. */
function forLastCoder<T>(prepare: (coder: Coder) => T): (coder: Coder) => T {
  let last: { coder: Coder; prepared: T } | undefined;
  return (coder) => {
    if (last?.coder !== coder) last = { coder, prepared: prepare(coder) };
    return last.prepared;
  };
}
