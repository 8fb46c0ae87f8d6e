import { createHash } from "node:crypto";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { GF, isFieldOrder } from "../src/field/gf.js";
import { elementsOf } from "../src/field/field.js";
import { defaultKernel } from "../src/kernel/choose.js";
import { portableKernel } from "../src/kernel/portable.js";
import { wasmKernel } from "../src/kernel/wasm.js";
import { randomFromBytes } from "../src/field/random.js";

const words = (...values) => Uint32Array.from(values);

/** Random data and coefficients, with regions `gap` symbols apart and the last at the very end. */
function problem(field, { outputs, sources, symbols, gap = 1, mix = "dense", seed = 0 }) {
  let calls = 0;
  const random = randomFromBytes((into) =>
    into.set(createHash("shake128", { outputLength: into.length }).update(`${seed} ${calls++}`).digest()),
  );
  const stride = (symbols + gap) * field.symbolBytes;
  const offsets = Uint32Array.from(
    { length: outputs + sources },
    (_, i) => i * stride + gap * field.symbolBytes,
  );
  if (seed % 2 === 1) offsets.reverse();
  const bytes = new Uint8Array(offsets.length * stride);
  random.fill(field, bytes);

  const draws = new Uint32Array(outputs * sources);
  random.fill(GF(256), new Uint8Array(draws.buffer));
  const coefficients = draws.map((draw) => {
    if (mix === "sparse" && draw >>> 30 > 0) return 0;
    return draw % (mix === "bits" ? 2 : field.order);
  });
  const args = [offsets.slice(0, outputs), offsets.slice(outputs), coefficients, symbols * field.symbolBytes];
  return { bytes, args };
}

function solve(kernel, field, { bytes, args }) {
  const workspace = kernel.workspace(field, bytes.length);
  workspace.bytes.set(bytes);
  workspace.accumulate(...args);
  return workspace.bytes;
}

const shapes = (most) =>
  fc.record({
    outputs: fc.nat(9),
    sources: fc.nat(most.sources),
    symbols: fc.nat(most.symbols),
    gap: fc.nat(17),
    mix: fc.constantFrom("dense", "sparse", "bits"),
    seed: fc.nat(),
  });

test.each([2, 3, 4, 9, 251, 256, 257, 65536, 2 ** 31 - 1])(
  "the portable kernel is GF(%i)'s arithmetic",
  (order) => {
    const field = GF(order);
    const unpack = (bytes) =>
      order === 2
        ? [...bytes].flatMap((byte) => Array.from({ length: 8 }, (_, bit) => (byte >> bit) & 1))
        : [...elementsOf(field, bytes)];
    const perByte = order === 2 ? 8 : 1 / field.symbolBytes;
    fc.assert(
      fc.property(shapes({ sources: 5, symbols: 9 }), (shape) => {
        const given = problem(field, shape);
        const [outputs, sources, coefficients, length] = given.args;
        const expected = unpack(given.bytes);
        for (const [index, coefficient] of coefficients.entries()) {
          const to = outputs[Math.floor(index / sources.length)] * perByte;
          const from = sources[index % sources.length] * perByte;
          for (let i = 0; i < length * perByte; i++) {
            expected[to + i] = field.add(expected[to + i], field.mul(coefficient, expected[from + i]));
          }
        }
        expect(unpack(solve(portableKernel, field, given))).toEqual(expected);
      }),
      { numRuns: 40 },
    );
  },
);

/** The least and the greatest with symbols of each size, and some between. */
const PRIMES = [3, 127, 131, 251, 257, 32_771, 65_521, 65_537, 998_244_353, 2 ** 31 - 1];

describe.each([
  ["GF(2)", GF(2)],
  ["GF(256)", GF(256)],
  ["GF(256) modulo 0x11b", GF(256, { modulus: 0x11b })],
  ["GF(65536)", GF(65_536)],
  ["GF(65536) modulo 0x1100b", GF(65_536, { modulus: 0x1100b })],
  ...PRIMES.map((p) => [`GF(${p})`, GF(p)]),
])("the wasm kernel matches the portable one over %s", (_, field) => {
  function compare(shape) {
    const given = problem(field, shape);
    expect(Buffer.compare(solve(wasmKernel, field, given), solve(portableKernel, field, given))).toBe(0);
  }

  test("at awkward lengths and offsets", () => {
    fc.assert(fc.property(shapes({ sources: 70, symbols: 400 }), compare), {
      numRuns: field.characteristic === 2 ? 200 : 50,
    });
  });

  test("at every short length", () => {
    for (let symbols = 0; symbols <= 130; symbols++)
      compare({ outputs: 3, sources: 2, symbols, gap: 0, seed: symbols });
  });

  test.each([
    { outputs: 3, sources: 17, symbols: 2 * 16_384 + 37 },
    { outputs: 8, sources: 31, symbols: 16_384 + 131 },
    { outputs: 65, sources: 46, symbols: 385 },
    { outputs: 64, sources: 1024, symbols: 3 },
    { outputs: 131, sources: 1025, symbols: 3 },
    { outputs: 5000, sources: 1, symbols: 17 },
    { outputs: 2, sources: 65_536, symbols: 2 },
  ])("with $outputs outputs and $sources sources of $symbols symbols", (shape) => compare(shape));
});

