import { GF } from "@splfr/core";
import { cartesian } from "@splfr/pda-cartesian";
import { halfSum } from "@splfr/pda-half-sum";
import { linearCode } from "@splfr/pda-linear-code";
import { orthogonal } from "@splfr/pda-orthogonal";
import { projective } from "@splfr/pda-projective";
import { describe, expect, it } from "vitest";
import { grid } from "../support/constructions.js";

function accepts(work) {
  try {
    return work();
  } catch (error) {
    if (error.name !== "SplfrError") throw error;
    return false;
  }
}

// Each grid holds every array with at most 64 users and 700 rows.
describe.each([
  { construction: orthogonal, ranges: { q: [2, 32], m: [2, 10], t: [1, 5] } },
  { construction: halfSum, ranges: { q: [3, 64], n: [1, 4] } },
  { construction: cartesian, ranges: { q: [2, 64], z: [1, 26], m: [1, 9] } },
  { construction: linearCode, ranges: { q: [2, 32], n: [2, 8], k: [1, 7] } },
  { construction: projective, ranges: { q: [2, 63], k: [2, 6], a: [1, 3], b: [1, 3] } },
])("the candidates of $construction.name", ({ construction, ranges }) => {
  it("are those that trying every parameter finds", () => {
    const sorted = (list) => list.map((params) => JSON.stringify(params, Object.keys(ranges))).sort();
    const arrays = grid(ranges)
      .map((params) => ({ params, ...accepts(() => construction.shape(params)) }))
      .filter(({ K }) => K <= 64);
    for (const [minUsers, maxUsers] of [
      [1, 64],
      [21, 27],
      [40, 40],
      [49, 63],
    ]) {
      for (const maxRows of [27n, 125n, 700n]) {
        for (const maxSymbols of [undefined, 48n, 2500n]) {
          const expected = arrays.filter(
            ({ K, F, S }) => K >= minUsers && K <= maxUsers && F <= maxRows && S <= (maxSymbols ?? S),
          );
          const offered = [...construction.candidates({ minUsers, maxUsers, maxRows, maxSymbols })];
          expect(sorted(offered)).toEqual(sorted(expected.map(({ params }) => params)));
        }
      }
    }
  });

  it("start to come from a search that could never be finished", () => {
    const [first] = construction.candidates({ maxUsers: 1e15, maxRows: 10n ** 100n });
    expect(construction.build(first).K).toBeLessThanOrEqual(4);
  });
});

it.each([
  [orthogonal, { q: 1e15, m: 1e15, t: 5e14 }],
  [halfSum, { q: 3, n: 1e15 }],
  [cartesian, { q: 1e15, z: 5e14, m: 1 }],
  [cartesian, { q: 2, z: 1, m: 1e15 }],
  [cartesian, { q: 200_000, z: 100_000, m: 2 }],
  [linearCode, { q: 2 ** 31 - 1, n: 2e9, k: 1e9 }],
  [projective, { q: 2, k: 1e15, a: 1, b: 1 }],
  [projective, { q: 2, k: 200_000, a: 100_000, b: 100_000 }],
])("refuses a shape too large to write down (%#)", (construction, params) => {
  expect(() => construction.shape(params)).toThrow("past the limit");
});

it("takes for q exactly the orders that GF takes", () => {
  const large = [3 ** 10, 2 ** 16, 2 ** 16 + 1, 257 ** 2, 2 ** 17, 2 ** 31 - 1, 2 ** 31 + 11];
  for (const q of [...Array(260).keys(), ...large]) {
    const exists = Boolean(accepts(() => GF(q)));
    expect(Boolean(accepts(() => linearCode.shape({ q, n: 2, k: 1 }))), `q = ${q}`).toBe(exists);
    expect(Boolean(accepts(() => projective.shape({ q, k: 2, a: 1, b: 1 }))), `q = ${q}`).toBe(exists);
  }
});
