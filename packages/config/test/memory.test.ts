import { expect, test } from "vitest";
import { mergeConfig } from "../src/index.js";
import { parseMemory, parseSize } from "../src/settings/sizes.js";

test.each([
  [2.5, "5/2"],
  ["2.5", "5/2"],
  [" 5/2 ", "5/2"],
  [".5", "1/2"],
  ["25%", "5/2"],
  ["12.5 %", "5/4"],
])("the memory %j is %s of ten files", (typed, files) => {
  expect(parseMemory(typed, 10).toFraction()).toBe(files);
});

test.each([
  ["300MB", 300_000_000],
  ["300 mb", 300_000_000],
  ["1.5GiB", 1_610_612_736],
  ["64k", 64_000],
  ["4096 bytes", 4096],
])("%j is %i bytes", (typed, bytes) => {
  expect([parseSize(typed), parseMemory(typed, 10)]).toEqual([bytes, { bytes }]);
});

test.each(["", "2,5", "-1", "1/0", "much", "3XB", "99999PB"])("the memory %j is refused", (memory) => {
  expect(() => mergeConfig({}, { memory })).toThrow(/is not a memory|past the limit/);
});
