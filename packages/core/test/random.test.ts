import { afterEach, describe, expect, test, vi } from "vitest";
import { GF } from "../src/field/gf.js";
import { elementsOf } from "../src/field/field.js";
import { randomFromBytes, secureRandom } from "../src/field/random.js";

/** A source fed with these words, and no more. */
function fedWith(words) {
  const bytes = new Uint8Array(words.buffer);
  let used = 0;
  return randomFromBytes((into) => {
    if (used + into.length > bytes.length) throw new Error("out of bytes");
    into.set(bytes.subarray(used, (used += into.length)));
  });
}

function tally(values, order) {
  const counts = Array(order).fill(0);
  for (const value of values) counts[value]++;
  return counts;
}

describe("randomFromBytes", () => {
  describe.each([3, 9, 131, 251, 256, 257, 40009, 65536])("fed every word once, over GF(%i)", (order) => {
    const Words = order <= 256 ? Uint8Array : Uint16Array;
    const span = 256 ** Words.BYTES_PER_ELEMENT;
    // Downwards, so that the words to reject come first.
    const everyWord = Words.from({ length: span }, (_, i) => span - 1 - i);
    const each = Math.floor(span / order);

    test("below gives each element equally often", () => {
      const random = fedWith(everyWord);
      const drawn = Array.from({ length: each * order }, () => random.below(order));
      expect(new Set(tally(drawn, order))).toEqual(new Set([each]));
      expect(() => random.below(order)).toThrow("out of bytes");
    });

    test("fill gives each element equally often", () => {
      const drawn = new Words(each * order);
      fedWith(everyWord).fill(GF(order), new Uint8Array(drawn.buffer));
      expect(new Set(tally(drawn, order))).toEqual(new Set([each]));
    });
  });

  test("rejects four-byte words from the last multiple of the order", () => {
    const p = 2 ** 31 - 1;
    const words = Uint32Array.of(2 * p, 2 * p - 1, 2 * p + 1, p);
    const region = new Uint8Array(8);
    fedWith(words).fill(GF(p), region);
    expect([...elementsOf(GF(p), region)]).toEqual([p - 1, 0]);
    const random = fedWith(words);
    expect([random.below(p), random.below(p)]).toEqual([p - 1, 0]);
    expect(fedWith(words).below(2 ** 32)).toBe(2 * p);
  });

  test("fills eight symbols of GF(2) a byte, inside the region only", () => {
    const bytes = new Uint8Array(4);
    fedWith(Uint8Array.of(0xa5, 0xff)).fill(GF(2), bytes.subarray(1, 3));
    expect([...bytes]).toEqual([0, 0xa5, 0xff, 0]);
  });

  test.each([0, -1, 1.5, NaN, 2 ** 32 + 1])("refuses the bound %s", (bound) => {
    expect(() => secureRandom.below(bound)).toThrow(/whole bound/);
  });

  test("refuses a part of a symbol", () => {
    expect(() => secureRandom.fill(GF(257), new Uint8Array(3))).toThrow(/not whole elements/);
  });
});

describe("secureRandom", () => {
  afterEach(() => vi.restoreAllMocks());

  test("fills a region past the platform's quota to its end", () => {
    const platform = vi.spyOn(crypto, "getRandomValues").mockImplementation((into) => into.fill(7));
    const region = new Uint8Array(2 * 65_536 + 5);
    secureRandom.fill(GF(256), region);
    expect(new Set(region)).toEqual(new Set([7]));
    expect(platform.mock.calls.map(([into]) => into.length)).toEqual([65_536, 65_536, 5]);
  });

  test("never gives the same bytes twice", () => {
    const keys = Array.from({ length: 2000 }, () => {
      const key = new Uint8Array(17);
      secureRandom.fill(GF(256), key);
      return key.join();
    });
    expect(new Set(keys).size).toBe(2000);
  });

  test("draws evenly", () => {
    const drawn = Array.from({ length: 90_000 }, () => secureRandom.below(3));
    // Ten standard deviations.
    for (const count of tally(drawn, 3)) expect(Math.abs(count - 30_000)).toBeLessThan(1415);
  });
});
