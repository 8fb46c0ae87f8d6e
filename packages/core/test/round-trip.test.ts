import { createScheme, GF, promisesOf, VARIANTS } from "@splfr/core";
import { bipartite } from "@splfr/pda-bipartite";
import { hypergraphSubsets, hypergraphWords } from "@splfr/pda-hypergraph";
import { man } from "@splfr/pda-man";
import { yan } from "@splfr/pda-yan";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { differenceOf, filesOf, seeded, wanted } from "../../../test/support/data.js";

const arrays = {
  "man with one user and no cache": man.build({ users: 1, t: 0 }),
  "man with one user who caches all": man.build({ users: 1, t: 1 }),
  "man at t = 0": man.build({ users: 3, t: 0 }),
  "man at t = K": man.build({ users: 3, t: 3 }),
  man: man.build({ users: 5, t: 2 }),
  yan: yan.build({ q: 3, m: 2, z: 2 }),
  "hypergraph-subsets": hypergraphSubsets.build({ n: 5, a: 2, b: 2 }),
  "hypergraph-words": hypergraphWords.build({ q: 2, m: 3, t: 2 }),
  bipartite: bipartite.build({ m: 5, a: 2, b: 2, overlap: 1 }),
};
const ORDERS = [2, 3, 4, 9, 251, 256, 257, 3 ** 7, 65536, 65537, 2 ** 31 - 1];

describe.each(Object.entries(arrays))("%s", (_, pda) => {
  test.each(VARIANTS)("%s gives each user its demand", (variant) => {
    const lengths = fc.array(fc.nat(3 * pda.F + 2), { minLength: 2, maxLength: 5 });
    const property = fc.property(fc.constantFrom(...ORDERS), lengths, fc.nat(), (order, lengths, seed) => {
      const field = GF(order);
      const random = seeded(seed);
      const files = filesOf(field, lengths, seed + 1);
      const demands = Array.from({ length: pda.K }, () => {
        const kind = random.below(promisesOf(variant).combinations ? 6 : 3);
        return kind === 0
          ? null
          : kind < 3
            ? random.below(files.length)
            : files.map(() => random.below(order));
      });
      const { server, caches } = createScheme({ pda, files: files.length, field, variant }).place(files, {
        random,
      });
      const broadcast = server.deliver(demands);
      caches.forEach((cache, user) => {
        expect(differenceOf(cache.decode(broadcast), wanted(field, files, demands[user]))).toBe("none");
      });
    });
    fc.assert(property, { numRuns: 30 });
  });
});

describe("a scheme in memory", () => {
  const pda = man.build({ users: 3, t: 1 });
  const library = filesOf(GF(256), [30, 20, 11, 0]);
  const placed = (options = {}) => createScheme({ pda, files: 4, ...options }).place(library);

  test("serves files of several stripes", () => {
    const files = filesOf(GF(256), [9_000_001, 4_000_000]);
    const { server, caches } = createScheme({ pda, files: 2 }).place(files);
    const broadcast = server.deliver([0, 1, 0]);
    expect(caches.map((cache, user) => differenceOf(cache.decode(broadcast), files[user % 2]))).toEqual([
      "none",
      "none",
      "none",
    ]);
  });

  test("over GF(2^16) returns a file with its odd length, and a combination in whole elements", () => {
    const { server, caches } = placed({ field: GF(65536) });
    const broadcast = server.deliver([2, [0, 0, 5, 0], null]);
    expect(caches[0].decode(broadcast)).toEqual(library[2]);
    expect(caches[1].decode(broadcast)).toEqual(wanted(GF(65536), library, [0, 0, 5, 0]));
    expect(caches[1].decode(broadcast).length).toBe(12);
  });

  test("stores no key that is zero", () => {
    const memoryOf = (variant) => createScheme({ pda, files: 4, variant }).memory.toFraction();
    expect(["lfr", "s-lfr", "p-lfr", "sp-lfr"].map(memoryOf)).toEqual(["4/3", "2", "2", "2"]);
    expect(placed({ variant: "lfr" }).caches[0].keys).toEqual([]);
  });

  test("uses keys once, and delivers without keys any number of times", () => {
    const [keyed, keyless] = [placed(), placed({ variant: "lfr" })];
    for (const { server } of [keyed, keyless]) server.deliver([0, 1, 2]);
    expect(() => keyed.server.deliver([0, 1, 2])).toThrow(expect.objectContaining({ kind: "spent" }));
    expect(keyless.caches[0].decode(keyless.server.deliver([1, 1, 1]))).toEqual(library[1]);
  });

  test("is not misled by a library that changes, or by another placement's broadcast", () => {
    const files = library.map((file) => file.slice());
    const { server, caches } = createScheme({ pda, files: 4 }).place(files);
    files[0].fill(0);
    const broadcast = server.deliver([0, 0, 0]);
    expect(caches[0].decode(broadcast)).toEqual(library[0]);
    expect(() => placed().caches[0].decode(broadcast)).toThrow(/another placement/);
    expect(() => caches[0].decode({ ...broadcast, signals: broadcast.signals.subarray(1) })).toThrow(
      /wrong size/,
    );
  });

  test.each([
    [[0, 1], /2 demands for 3 users/],
    [[0, 1, 4], /user 3 asks for file index 4/],
    [[0, 1, [1, 2]], /4 coefficients/],
    [[0, [256, 0, 0, 0], 1], /coefficient 256, which is outside GF\(256\)/],
  ])("refuses the demands %j and spends nothing", (demands, message) => {
    const { server } = placed();
    expect(() => server.deliver(demands)).toThrow(message);
    expect(server.deliver([0, 1, 2]).round).toBe(0);
  });

  test("refuses what the variant or field cannot hold", () => {
    expect(() => placed({ variant: "sp-fr" }).server.deliver([0, 1, [1, 1, 0, 0]])).toThrow(
      /single files only/,
    );
    expect(() => placed({ field: GF(3) })).toThrow(/file 1 holds \d+ at byte \d+, which is outside GF\(3\)/);
    expect(() => placed({ field: GF(257) })).toThrow(/file 3 has 11 bytes/);
    expect(() => createScheme({ pda, files: 1 })).toThrow(/at least 2 files/);
  });
});
