import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SplfrError } from "../src/errors.js";
import { GF } from "../src/field/gf.js";
import { findForeignElement, elementsOf } from "../src/field/field.js";

const powerOf = (field, base, exponent) => Array(exponent).fill(base).reduce(field.mul, 1);

function isModulus(order, modulus) {
  try {
    return GF(order, { modulus }).modulus === modulus;
  } catch (error) {
    if (/is reducible/.test(error.message)) return false;
    throw error;
  }
}

describe.each(
  [
    ...[2, 3, 4, 8, 9, 25, 27, 251, 256, 257, 1024, 3 ** 10, 251 ** 2, 65521, 65536, 65537].map((order) => [
      order,
    ]),
    // The primes on either side of the square root of 2^53, and the largest.
    [94906249],
    [94906297],
    [2 ** 31 - 1],
    [256, 0x11b],
    [9, 10],
  ].map(([order, modulus]) => [order, modulus]),
)("GF(%i), modulus %s", (order, modulus) => {
  const { add, sub, neg, mul, inv, degree } = GF(order, { modulus });
  const element = fc.integer({ min: 0, max: order - 1 });

  test("obeys the laws of a field", () => {
    fc.assert(
      fc.property(element, element, element, (a, b, c) => {
        for (const operation of [add, mul]) {
          expect(operation(a, b)).toSatisfy((x) => Number.isInteger(x) && x >= 0 && x < order);
          expect(operation(a, b)).toBe(operation(b, a));
          expect(operation(operation(a, b), c)).toBe(operation(a, operation(b, c)));
        }
        expect(mul(a, add(b, c))).toBe(add(mul(a, b), mul(a, c)));
        expect([add(a, 0), mul(a, 1), add(a, neg(a)), sub(add(a, b), b)]).toEqual([a, a, 0, a]);
        if (a !== 0) expect(mul(a, inv(a))).toBe(1);
        if (degree === 1) expect(mul(a, b)).toBe(Number((BigInt(a) * BigInt(b)) % BigInt(order)));
      }),
    );
    expect(() => inv(0)).toThrow(/zero has no inverse/);
  });
});

describe("known values", () => {
  test.each(
    Object.entries({
      ...{ 4: 0x7, 8: 0xb, 16: 0x13, 32: 0x25, 64: 0x5b, 128: 0x83, 256: 0x11d, 65536: 0x1002d },
      ...{ 9: 17, 27: 34, 81: 137, 243: 250, 25: 47, 125: 143, 49: 94 },
    }),
  )("the Conway polynomial of GF(%s) is %i", (order, modulus) => {
    expect(GF(Number(order)).modulus).toBe(modulus);
  });

  test("the field of AES, which x does not generate", () => {
    const field = GF(256, { modulus: 0x11b });
    expect([field.mul(0x57, 0x83), field.mul(0x57, 0x13)]).toEqual([0xc1, 0xfe]);
    expect(new Set(Array.from({ length: 255 }, (_, i) => powerOf(field, 2, i))).size).toBe(51);
  });

  test("the field of QR codes", () => {
    const field = GF(256);
    expect([powerOf(field, 2, 8), powerOf(field, 2, 50), field.mul(23, 45)]).toEqual([29, 5, 41]);
  });

  test("digits are coefficients: modulo x² + 2x + 2, x·x = x + 1 and (x + 2) + (2x + 2) = 1", () => {
    expect([GF(9).mul(3, 3), GF(9).add(5, 8)]).toEqual([4, 1]);
  });

  test("products past 2^53 are exact", () => {
    const p = 2 ** 31 - 1;
    expect(GF(p).mul(p - 1, p - 1)).toBe(1);
  });

  test.each(
    Object.entries({ 4: 1, 8: 2, 16: 3, 32: 6, 64: 9, 128: 18, 256: 30, 9: 3, 27: 8, 81: 18, 25: 10 }),
  )("GF(%s) accepts its %i irreducible moduli", (key, count) => {
    const order = Number(key);
    expect(
      Array.from({ length: order }, (_, low) => low).filter((low) => isModulus(order, order + low)),
    ).toHaveLength(count);
  });
});

describe("GF", () => {
  test.each([
    [2, 2, 1, 1, true],
    [243, 3, 5, 1, false],
    [256, 2, 8, 1, true],
    [257, 257, 1, 2, false],
    [65536, 2, 16, 2, true],
    [65537, 65537, 1, 4, false],
  ])("describes order %i", (order, characteristic, degree, symbolBytes, takesAnyBytes) => {
    expect(GF(order)).toMatchObject({ order, characteristic, degree, symbolBytes, takesAnyBytes });
    expect(String(GF(order))).toBe(`GF(${order})`);
  });

  test("gives one frozen object for each order and modulus", () => {
    expect(GF(256)).toBe(GF(256, { modulus: 0x11d }));
    expect(GF(256)).not.toBe(GF(256, { modulus: 0x11b }));
    expect(Object.isFrozen(GF(256))).toBe(true);
  });

  test.each([
    ...[0, 1, -4, 2.5, NaN, Infinity].map((order) => [order, undefined, /no field has order/]),
    ["256", undefined, /no field has order "256"/],
    [6, undefined, /not a prime power/],
    ...[2 ** 17, 257 ** 2, 2 ** 31 + 11, 2 ** 53 - 111].map((order) => [order, undefined, /past the limit/]),
    [16, 0x15, /reducible.*factor 7 /],
    [256, 0x1bb, /reducible.*default, 285/],
    [256, 0x1d, /not a monic polynomial of degree 8/],
    [256, 0x211, /not a monic polynomial of degree 8/],
    [9, 20, /not a monic polynomial of degree 2/],
    [256, 285.5, /not a whole number/],
    [7, 8, /prime field/],
  ])("refuses order %s with modulus %s", (order, modulus, message) => {
    expect(() => GF(order, { modulus })).toThrow(message);
    expect(() => GF(order, { modulus })).toThrow(SplfrError);
  });
});

describe("symbols", () => {
  test("are a little-endian view", () => {
    const bytes = Uint8Array.of(9, 9, 9, 9, 1, 2, 3, 4).subarray(4);
    expect([...elementsOf(GF(65537), bytes)]).toEqual([0x04030201]);
    expect([...elementsOf(GF(257), bytes)]).toEqual([0x0201, 0x0403]);
    elementsOf(GF(257), bytes)[1] = 256;
    expect([...bytes]).toEqual([1, 2, 0, 1]);
  });

  test.each([
    [2, [255, 2], -1],
    [3, [0, 2, 1], -1],
    [3, [0, 2, 3, 4], 2],
    [257, [0, 1, 1, 1], 1],
    [2 ** 31 - 1, [254, 255, 255, 127, 0, 0, 0, 128], 1],
  ])("over GF(%i), the first foreign one in %j is at %i", (order, bytes, index) => {
    expect(findForeignElement(GF(order), Uint8Array.from(bytes))).toBe(index);
  });
});
