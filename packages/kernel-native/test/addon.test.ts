import { describe, expect, test } from "vitest";
import { instructionSets, loadAddon } from "../dist/addon.js";

const MODULI = { 1: 0b10, 8: 0x11d, 16: 0x1100b };
const MAX = 2 ** 32 - 1;
const words = (...values) => Uint32Array.from(values);

describe.each(instructionSets())("the bare addon on %s", (set) => {
  const addon = loadAddon();
  const routineOf = (degree) => addon.routine(set, degree, MODULI[degree]);

  // The memory has 100 bytes and the spare vector. Where it can, a call starts with a sound output and source.
  test.each([
    ["no header", 8, [1, 1], /cut short/],
    ["a missing coefficient", 8, [1, 2, 4, 0, 8, 16, 1], /cut short/],
    ["counts whose product wraps", 8, [65_536, 65_536, 4, 0, 8, 1], /cut short/],
    ["the largest counts", 8, [MAX, MAX, 4, 0, 8, 1], /cut short/],
    ["counts whose sum wraps", 8, [MAX, 1, 4, 0, 8, 1], /cut short/],
    ["an output a byte too far", 8, [2, 1, 4, 0, 97, 8, 1, 1], /outside the memory/],
    ["a source a byte too far", 8, [1, 2, 4, 0, 8, 97, 1, 1], /outside the memory/],
    ["an offset that wraps", 8, [1, 2, 4, 0, 8, MAX, 1, 1], /outside the memory/],
    ["a length that wraps", 8, [1, 1, MAX, 8, 16, 1], /outside the memory/],
    ["an odd length", 16, [1, 1, 3, 0, 8, 1], /whole number of elements/],
    ["an odd output", 16, [2, 1, 4, 0, 17, 8, 1, 1], /middle of an element/],
    ["an odd source", 16, [1, 2, 4, 0, 8, 17, 1, 1], /middle of an element/],
    ["2 in GF(2)", 1, [1, 2, 4, 0, 8, 16, 1, 2], /outside the field/],
    ["256 in GF(256)", 8, [1, 2, 4, 0, 8, 16, 1, 256], /outside the field/],
    ["65536 in GF(65536)", 16, [1, 2, 4, 0, 8, 16, 1, 65_536], /outside the field/],
  ])("refuses %s before it writes", (_, degree, call, message) => {
    const memory = Uint8Array.from({ length: 100 + addon.vectorBytes }, (_, i) => i);
    const before = memory.slice();
    expect(() => routineOf(degree)(memory, words(...call))).toThrow(message);
    expect(memory).toEqual(before);
  });

  test("takes the last region that fits, and writes nothing after it", () => {
    const memory = new Uint8Array(100 + addon.vectorBytes).fill(23, 0, 64);
    routineOf(8)(memory, words(1, 1, 4, 96, 0, 45));
    expect([...memory.subarray(95)]).toEqual([0, 41, 41, 41, 41, ...Array(addon.vectorBytes).fill(0)]);
  });

  test("refuses anything but its two arrays", () => {
    const [routine, memory, call] = [routineOf(8), new Uint8Array(200), words(1, 1, 4, 0, 8, 1)];
    const strays = [undefined, null, 7, "x", {}, [...call], memory.buffer, new DataView(memory.buffer)];
    for (const stray of [...strays, Int32Array.from(call)]) {
      expect(() => routine(stray, call)).toThrow(/takes a Uint8Array and a Uint32Array/);
      expect(() => routine(memory, stray)).toThrow(/takes a Uint8Array and a Uint32Array/);
      expect(() => addon.padding(stray)).toThrow(/takes a Uint8Array/);
    }
    expect(() => routine()).toThrow(/takes a Uint8Array/);
  });

  test("refuses arrays whose buffers were transferred", () => {
    const [memory, call] = [new Uint8Array(200), words(1, 1, 4, 0, 8, 1)];
    structuredClone(memory, { transfer: [memory.buffer] });
    expect(() => routineOf(8)(memory, call)).toThrow(/outside the memory/);
    structuredClone(call, { transfer: [call.buffer] });
    expect(() => routineOf(8)(new Uint8Array(200), call)).toThrow(/cut short/);
  });

  test("keeps to the offsets that it checked when an output covers the call", () => {
    const memory = new Uint8Array(2048).fill(0x80, 1024);
    // The seventeenth source is read after the first has been added to the output.
    const call = new Uint32Array(memory.buffer, 0, 64);
    call.set([1, 17, 256, 0, ...Array(16).fill(1024), 1280, 1, ...Array(15).fill(0), 1]);
    const before = memory.slice();
    routineOf(8)(memory, call);
    expect(memory).toEqual(before);
  });

  test.each([
    [[], /instruction set/],
    [["neon", 8, 0x11d], /instruction set/],
    [[`${set}\0`, 8, 0x11d], /instruction set/],
    [[set.repeat(50), 8, 0x11d], /instruction set/],
    ...[undefined, "8", 0, 4, 8.5, -8, NaN, 2 ** 32 + 8].map((degree) => [
      [set, degree, 0x11d],
      /the degree/,
    ]),
    ...[undefined, 0, 0x1d, 0x21d, 285.5, 2 ** 32 + 0x11d].map((modulus) => [
      [set, 8, modulus],
      /the modulus/,
    ]),
  ])("makes no routine from %j", (args, message) => {
    expect(() => addon.routine(...args)).toThrow(message);
  });
});

test("the list of instruction sets is the caller's own", () => {
  instructionSets().push("neon");
  expect(instructionSets()).not.toContain("neon");
});

test.skipIf(!loadAddon()?.crc32)("the checksum refuses anything but bytes and a 32-bit value", () => {
  const bytes = new Uint8Array(4);
  for (const args of [[], ["x", 0], [words(1), 0], [bytes], [bytes, -1], [bytes, 0.5], [bytes, MAX + 1]])
    expect(() => loadAddon().crc32(...args)).toThrow(/takes a Uint8Array and a checksum/);
});
