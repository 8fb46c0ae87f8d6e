import { cacheFromBytes, createScheme, GF, Pda, toBytes } from "@splfr/core";
import { binomial, range, subsets } from "@splfr/pda-registry";
import { yan } from "@splfr/pda-yan";
import { describe, expect, test } from "vitest";
import { filesOf, seeded, wanted } from "../../../test/support/data.js";
import { coverOfArray } from "../src/cover.js";
import { secretive } from "../src/index.js";
import { manOf, schemeOn } from "./schemes.js";

/** Every set of columns, one by one. */
function coverByDefinition(pda, columns) {
  const rows = pda.toRows();
  const covers = [...subsets(pda.K, columns)].map(
    (set) => rows.filter((row) => [...set].some((user) => row[user] === "*")).length,
  );
  return Math.max(...covers);
}

/** Z stars at random in each column, and a symbol of its own in every other cell. */
function randomArray(K, F, Z, random) {
  let symbol = 0;
  const columns = range(K).map(() => {
    const left = range(F);
    const stars = range(Z).flatMap(() => left.splice(random.below(left.length), 1));
    return range(F).map((row) => (stars.includes(row) ? "*" : ++symbol));
  });
  return Pda.from(range(F).map((row) => columns.map((column) => column[row])));
}

describe("the rows that colluders cover", () => {
  test("are those of the definition, on constructions and on random arrays", () => {
    const random = seeded(5);
    const arrays = [
      manOf(6, 2),
      yan.build({ q: 3, m: 2 }),
      yan.build({ q: 4, m: 1 }),

      ...range(40).map(() =>
        randomArray(4 + random.below(6), 8 + random.below(12), 1 + random.below(5), random),
      ),
    ];
    for (const pda of arrays)
      for (const columns of [1, 2, 3, 4])
        expect(coverOfArray(pda, columns)).toBe(coverByDefinition(pda, columns));
  });

  test("are taken to be apart where there are too many sets to search", () => {
    expect(coverOfArray(randomArray(200, 2000, 100, seeded(1)), 8)).toBe(800);
  });
});

test.each([
  [4, 1, 1],
  [5, 2, 1],
  [6, 2, 2],
  [6, 2, 4],
  [3, 0, 2],
])(
  "MAN for %i users at t = %i, against %i, has M = (NZ + F − Z)/D and R = S/D, with D = C(K − c, t)",
  (K, t, c) => {
    const [F, Z, S, D] = [binomial(K, t), binomial(K - 1, t - 1), binomial(K, t + 1), binomial(K - c, t)];
    const { memory, keyMemory, load, colluders } = schemeOn(manOf(K, t), c);
    expect([memory, keyMemory, load].map((size) => size.mul(D).toFraction())).toEqual(
      [4n * Z + F - Z, F - Z, S].map(String),
    );
    expect(colluders).toBe(c);
  },
);

test("a share is the value of the polynomial whose lowest coefficients are noise", () => {
  // Over GF(7), with the noise 5 and the pieces 2 and 3: 5 + 2x + 3x² is 5, 3 and 0 at x = 0, 1 and 2.
  const random = { below: () => 0, fill: (_, region) => region.fill(5) };
  const scheme = schemeOn(manOf(3, 1), 1, { files: 2, field: GF(7) });
  const { caches } = scheme.place([Uint8Array.of(2, 3), Uint8Array.of(0, 0)], { random });
  expect(caches.map(({ content }) => [...content])).toEqual([
    [5, 5],
    [3, 5],
    [0, 5],
  ]);
});

