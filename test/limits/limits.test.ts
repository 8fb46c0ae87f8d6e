import { truncateSync } from "node:fs";
import { readConfig, schemeOptions } from "@splfr/config";
import { readArray } from "@splfr/config/arrays";
import { readDemands } from "@splfr/config/demands";
import { parseSize } from "@splfr/config/internal";
import { createScheme, GF, Pda, STAR_CELL } from "@splfr/core";
import { Dealer, partitionOf } from "@splfr/core/internal";
import manPlugin from "@splfr/pda-man";
import { createRegistry } from "@splfr/pda-registry";
import { describe, expect, test, vi } from "vitest";
import { cli } from "../support/cli.js";
import { sandbox } from "../support/folders.js";

const MiB = 2 ** 20;
const refusal = (words) => expect.objectContaining({ kind: "input", message: expect.stringMatching(words) });
const allStars = (K, F) => Pda.from({ K, F, cells: new Int32Array(K * F).fill(STAR_CELL) });

/** A construction of any size whose building stops at once, to see what gets that far. */
function probe() {
  const build = vi.fn(() => {
    throw new Error("building began");
  });
  const construction = {
    name: "probe",
    summary: "Any size",
    params: { properties: { k: { type: "integer" }, f: { type: "integer" } } },
    shape: ({ k, f }) => ({ K: BigInt(k), F: BigInt(f), Z: BigInt(f), S: 0n }),
    candidates: () => [],
    build,
  };
  const registry = createRegistry().use({ name: "probe", constructions: [construction] });
  return (files, k, f) => () => schemeOptions({ pda: `probe:k=${k},f=${f}` }, { registry, files });
}

describe("an array has at most 2^26 cells", () => {
  test("in a construction, before it is built", () => {
    const choose = probe();
    expect(choose(2, 2 ** 13, 2 ** 13)).toThrow("building began");
    // 2^26 + 1
    expect(choose(2, 5, 13_421_773)).toThrow(refusal(/limit of 67108864 cells/));
  });

  test("in a grid, before its cells are read", () => {
    const cells = new Int32Array(1);
    expect(() => Pda.from({ K: 2 ** 13, F: 2 ** 13, cells })).toThrow(refusal(/has 1 cells, but/));
    expect(() => Pda.from({ K: 5, F: 13_421_773, cells })).toThrow(refusal(/limit of 67108864 cells/));
  });

  test("but a shape may have more", () => {
    const spec = { construction: "man", params: { users: 100, t: 50 } };
    const registry = createRegistry().use(manPlugin);
    expect(registry.shape(spec).F).toBe(100891344545564193334812497256n);
    expect(() => registry.build(spec)).toThrow(refusal(/limit of 67108864 cells/));
  });
});

describe("a library", () => {
  const scheme = (files, K = 1, F = 1) => createScheme({ pda: allStars(K, F), files });

  test("has 2 to 65,536 files", () => {
    for (const files of [2, 65_536]) expect(scheme(files).files).toBe(files);
    expect(() => scheme(1)).toThrow(refusal(/at least 2 files/));
    expect(() => scheme(65_537)).toThrow(refusal(/limit of 65536/));
  });

  test("keeps N·K to 2^24", () => {
    expect(scheme(65_536, 256).users).toBe(256);
    // 2^24 + 1
    expect(() => scheme(65_281, 257)).toThrow(refusal(/N·K is past the limit of 16777216/));
    expect(probe()(65_281, 257, 1)).toThrow(refusal(/N·K is past the limit/));
  });

  test("keeps N·F to 2^26", () => {
    expect(scheme(65_536, 1, 1024).subpacketization).toBe(1024);
    // 2^26 + 1
    expect(() => scheme(8321, 1, 8065)).toThrow(refusal(/N·F is past the limit of 67108864/));
    expect(probe()(8321, 1, 8065)).toThrow(refusal(/N·F is past the limit/));
  });

  test.each([
    [2, 2, 4096],
    [65_536, 256, 4],
  ])("of %i files for %i users gets at most %i rounds of keys at once", (files, users, most) => {
    const library = Array(files).fill({ name: "", length: 1 });
    const dealer = new Dealer(partitionOf(scheme(files, users), library));
    expect(() => dealer.placedRounds(most)).not.toThrow();
    expect(() => dealer.placedRounds(most + 1)).toThrow(refusal(`from 1 to ${most},`));
  });
});

