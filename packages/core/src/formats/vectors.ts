/** Vectors as bytes. Entries have one width whatever their values, so a length says nothing of them. */
import type { FullScheme } from "../scheme/scheme.js";
import type { Role, RoundSecrets } from "../scheme/slot-signals.js";
import type { Queries } from "../scheme/slots.js";
import type { Vector } from "../scheme/vector.js";

/** How the entries below some bound are stored. */
export interface Packing {
  bytesFor(length: number): number;
  /** `into` must be zero. */
  pack(vector: Vector, into: Uint8Array): void;
  unpack(bytes: Uint8Array, length: number): Vector;
}

/** Version 2 of a format packs bits. Otherwise an entry takes whole bytes. */
export function packingOf(alphabet: number, version: 1 | 2): Packing {
  if (version === 2 && alphabet === 2) return bitPacking;
  return alphabet <= 2 ** 8 ? ONE_BYTE : alphabet <= 2 ** 16 ? TWO_BYTES : FOUR_BYTES;
}

const [ONE_BYTE, TWO_BYTES, FOUR_BYTES] = [1, 2, 4].map(bytePacking);

/** The least significant byte comes first. */
function bytePacking(width: number): Packing {
  return {
    bytesFor: (length) => length * width,
    pack(vector, into) {
      if (width === 1) return into.set(vector);
      for (let byte = 0; byte < vector.length * width; byte++)
        into[byte] = vector[Math.floor(byte / width)] >>> (8 * (byte % width));
    },
    unpack(bytes, length) {
      const vector = new Uint32Array(length);
      if (width === 1) vector.set(bytes.subarray(0, length));
      else
        for (let byte = 0; byte < length * width; byte++)
          vector[Math.floor(byte / width)] |= bytes[byte] << (8 * (byte % width));
      return vector;
    },
  };
}

/** Eight entries to a byte, from its lowest bit. */
const bitPacking: Packing = {
  bytesFor: (length) => Math.ceil(length / 8),
  pack(vector, into) {
    for (let n = 0; n < vector.length; n++) into[n >>> 3] |= vector[n] << (n & 7);
  },
  unpack(bytes, length) {
    const vector = new Uint32Array(length);
    for (let n = 0; n < length; n++) vector[n] = (bytes[n >>> 3] >>> (n & 7)) & 1;
    return vector;
  },
};

/** A served byte for each of some users, and then a vector for each. Queries and a round's secrets are both stored this way. */
export class VectorList {
  readonly bytes: number;
  readonly #each: number;

  constructor(
    private readonly packing: Packing,
    private readonly users: number,
    private readonly length: number,
  ) {
    this.#each = packing.bytesFor(length);
    this.bytes = users + users * this.#each;
  }

  pack({ served, vectors }: Queries): Uint8Array {
    const bytes = new Uint8Array(this.bytes);
    bytes.set(served);
    vectors.forEach((vector, n) => this.packing.pack(vector, bytes.subarray(this.users + n * this.#each)));
    return bytes;
  }

  unpack(bytes: Uint8Array): Queries {
    const { packing, users, length } = this;
    const vectorAt = (n: number): Vector => packing.unpack(bytes.subarray(users + n * this.#each), length);
    return {
      served: bytes.subarray(0, users),
      vectors: Array.from({ length: users }, (_, n) => vectorAt(n)),
    };
  }
}

/** How a party's secrets of one round are stored: its served pads, and then its privacy vectors. */
export class SecretsFormat {
  readonly bytes: number;
  readonly #list: VectorList;
  readonly #isBlind: boolean;

  constructor({ users, blind, masking }: FullScheme, role: Role | "dealer", version: 1 | 2) {
    this.#isBlind = role === "server" && blind;
    this.#list = new VectorList(
      packingOf(masking.alphabet, version),
      typeof role === "number" ? 1 : users,
      this.#isBlind ? 0 : masking.privacyVectorLength,
    );
    this.bytes = this.#list.bytes;
  }

  pack({ servedPads, privacyVectors = [] }: RoundSecrets): Uint8Array {
    return this.#list.pack({ served: servedPads, vectors: privacyVectors });
  }

  unpack(keyIndex: number, bytes: Uint8Array): RoundSecrets {
    const { served, vectors } = this.#list.unpack(bytes);
    return { keyIndex, servedPads: served, privacyVectors: this.#isBlind ? undefined : vectors };
  }
}
