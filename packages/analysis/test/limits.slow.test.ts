import { plan } from "@splfr/analysis";
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import { SplfrError } from "@splfr/core";
import { createRegistry } from "@splfr/pda-registry";
import fc from "fast-check";
import { describe, expect, test } from "vitest";

const registry = BUILT_IN_PLUGINS.reduce((all, plugin) => all.use(plugin), createRegistry());

/** What the planner minimises. A refusal is worse than any plan. */
function costOf(options) {
  try {
    const { config, expected, broadcastBytes, load } = plan({ registry, ...options }).best;
    return config.block ? expected.broadcastBytes : (broadcastBytes ?? load.valueOf());
  } catch (error) {
    if (error instanceof SplfrError) return Infinity;
    throw error;
  }
}

const expectNoRise = (costs) => expect(costs).toEqual(costs.toSorted((a, b) => (a === b ? 0 : b - a)));
const percent = (n) => ({ share: `${n}/100` });

describe("a wider limit never gives a worse plan", () => {
  const library = fc
    .record({
      size: fc.constantFrom(3000, 50_000, 2_000_000),
      tenths: fc.array(fc.integer({ min: 1, max: 10 }), { minLength: 2, maxLength: 40, size: "max" }),
    })
    .map(({ size, tenths }) => ({
      files: tenths.map((tenth, n) => ({ name: `${n}`, length: (size * tenth) / 10 })),
    }));
  const problems = fc.record({
    library,
    users: fc.integer({ min: 3, max: 16 }),
    variant: fc.constantFrom("fr", "p-fr", "sp-fr"),
    activeOnly: fc.boolean(),
    share: fc.integer({ min: 10, max: 80 }),
    packets: fc.bigInt(2n, 40n),
  });

  test.each([
    ["in theory", { library: undefined }],
    ["on whole files", {}],
    ["in blocks of the best size", { block: "auto" }],
    ["in blocks of a given size", { block: 4096 }],
  ])("%s", (_, mode) => {
    fc.assert(
      fc.property(problems, ({ share, packets, ...problem }) => {
        const at = (more, maxSubpacketization) =>
          costOf({
            ...problem,
            ...mode,
            files: problem.library.files.length,
            memory: percent(share + more),
            maxSubpacketization,
          });
        // Each step widens one of the two limits.
        expectNoRise([at(0, packets), at(1, packets), at(1, 4n * packets), at(1), at(2), at(7)]);
      }),
      { numRuns: 8 },
    );
  });

  test("where the array with the least load is too large for a cache", () => {
    const options = {
      files: 4,
      library: { fileSize: 2_000_000 },
      users: 24,
      memory: percent(25),
      variant: "fr",
      block: "auto",
      activeOnly: true,
    };
    const costs = [costOf({ ...options, maxSubpacketization: 100n }), costOf(options)];
    expectNoRise(costs);
    // Yan's array with q = 4 and m = 5 has the load 3, and each user asks for all 8 MB. Queries and padding add a little.
    expect(costs[1]).toBeLessThan(1.1 * 3 * 8e6);
  });

  test("where few of the files reach the last part", () => {
    const files = Array.from({ length: 60 }, (_, n) => ({ name: `${n}`, length: 10_000 * (n + 1) ** 2 }));
    const options = { files: 60, library: { files }, users: 5, variant: "s-lfr" };
    expectNoRise(Array.from({ length: 40 }, (_, n) => costOf({ ...options, memory: percent(50 + n) })));
  });

  test.each([
    ["whole files", {}],
    ["blocks", { block: "auto" }],
  ])("where the list of files outweighs the memory, in %s", (_, mode) => {
    const options = { files: 3000, library: { fileSize: 600 }, users: 4, variant: "s-fr", ...mode };
    expectNoRise([10, 15, 20, 25, 30, 50].map((share) => costOf({ ...options, memory: percent(share) })));
  });
});