test.each([
  ["a power of two", 2 ** 16, 2 ** 17],
  ["a power of an odd prime", 251 ** 2, 257 ** 2],
  ["a prime", 2 ** 31 - 1, 2 ** 31 + 11],
])("a field's order, as %s, may be %i but not %i", (_, largest, next) => {
  expect(GF(largest).order).toBe(largest);
  expect(() => GF(next)).toThrow(refusal(/past the limit/));
});

describe("what people type", () => {
  const library = { source: "demands", names: ["a", "b"], field: GF(2), users: 1 };

  test("a config has at most 1 MiB, counted in bytes", () => {
    const config = '{"rounds": 3} // é'.padEnd(MiB - 1);
    for (const form of [String, Buffer.from]) {
      expect(readConfig(form(config), "config")).toEqual({ rounds: 3 });
      expect(() => readConfig(form(`${config} `), "config")).toThrow(refusal(/limit of 1 MiB/));
    }
  });

  test.each([
    ["an array", (bytes) => readArray(bytes, "array")],
    ["a demands", (bytes) => readDemands(bytes, library)],
  ])("%s file has at most 256 MiB", (_, read) => {
    // Zeros cost no memory until they are read, and they fail the check that comes next.
    expect(() => read(new Uint8Array(256 * MiB))).toThrow(refusal(/not UTF-8 or UTF-16 text/));
    expect(() => read(new Uint8Array(256 * MiB + 1))).toThrow(refusal(/limit of 256 MiB/));
  });

  test("the command line refuses a file that is too long", async () => {
    const at = sandbox({ "library/a": "a", "library/b": "b", config: "", long: "" });
    truncateSync(at("config"), MiB + 1);
    truncateSync(at("long"), 256 * MiB + 1);
    const splfr = cli(at());
    await splfr.fails("run library --config config", 2, /config is over the limit of 1 MiB/);
    await splfr.fails("pda check long", 2, /long is over the limit of 256 MiB/);
    await splfr.fails(
      "run library --pda man:users=2,t=1 --demands long",
      2,
      /long is over the limit of 256 MiB/,
    );
  });

  test("JSON nests at most 32 deep", () => {
    const lists = (depth) => "[".repeat(depth) + "]".repeat(depth);
    const config = (depth) => `{"pda": {"construction": "x", "params": {"p": ${lists(depth - 3)}}}}`;
    expect(readConfig(config(32), "config")).toEqual(JSON.parse(config(32)));
    const tooDeep = refusal(/limit of 32 levels/);
    expect(() => readConfig(config(33), "config")).toThrow(tooDeep);
    expect(() => readArray(lists(33), "array")).toThrow(tooDeep);
    expect(() => readDemands(lists(33), library)).toThrow(tooDeep);
  });

  test("a short array file cannot ask for much memory or time", () => {
    const spans = String.raw`* & ${String.raw`\multicolumn{9999}{c}{} &`.repeat(10)} 1 \\`;
    expect(() => readArray(spans, "array")).toThrow(refusal(/line 1: .multicolumn spans more columns/));
    const accented = (count) => `* x${"\u0301".repeat(count)}`;
    expect(readArray(accented(30), "array").rows).toEqual([accented(30).split(" ")]);
    expect(() => readArray(accented(31), "array")).toThrow(refusal(/over 30 accents/));
  });

  test("a brace that holds millions of characters is refused", () => {
    const text = String.raw`* & \color{${"c".repeat(20 * MiB)}} 1 \\`;
    expect(() => readArray(text, "array")).toThrow(refusal(/too long to read/));
  });

  test("a size is below 8 PiB", () => {
    expect(parseSize("9007199254740991")).toBe(2 ** 53 - 1);
    expect(() => parseSize("8PiB")).toThrow(refusal(/limit of 8 PiB/));
  });
});