describe.each(PRIMES)("the wasm kernel's sums do not overflow over GF(%i)", (p) => {
  const field = GF(p);
  // The kernel scales each coefficient by R² mod p. It is the last of these that then becomes p − 1.
  const radix = 256 ** field.symbolBytes % p;
  const largest = [1, p - 1, field.neg(field.inv(field.mul(radix, radix)))];

  test.each([
    { sources: 1, symbols: 33 },
    { sources: 64, symbols: 33 },
    { sources: 65, symbols: 300 },
    { sources: 65_536, symbols: 17 },
  ])("with $sources sources of $symbols symbols, all p − 1", ({ sources, symbols }) => {
    const length = symbols * field.symbolBytes;
    const offsets = Uint32Array.from({ length: sources }, (_, n) => (n + 1) * length);
    const { bytes, accumulate } = wasmKernel.workspace(field, (sources + 1) * length);
    for (const coefficient of largest) {
      const all = elementsOf(field, bytes).fill(p - 1);
      accumulate(words(0), offsets, new Uint32Array(sources).fill(coefficient), length);
      const sum = Number((BigInt(p - 1) * (1n + BigInt(sources) * BigInt(coefficient))) % BigInt(p));
      expect([...all.subarray(0, symbols + 1)]).toEqual([...Array(symbols).fill(sum), p - 1]);
    }
  });
});

test("the wasm kernel multiplies all pairs of elements of every prime field of bytes", () => {
  for (let p = 3; p < 256; p += 2) {
    if (!isFieldOrder(p) || GF(p).degree > 1) continue;
    const elements = Uint32Array.from({ length: p }, (_, i) => i);
    const { bytes, accumulate } = wasmKernel.workspace(GF(p), p * p + p);
    bytes.set(elements, p * p);
    accumulate(
      elements.map((row) => row * p),
      words(p * p),
      elements,
      p,
    );
    const table = new Uint8Array(p * p).map((_, i) => (Math.floor(i / p) * i) % p);
    expect(Buffer.compare(bytes.subarray(0, p * p), table), `GF(${p})`).toBe(0);
  }
});

describe.each([portableKernel, wasmKernel])("a workspace of the $name kernel", (kernel) => {
  test("is zeroed, of the size asked for, and its own", () => {
    const [first, second] = [kernel.workspace(GF(256), 5), kernel.workspace(GF(256), 5)];
    first.bytes.fill(1);
    expect([...second.bytes]).toEqual([0, 0, 0, 0, 0]);
  });

  test("works up to its last byte, wherever a page of memory ends", () => {
    for (let size = 256; size <= 65_536; size += 256) {
      const { bytes, accumulate } = kernel.workspace(GF(256), size);
      bytes[0] = 23;
      accumulate(words(size - 1), words(0), words(45), 1);
      expect(bytes[size - 1]).toBe(41);
    }
  });

  test.each([65_536, 65_521, 65_537])("works up to its last symbol over GF(%i)", (order) => {
    const field = GF(order);
    // Regions start at a multiple of 256, so one of these ends 16 bytes short of a page.
    for (let size = 240; size <= 65_536; size += 256) {
      const { bytes, accumulate } = kernel.workspace(field, size);
      const last = size - field.symbolBytes;
      bytes[last] = 3;
      accumulate(words(0), words(last), words(4), field.symbolBytes);
      expect(bytes[0]).toBe(12);
    }
  });

  test("reaches the end of 2 GiB", () => {
    const { bytes, accumulate } = kernel.workspace(GF(256), 2 ** 31);
    bytes.fill(23, -100);
    accumulate(words(2 ** 31 - 200), words(2 ** 31 - 100), words(45), 100);
    expect([...bytes.subarray(-201, -99)]).toEqual([0, ...Array(100).fill(41), 23]);
  });

  test.each([
    [[words(0, 13), words(4), words(1, 1), 4], /inside a workspace/],
    [[words(0), words(4, 2 ** 32 - 1), words(1, 1), 4], /inside a workspace/],
    [[words(0), words(4), words(1), 2 ** 32], /inside a workspace/],
    [[words(0), words(4), words(1, 1), 4], /one for each output and source/],
    [[words(0), words(4), words(1), -1], /cannot be -1 bytes/],
    [[words(0), words(4), words(1), 1.5], /cannot be 1.5 bytes/],
  ])("refuses bad regions before it writes (%#)", (args, message) => {
    const { bytes, accumulate } = kernel.workspace(GF(256), 16);
    bytes.fill(1);
    expect(() => accumulate(...args)).toThrow(message);
    expect([...bytes]).toEqual(Array(16).fill(1));
  });

  test.each([-1, 0.5, NaN, 2 ** 31 + 1])("cannot have size %s", (size) => {
    expect(() => kernel.workspace(GF(2), size)).toThrow(/up to 2 GiB/);
  });
});

test("regions are whole elements", () => {
  const { accumulate } = portableKernel.workspace(GF(257), 16);
  expect(() => accumulate(words(1), words(8), words(1), 2)).toThrow(/middle of an element/);
  expect(() => accumulate(words(0), words(8), words(1), 3)).toThrow(/2-byte elements/);
});

describe("the default kernel", () => {
  afterEach(() => vi.unstubAllGlobals());

  test("is wasm where that serves the field", () => {
    const names = [2, 256, 65536, 3, 2 ** 31 - 1, 9, 16].map((order) => defaultKernel(GF(order)).name);
    expect(names).toEqual(["wasm", "wasm", "wasm", "wasm", "wasm", "portable", "portable"]);
    expect(() => wasmKernel.workspace(GF(9), 1)).toThrow(/does not serve GF\(9\)/);
  });

  test("is portable without WebAssembly", async () => {
    vi.resetModules();
    const fresh = await import("../src/kernel/choose.js");
    vi.stubGlobal("WebAssembly", undefined);
    expect(fresh.defaultKernel(GF(256)).name).toBe("portable");
  });
});