test.each([
  ["sp-lfr", 256, manOf(4, 1), 2],
  ["s-lfr", 257, manOf(5, 2), 2],
  ["sp-lfr", 9, yan.build({ q: 3, m: 2 }), 2],
  ["sp-lfr", 65536, manOf(11, 4), 3],
])(
  "%s over GF(%i) serves files and combinations of any length, round after round",
  (variant, order, pda, colluders) => {
    const field = GF(order);
    const library = filesOf(field, [1500, 0, 2, 700]);
    const { server, caches, refill } = schemeOn(pda, colluders, { variant, field }).place(library);
    refill();
    for (const round of [0, 1]) {
      const demands = caches.map(({ user }) => (user % 5 === 4 ? [1, 2, 0, 3] : (user + round) % 4));
      const broadcast =
        round === 0
          ? server.deliver(demands)
          : server.answer(caches.map((cache) => cache.query(demands[cache.user], 1)));
      for (const cache of caches)
        expect(cache.decode(broadcast)).toEqual(wanted(field, library, demands[cache.user]));
    }
  },
);

test("parts that share the memory are all secretive, against as many", () => {
  const parts = [
    { share: "1/3", pda: manOf(4, 1), rule: secretive.rule({}) },
    { share: "2/3", pda: manOf(4, 2), rule: secretive.rule({ colluders: 1 }) },
  ];
  const scheme = createScheme({ files: 3, parts });
  const library = filesOf(GF(256), [900, 1000, 10]);
  const { server, caches } = scheme.place(library);
  const broadcast = server.answer(caches.map((cache) => cache.query(cache.user % 3)));
  for (const cache of caches)
    expect(cacheFromBytes(toBytes(cache), { families: [secretive] }).decode(broadcast)).toEqual(
      library[cache.user % 3],
    );
  expect(scheme.colluders).toBe(1);
  for (const rule of [undefined, secretive.rule({ colluders: 2 })])
    expect(() => createScheme({ files: 3, parts: [parts[0], { ...parts[1], rule }] })).toThrow(
      "Give all parts the same",
    );
  expect(() => createScheme({ files: 3, parts, rule: secretive.rule({}) })).toThrow(
    "a rule belongs to an array",
  );
});

test("a user who sends no query is served the empty demand, and its late query is under a pad", () => {
  const scheme = schemeOn(manOf(3, 1), 1, { files: 16 });
  const { server, caches } = scheme.place(filesOf(GF(256), Array(16).fill(10)), {
    nullDemand: "filler",
    random: seeded(3),
  });
  const late = caches[2].query(0);
  const broadcast = server.answer([caches[0].query(1)]);
  const [p, pad] = [0, 16].map((start) => caches[2].keys[0].secret.slice(start, start + 16));
  expect(broadcast.queries[2]).toEqual(p);
  expect(late.vector).toEqual(p.map((entry, file) => entry ^ pad[file] ^ Number(file === 0)));
  expect(pad.some((entry) => entry !== 0)).toBe(true);
  expect(() => caches[2].decode(broadcast)).toThrow("not served");
});

test.each([
  [manOf(4, 2), 3, {}, "Give colluders=2 or fewer"],
  [yan.build({ q: 3, m: 2 }), 5, {}, "Give colluders=2 or fewer"],
  [manOf(3, 3), 1, {}, "Choose an array with fewer stars"],
  [manOf(4, 2), 1, { field: GF(5) }, "Use a field of at least 6 elements, such as 256"],
  [manOf(12, 4), 1, {}, "such as 65536"],
  [manOf(15, 7), 1, { field: GF(65536) }, "F = 6435 shares are past the limit of 4096"],
  [manOf(3, 1), 1, { variant: "p-lfr" }, "Use the variant sp-lfr"],
  [manOf(3, 1), 1, { variant: "fr" }, "Use the variant s-fr"],
  [manOf(3, 1), 1, { block: 1024 }, "a patch would give every user plain blocks"],
  [manOf(3, 1), 1, { activeOnly: true }, "a user who is not active"],
  [manOf(3, 1), 1, { blind: true }, "a combination of the files"],
  [manOf(3, 1), 1, { keyUpdate: true }, "how each security key moves"],
  [manOf(3, 1), 0, {}, "colluders"],
])("what cannot work is refused with what would: %#", (pda, colluders, more, message) => {
  expect(() => schemeOn(pda, colluders, more)).toThrow(message);
});
