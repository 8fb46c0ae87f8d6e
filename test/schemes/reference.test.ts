import { createScheme, GF } from "@splfr/core";
import { hypergraphSubsets } from "@splfr/pda-hypergraph";
import { man } from "@splfr/pda-man";
import { yan } from "@splfr/pda-yan";
import fc from "fast-check";
import { expect, test } from "vitest";
import { seeded, toBytes, toSymbols } from "../support/data.js";
import { referenceScheme } from "./reference-scheme.js";

const ARRAYS = [
  man.build({ users: 2, t: 0 }),
  man.build({ users: 3, t: 1 }),
  man.build({ users: 5, t: 2 }),
  yan.build({ q: 3, m: 1 }),
  yan.build({ q: 2, m: 2 }),
  hypergraphSubsets.build({ n: 4, a: 1, b: 2 }),
];

const cases = fc.record({
  pda: fc.constantFrom(...ARRAYS),
  order: fc.constantFrom(2, 3, 9, 251, 256, 257, 65_536, 2 ** 31 - 1),
  variant: fc.constantFrom("lfr", "s-lfr", "p-lfr", "sp-lfr"),
  files: fc.integer({ min: 2, max: 5 }),
  blind: fc.boolean(),
  seed: fc.nat(),
});

test("the real scheme has the keys, queries, signals and results of the paper's", () => {
  fc.assert(
    fc.property(cases, ({ pda, order, variant, files, blind, seed }) => {
      const field = GF(order);
      const source = seeded(seed);
      const draw = (length, isDrawn = true) =>
        Array.from({ length }, () => (isDrawn ? source.below(order) : 0));
      const times = (count, make) => Array.from({ length: count }, make);
      const W = times(files, () => draw(pda.F));
      const d = times(pda.K, () => draw(files));
      const p = times(pda.K, () => draw(files, variant.includes("p")));
      const V = draw(pda.S, variant.startsWith("s"));
      const reference = referenceScheme(field, pda.toRows(), W, V, p);
      const expected = reference.deliver(d);

      const entries = p.flat();
      const random = { below: () => entries.shift(), fill: (_, region) => region.set(toBytes(field, V)) };
      const library = W.map((file) => toBytes(field, file));
      const { server, caches } = createScheme({ pda, files, field, variant, blind }).place(library, {
        random,
      });
      const broadcast = blind
        ? server.answer(caches.map((cache, k) => cache.query(d[k])))
        : server.deliver(d);

      expect(broadcast.queries.map((query) => [...query])).toEqual(expected.q);
      expect(toSymbols(field, broadcast.signals)).toEqual(expected.Y);
      caches.forEach((cache, k) => {
        const keys = reference.caches[k].flatMap(({ key }) => key ?? []);
        if (variant !== "lfr") expect(toSymbols(field, cache.keys[0].packets)).toEqual(keys);
        const result = reference.decode(k, d[k], expected);
        // The zero demand decodes to no bytes.
        expect(toSymbols(field, cache.decode(broadcast))).toEqual(d[k].some(Boolean) ? result : []);
      });
    }),
    { numRuns: 300 },
  );
});
