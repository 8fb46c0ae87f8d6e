import { searchPda } from "@splfr/analysis";
import fc from "fast-check";
import { expect, it } from "vitest";

// The least S for K = 2 to 8, from an exhaustive search by another program.
it.each([
  [3, 1, [3, 3, 5, 6, 6, 8, 9]],
  [4, 2, [2, 3, 4, 4, 4, 6, 6]],
  [5, 2, [4, 5, 6, 7, 8, 9, 10]],
  [5, 3, [2, 3, 3, 4, 4, 5, 5]],
  [6, 3, [3, 4, 4, 6, 6, 7, 8]],
])("finds the least S for F = %i and Z = %i", (F, Z, least) => {
  expect(least.map((_, n) => searchPda({ K: n + 2, F, Z, effort: 0.2 }).pda.S)).toEqual(least);
});

it("finds a cyclic array that no construction gives", () => {
  expect(searchPda({ K: 11, F: 11, Z: 5, effort: 0.02 }).pda.S).toBeLessThanOrEqual(22);
});

it("gives a PDA of the sizes asked for, and the same one for the same seed", () => {
  const size = fc.integer({ min: 1, max: 12 });
  fc.assert(
    fc.property(size, size, fc.nat(12), fc.nat(), (K, F, stars, seed) => {
      const options = { K, F, Z: Math.min(stars, F), seed, effort: 0.001 };
      const { pda, lowerBound } = searchPda(options);
      expect(pda).toMatchObject({ K, F, Z: options.Z });
      expect(pda.S).toBeGreaterThanOrEqual(lowerBound);
      expect(searchPda(options).pda).toEqual(pda);
    }),
    { numRuns: 30 },
  );
});

it("refuses an array that is too large", () => {
  expect(() => searchPda({ K: 100, F: 100, Z: 1 })).toThrow(/at most 4096 cells/);
});
