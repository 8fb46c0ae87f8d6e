import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { crc32 } from "node:zlib";
import { GF, portableKernel, SplfrError } from "@splfr/core";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadAddon } from "../dist/addon.js";
import { nativeKernel } from "../dist/index.js";
import { instructionSets } from "../dist/addon.js";
import { nativeKernelFor } from "../dist/kernel.js";

const words = (...values) => Uint32Array.from(values);
const noise = (seed, outputLength) => createHash("shake128", { outputLength }).update(String(seed)).digest();

/** Runs a kernel on seeded regions that lie `gap` symbols apart, the last at the very end. */
function solve(kernel, field, { outputs, sources, symbols, gap = 1, mix = "dense", seed = 0 }) {
  const [length, skip] = [symbols * field.symbolBytes, gap * field.symbolBytes];
  const offsets = Uint32Array.from({ length: outputs + sources }, (_, i) => i * (length + skip) + skip);
  if (seed % 2 === 1) offsets.reverse();
  const draws = new Uint32Array(Uint8Array.from(noise(`${seed} draws`, 4 * outputs * sources)).buffer);
  const coefficients = draws.map((draw) =>
    mix === "sparse" && draw >>> 29 > 0 ? 0 : draw % (mix === "bits" ? 2 : field.order),
  );
  const { bytes, accumulate } = kernel.workspace(field, offsets.length * (length + skip));
  bytes.set(noise(seed, bytes.length));
  accumulate(offsets.slice(0, outputs), offsets.slice(outputs), coefficients, length);
  return bytes;
}

test.skipIf(process.arch !== "x64" || !(process.env.CI || loadAddon()))(
  "the addon is built, and finds the instruction sets that the system reports",
  () => {
    expect(loadAddon(), "run npm rebuild @splfr/kernel-native --foreground-scripts").not.toBeNull();
    if (!existsSync("/proc/cpuinfo")) return;
    const flags = readFileSync("/proc/cpuinfo", "utf8").split(/\s+/);
    const needs = { "avx512-gfni": ["avx512f", "avx512bw", "gfni"], avx2: ["avx2"] };
    expect(instructionSets()).toEqual(
      Object.keys(needs).filter((set) => needs[set].every((flag) => flags.includes(flag))),
    );
  },
);

test("other fields, and other instruction sets, are not served", () => {
  for (const order of [3, 4, 16, 257, 2 ** 15]) expect(nativeKernel.serves(GF(order))).toBe(false);
  expect(() => nativeKernel.workspace(GF(16), 1)).toThrow(/does not serve GF\(16\)/);
  expect(nativeKernelFor("neon").serves(GF(2))).toBe(false);
  expect(() => nativeKernelFor("neon").workspace(GF(2), 1)).toThrow(SplfrError);
});

describe.each(instructionSets())("%s matches the portable kernel", (set) => {
  function compare(field, shape) {
    const [actual, expected] = [nativeKernelFor(set), portableKernel].map((kernel) =>
      solve(kernel, field, shape),
    );
    expect(Buffer.compare(actual, expected), JSON.stringify(shape)).toBe(0);
  }

  describe.each([
    ["GF(2)", GF(2)],
    ["GF(256)", GF(256)],
    ["GF(65536)", GF(65_536)],
    ["GF(65536) modulo 0x1002b", GF(65_536, { modulus: 0x1002b })],
  ])("over %s", (_, field) => {
    test("at awkward lengths and offsets", () => {
      const shapes = fc.record({
        outputs: fc.nat(19),
        sources: fc.nat(35),
        symbols: fc.nat(600),
        gap: fc.nat(65),
        mix: fc.constantFrom("dense", "sparse", "bits"),
        seed: fc.nat(),
      });
      fc.assert(
        fc.property(shapes, (shape) => compare(field, shape)),
        { numRuns: 100 },
      );
    });

    test("at every short length, and every height of a pass", () => {
      for (let symbols = 0; symbols <= 330; symbols++) {
        compare(field, { outputs: 1 + (symbols % 9), sources: 3, symbols, gap: 0, seed: symbols });
      }
    });

    test.each([
      { outputs: 3, sources: 17, symbols: 2 * 16_384 + 37 },
      { outputs: 5000, sources: 1, symbols: 17 },
      { outputs: 2, sources: 65_536, symbols: 2 },
    ])("with $outputs outputs and $sources sources of $symbols symbols", (shape) => compare(field, shape));
  });

  test("over GF(256) with each of its 30 moduli", () => {
    const fields = Array.from({ length: 256 }, (_, low) => 256 + low).flatMap((modulus) => {
      try {
        return [GF(256, { modulus })];
      } catch {
        return [];
      }
    });
    expect(fields).toHaveLength(30);
    for (const field of fields)
      compare(field, { outputs: 8, sources: 100, symbols: 70, seed: field.modulus });
  });
});

