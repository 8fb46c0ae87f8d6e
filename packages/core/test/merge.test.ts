import { broadcastFromBytes, cacheFromBytes, decodeFiles, GF, merging, toBytes } from "@splfr/core";
import { halfSum } from "@splfr/pda-half-sum";
import { hypergraphSubsets } from "@splfr/pda-hypergraph";
import { man } from "@splfr/pda-man";
import { yan } from "@splfr/pda-yan";
import fc from "fast-check";
import { expect, test } from "vitest";
import { blockScheme } from "../../../test/support/blocks.js";
import { differenceOf, filesOf, wanted } from "../../../test/support/data.js";
import { failure } from "../../../test/support/placed.js";

const MAN = man.build({ users: 4, t: 1 });
const CHOICES = {
  man: { pda: man.build({ users: 5, t: 2 }) },
  "pruned man": { pda: MAN, prune: true },
  "more rows than a group has": { pda: man.build({ users: 8, t: 4 }) },
  "no stars": { pda: man.build({ users: 3, t: 0 }) },
  yan: { pda: yan.build({ q: 3, m: 1 }) },
  hypergraph: { pda: hypergraphSubsets.build({ n: 4, a: 1, b: 2 }) },
  "half-sum": { pda: halfSum.build({ q: 5, n: 1 }) },
  "memory sharing": {
    parts: [
      { share: "1/3", pda: man.build({ users: 4, t: 2 }) },
      { share: "1/2", pda: MAN },
      { share: "1/6", pda: man.build({ users: 4, t: 4 }) },
    ],
  },
};
/** A whole number of packets under every choice, so that no block is padded. */
const SYMBOLS = 840;

test.each(Object.entries(CHOICES))(
  "under %s, merging costs no more than not merging or one multicast of each block, and all decode",
  (_, choice) => {
    const file = fc.nat(4);
    const demand = fc.oneof(
      fc.constant(null),
      fc.record({ files: fc.uniqueArray(file, { minLength: 1 }) }),
      fc.array(fc.nat(1), { minLength: 2, maxLength: 2 }).map((some) => [1, 1, ...some, 0]),
    );
    const all = fc.array(demand, { minLength: 8, maxLength: 8 });
    const property = fc.property(fc.constantFrom(2, 3, 256, 257, 65_536), all, (order, all) => {
      const [field, blocks] = [GF(order), [1, 1, 1, 1, 3]];
      const [block, lengths] = [SYMBOLS * field.symbolBytes, blocks.map((count) => count * SYMBOLS)];
      const files = filesOf(field, lengths);
      const options = { ...choice, variant: "lfr", field, activeOnly: true, files, block };
      const [merged, plain] = [merging, undefined].map((merge) =>
        blockScheme({ ...options, merge }).place(files),
      );
      const demands = all.slice(0, merged.caches.length);
      fc.pre(demands.some(Boolean));

      const broadcast = merged.server.deliver(demands);
      const distinct = new Set(demands.flatMap((demand) => demand?.files ?? (demand ? String(demand) : [])));
      const multicast = [...distinct].reduce((bytes, file) => bytes + (blocks[file] ?? 1) * block, 0);
      expect(broadcast.signals.length).toBeLessThanOrEqual(plain.server.deliver(demands).signals.length);
      expect(broadcast.signals.length).toBeLessThanOrEqual(multicast);
      demands.forEach((demand, user) => {
        const cache = merged.caches[user];
        if (Array.isArray(demand))
          expect(differenceOf(cache.decode(broadcast), wanted(field, files, demand))).toBe("none");
        else if (demand) {
          const got = decodeFiles(cache, broadcast);
          expect(got.size).toBe(demand.files.length);
          for (const file of demand.files) expect(differenceOf(got.get(file), files[file])).toBe("none");
        }
      });
    });
    fc.assert(property, { numRuns: 25 });
  },
);

// Under man:users=8,t=2, what all want costs 1 − 2/8, and a slot of a active columns (C(8,3) − C(8−a,3))/C(8,2).
test.each([
  ["one file for all", () => [0], 3 / 4],
  ["one in common, and three each of their own", (user) => [0, 1, 9, 17].map((n) => n && n + user), 6.75],
  ["two files for three users each, and two for one each", (user) => [[0, 0, 0, 1, 1, 1, 2, 3][user]], 2],
  ["the same, and for all a further file", (user) => [[0, 0, 0, 1, 1, 1, 2, 3][user], 4], 2.75],
  ["one file for two users", (user) => (user < 2 ? [5] : []), 3 / 4],
])("%s take the load of the rule", (_, filesFor, load) => {
  const files = filesOf(GF(256), Array(25).fill(28));
  const options = { pda: man.build({ users: 8, t: 2 }), variant: "fr", activeOnly: true, merge: merging };
  const { server, caches } = blockScheme({ ...options, files, block: 28 }).place(files);
  const lists = caches.map((_, user) => filesFor(user));
  const broadcast = server.deliver(lists.map((files) => (files.length > 0 ? { files } : null)));
  expect(broadcast.signals.length).toBe(28 * load);

  const got = decodeFiles(cacheFromBytes(toBytes(caches[1])), broadcastFromBytes(toBytes(broadcast)));
  expect([...got]).toEqual(lists[1].map((file) => [file, files[file]]));
});

test.each([
  [{ variant: "p-fr" }, /hides that two demands are equal/],
  [{ variant: "s-lfr" }, /has keys/],
  [{ activeOnly: false }, /activeOnly/],
])("merging is refused with %o", (options, message) => {
  expect(() => blockScheme({ variant: "fr", activeOnly: true, merge: merging, ...options })).toThrow(
    expect.objectContaining(failure("input", message)),
  );
});
