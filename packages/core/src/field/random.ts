import { refuse } from "../errors.js";
import { elementsOf, type Field } from "./field.js";

/** Where keys come from. Every draw is uniform, zero included. */
export interface RandomSource {
  /** An integer from 0 to `bound` − 1, for a bound from 1 to 2^32. */
  below(bound: number): number;
  /** Fills an aligned region with elements of the field: over GF(2), eight a byte. */
  fill(field: Field, region: Uint8Array): void;
}

/**
 * Makes a {@link RandomSource} from a function that fills arrays with uniform bytes. A draw reads
 * little-endian words of 1, 2 or 4 bytes until one is accepted. Nothing is read ahead, so equal streams give
 * equal draws.
 *
 * @example
 * Fixed bytes are for tests only. The byte 255 is passed over here, as it would make 0 to 5 likelier than 6
 * to 9.
 * ```js
 * import { randomFromBytes } from "@splfr/core";
 *
 * const bytes = [42, 255, 17];
 * const random = randomFromBytes((into) => into.set(bytes.splice(0, into.length)));
 * console.log(random.below(10), random.below(10)); // 2 7
 * ```
 */
export function randomFromBytes(fillBytes: (into: Uint8Array) => void): RandomSource {
  const [byte, pair, quad] = [1, 2, 4].map((width) => new Uint8Array(width));
  return {
    below(bound) {
      if (!Number.isInteger(bound) || bound < 1 || bound > 2 ** 32) {
        refuse(`cannot draw a number below ${bound}; give a whole bound from 1 to 2^32.`);
      }
      const word = bound <= 2 ** 8 ? byte : bound <= 2 ** 16 ? pair : quad;
      const limit = acceptedBelow(bound, word.length);
      for (;;) {
        fillBytes(word);
        let value = 0;
        for (let i = word.length - 1; i >= 0; i--) value = value * 256 + word[i];
        if (value < limit) return value % bound;
      }
    },

    fill(field, region) {
      const { order, symbolBytes } = field;
      if (region.length % symbolBytes !== 0) {
        refuse(
          `${region.length} bytes are not whole elements of GF(${order}); give a multiple of ${symbolBytes}.`,
        );
      }
      if (field.takesAnyBytes) return fillBytes(region);
      const elements = elementsOf(field, region);
      const limit = acceptedBelow(order, symbolBytes);
      for (let kept = 0; kept < elements.length;) {
        fillBytes(kept === 0 ? region : region.subarray(kept * symbolBytes));
        for (let i = kept; i < elements.length; i++) {
          if (elements[i] < limit) elements[kept++] = elements[i] % order;
        }
      }
    },
  };
}

/** The same draws every time, for the samples of an audit. It must never give a key. */
export function fixedRandom(seed = 0): RandomSource {
  let state = seed;
  return randomFromBytes((into) => {
    for (let n = 0; n < into.length; n++) {
      // A Weyl sequence through the finaliser of MurmurHash3.
      let mixed = (state = (state + 0x9e3779b9) | 0);
      mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
      mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
      into[n] = mixed >>> 24;
    }
  });
}

/** Words past the last whole run of remainders are rejected: a biased key would leak through the pad. */
function acceptedBelow(bound: number, wordBytes: number): number {
  const words = wordBytes === 4 ? 2 ** 32 : 1 << (8 * wordBytes);
  return Math.floor(words / bound) * bound;
}

/** The most that `crypto.getRandomValues` gives in a call. */
const QUOTA = 65_536;
/** A call to the platform takes microseconds, so requests up to this size share one. */
const SMALL = 256;

const pool = new Uint8Array(16 * SMALL);
let pooled = 0;

function fillSecurely(into: Uint8Array): void {
  if (into.length > SMALL) {
    for (let start = 0; start < into.length; start += QUOTA) {
      crypto.getRandomValues(into.subarray(start, start + QUOTA) as Uint8Array<ArrayBuffer>);
    }
    return;
  }
  if (pooled < into.length) pooled = crypto.getRandomValues(pool).length;
  for (let i = 0; i < into.length; i++) {
    into[i] = pool[--pooled];
    pool[pooled] = 0;
  }
}

/** The platform's cryptographically secure generator, `crypto.getRandomValues`. */
export const secureRandom: RandomSource = Object.freeze(randomFromBytes(fillSecurely));