describe.skipIf(instructionSets().length === 0)("a native workspace", () => {
  test.each([0, 1, 5, 100, 4096, 2 ** 20 + 1])("of %i bytes is zeroed and aligned", (size) => {
    const { bytes } = nativeKernel.workspace(GF(256), size);
    expect(Buffer.compare(bytes, new Uint8Array(size))).toBe(0);
    expect(loadAddon().padding(bytes)).toBe(0);
    expect(loadAddon().padding(new Uint8Array(bytes.buffer, bytes.byteOffset + 1))).toBe(63);
  });

  test("reaches the end of 2 GiB, and no further", () => {
    const { bytes, accumulate } = nativeKernel.workspace(GF(256), 2 ** 31);
    bytes.fill(23, -100);
    accumulate(words(2 ** 31 - 200), words(2 ** 31 - 100), words(45), 100);
    expect([...bytes.subarray(-201, -99)]).toEqual([0, ...Array(100).fill(41), 23]);
    expect(() => nativeKernel.workspace(GF(256), 2 ** 31 + 1)).toThrow(/up to 2 GiB/);
  });

  test.each([
    [[words(0, 13), words(4), words(1, 1), 4], /inside a workspace/],
    [[words(0), words(4), words(1), 2 ** 32], /inside a workspace/],
    [[words(0), words(4), words(1, 1), 4], /one for each output and source/],
    [[words(0), words(4), words(1), 1.5], /cannot be 1.5 bytes/],
    [[words(0), words(4, 8), words(1, 256), 4], /coefficient 256 is not in GF\(256\)/],
  ])("refuses bad arguments before it writes (%#)", (args, message) => {
    const { bytes, accumulate } = nativeKernel.workspace(GF(256), 16);
    bytes.fill(1);
    expect(() => accumulate(...args)).toThrow(message);
    expect([...bytes]).toEqual(Array(16).fill(1));
  });

  test("works in several threads at once, and after they end", async () => {
    const code = `
      const { parentPort, workerData } = require("node:worker_threads");
      Promise.all([import("@splfr/core"), import("@splfr/kernel-native")]).then(([{ GF }, { nativeKernel }]) => {
        const { bytes, accumulate } = nativeKernel.workspace(GF(256), 200);
        bytes.fill(workerData, 100);
        for (let i = 0; i < 20001; i++) accumulate(Uint32Array.of(0), Uint32Array.of(100), Uint32Array.of(45), 100);
        parentPort.postMessage([...new Set(bytes.subarray(0, 100))]);
      });`;
    const symbols = [23, 99, 200];
    const results = symbols.map(async (workerData) => {
      const worker = new Worker(code, { eval: true, workerData });
      const [[message]] = await Promise.all([once(worker, "message"), once(worker, "exit")]);
      return message;
    });
    expect(await Promise.all(results)).toEqual(symbols.map((symbol) => [GF(256).mul(45, symbol)]));
    const shape = { outputs: 2, sources: 2, symbols: 9 };
    expect(solve(nativeKernel, GF(256), shape)).toEqual(solve(portableKernel, GF(256), shape));
  });
});

test("the checksum is zlib's, at every length around its steps and at every alignment", () => {
  const bytes = noise("checksum", 70_000);
  expect(nativeKernel.crc32(Buffer.from("123456789"), 0)).toBe(0xcbf43926);
  for (const length of [...Array(300).keys(), 65_536, 69_001]) {
    const [piece, value] = [bytes.subarray(length % 17).subarray(0, length), bytes.readUInt32LE(length)];
    expect(nativeKernel.crc32(piece, value)).toBe(crc32(piece, value));
  }
});
