import { readFileSync } from "node:fs";
import { plan } from "@splfr/analysis";
import { readConfig, schemeOptions } from "@splfr/config";
import { createScheme, GF } from "@splfr/core";
import { createRegistry } from "@splfr/pda-registry";
import { openLibrary, run } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { filesOf, seeded } from "../../../test/support/data.js";
import { sandbox } from "../../../test/support/folders.js";
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";

const registry = BUILT_IN_PLUGINS.reduce((all, plugin) => all.use(plugin), createRegistry());
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
const workload = (name) =>
  JSON.parse(readFileSync(new URL(`../../../test/fixtures/workloads/${name}.json`, import.meta.url)));
const planFor = (lengths, options) =>
  plan({
    registry,
    files: lengths.length,
    users: 8,
    memory: { share: "1/4" },
    library: { files: lengths.map((length, n) => ({ name: `file-${n}`, length })) },
    ...options,
  }).best;

describe.each(["fonts", "translations", "documentation"])("the plan for %s", (name) => {
  const { lengths, demands, model } = workload(name);

  /** The rule of the workloads: R(a) blocks and a queries for each slot with a active users, against separate downloads. */
  function ratioAt(block, queryBytes) {
    const triples = (n) => (n * (n - 1) * (n - 2)) / 6;
    const bytes = demands.map((lists) => {
      const counts = lists
        .map((list) => sum(list.map((file) => Math.max(1, Math.ceil(lengths[file] / block)))))
        .sort((a, b) => b - a);
      return sum(
        counts.map(
          (count, n) =>
            (count - (counts[n + 1] ?? 0)) * (((56 - triples(7 - n)) / 28) * block + (n + 1) * queryBytes),
        ),
      );
    });
    return sum(bytes) / (0.75 * sum(demands.flat(2).map((file) => lengths[file])));
  }

  test.each([
    ["fr", { variant: "fr" }],
    ["private", { variant: "sp-fr", field: GF(2) }],
  ])("has a block that is nearly the model's best, under %s", (mode, options) => {
    const { config, cacheBytes } = planFor(lengths, { ...options, block: "auto", activeOnly: true });
    expect(config.pda).toEqual({ construction: "man", params: { users: 8, t: 2 } });
    const blocks = sum(lengths.map((length) => Math.max(1, Math.ceil(length / config.block))));
    expect(ratioAt(config.block, mode === "fr" ? 4 : blocks / 8)).toBeLessThan(1.08 * model[mode].ratio);
    expect(cacheBytes / sum(lengths)).toBeLessThan(0.26);
  });

  test("without blocks has shares that a person can read", () => {
    const { config } = planFor(lengths, {});
    for (const { share } of config.parts ?? []) expect(share.length).toBeLessThanOrEqual(9);
  });
});

describe("a cache gets the share of the library that it was given, and no more than is promised", () => {
  const random = seeded(1);
  const LIBRARIES = {
    "a few large files among many small": [
      900_000,
      500_000,
      ...Array.from({ length: 60 }, () => 1 + random.below(40_000)),
    ],
    "files of every size": Array.from({ length: 24 }, () => random.below(250_000)),
  };
  const cases = Object.keys(LIBRARIES).flatMap((name) => [
    [name, { variant: "fr" }],
    [name, { variant: "sp-lfr", users: 5 }],
    [name, { variant: "fr", block: "auto", users: 6 }],
    [name, { variant: "sp-fr", block: 8192, keysFor: 300_000, activeOnly: true }],
  ]);
  test.each(cases)("%s: %j", async (name, options) => {
    const lengths = LIBRARIES[name];
    const at = sandbox(Object.fromEntries(filesOf(GF(256), lengths).map((bytes, n) => [`file-${n}`, bytes])));
    const library = await openLibrary(at());
    const promised = planFor(lengths, { ...options, memory: { share: "2/5" }, library });
    const config = readConfig(JSON.stringify(promised.config), "plan");
    const inOrder = library.files.map(({ length }) => length);
    const scheme = createScheme(schemeOptions(config, { registry, files: lengths.length, lengths: inOrder }));
    const demands = Array.from({ length: scheme.users }, (_, user) => user + 2);
    const { cacheBytes } = await run(library, scheme, { demands, keysFor: options.keysFor });
    expect(cacheBytes).toBeLessThanOrEqual(promised.cacheBytes);
    expect(cacheBytes).toBeLessThanOrEqual(0.4 * sum(lengths) + 2 ** 16);
    expect(cacheBytes).toBeGreaterThan(0.37 * sum(lengths));
  });
});

test("the expected bytes are near those of the workloads' own demands", () => {
  const { lengths, model } = workload("translations");
  const { expected } = planFor(lengths, { variant: "fr", block: "auto", activeOnly: true });
  expect(expected.separateBytes / (8 * 20 * 0.75 * (sum(lengths) / lengths.length))).toBeCloseTo(1, 1);
  expect(Math.abs(expected.broadcastBytes / expected.separateBytes - model.fr.ratio)).toBeLessThan(0.05);
});

test("keys that outgrow the memory are refused with what they take", () => {
  expect(() => planFor(workload("fonts").lengths, { block: "auto", keysFor: 8e6 })).toThrow(
    /3087664 bytes are too little for sp-lfr: a cache needs 8\d{6}.*fewer keys with `keysFor`/,
  );
});

describe("a library of one file", () => {
  test.each([
    [3_000_000, { variant: "fr", block: 4096 }],
    [3_000_000, { variant: "fr", block: "auto", activeOnly: true }],
    [2 ** 16, { variant: "sp-fr", block: "auto", memory: { share: 1 } }],
    [2 ** 16, { variant: "p-fr", block: "auto", ownKeys: true }],
    [2048, { variant: "fr", block: "auto", users: 2, memory: { share: "1/2" } }],
  ])("of %i bytes is cut into at least two blocks: %j", (length, options) => {
    expect(planFor([length], options).config.block).toBeLessThan(length);
  });

  test.each([
    [5000, 5000, /one file of 5000 bytes would be one block.*a size below 5000 with `block`/],
    [1000, "auto", /a size below 1000 with `block`/],
    [0, "auto", /at least 2\. Add a file\.$/],
  ])("of %i bytes is refused with the block %s", (length, block, message) => {
    expect(() => planFor([length], { variant: "fr", block })).toThrow(message);
  });
});
