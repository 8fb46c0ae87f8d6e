import { readFileSync } from "node:fs";
import {
  broadcastFromBytes,
  cacheFromBytes,
  createScheme,
  decodeFiles,
  GF,
  inBlocks,
  queryFromBytes,
  toBytes,
  VARIANTS,
} from "@splfr/core";
import { man } from "@splfr/pda-man";
import { yan } from "@splfr/pda-yan";
import { describe, expect, test } from "vitest";
import { blockScheme } from "../../../test/support/blocks.js";
import { differenceOf, filesOf, seeded, wanted } from "../../../test/support/data.js";

const MAN = man.build({ users: 4, t: 1 });
const CHOICES = {
  man: { pda: MAN },
  yan: { pda: yan.build({ q: 2, m: 1 }) },
  "an array without stars": { pda: man.build({ users: 4, t: 0 }) },
  "memory sharing": {
    parts: [
      { share: "1/3", pda: man.build({ users: 4, t: 2 }) },
      { share: "1/2", pda: MAN },
      { share: "1/6", pda: man.build({ users: 4, t: 4 }) },
    ],
  },
  "pruned man": { pda: MAN, prune: true },
};
const FIELDS = [2, 256, 65_536, 3, 9, 257, 2 ** 31 - 1].map((order) => GF(order));
const choose = (n, k) => (k < 0 || k > n ? 0 : k === 0 ? 1 : (choose(n - 1, k - 1) * n) / k);
const schemeFor = (files, options, block) => blockScheme({ ...options, files, block });

function expectResult(cache, broadcast, field, files, demand) {
  if (demand === null) return expect(() => cache.decode(broadcast)).toThrow(/was not served/);
  if (!demand.files)
    return expect(differenceOf(cache.decode(broadcast), wanted(field, files, demand))).toBe("none");
  const got = decodeFiles(cache, broadcast);
  expect([...got.keys()]).toEqual([...new Set(demand.files)].sort((a, b) => a - b));
  for (const [file, bytes] of got) expect(differenceOf(bytes, files[file])).toBe("none");
}

describe.each(Object.entries(CHOICES))("blocks under %s", (name, choice) => {
  const variants = VARIANTS.filter((variant) => !(choice.prune && variant.startsWith("s")));
  test.each(variants)("give every user its demand under %s, around a block's edge", (variant) => {
    const random = seeded(name + variant);
    for (const field of FIELDS) {
      // Packets of single symbols, of words, and of whole lines.
      const symbols = [18, 19, 48, 100, 1536][random.below(5)];
      const lengths = [0, 1, symbols - 1, symbols, symbols + 1, 2 * symbols, 3 * symbols - 2];
      const files = filesOf(field, lengths, name + variant);
      const [activeOnly, blind] = [random.below(2) === 1, random.below(2) === 1];
      const scheme = schemeFor(
        files,
        { ...choice, variant, field, activeOnly, blind },
        symbols * field.symbolBytes,
      );
      const { server, caches } = scheme.place(files, { rounds: 22, random });

      const file = () => random.below(files.length);
      const kinds = [
        () => null,
        file,
        () => ({ files: files.map(file) }),
        () =>
          variant.endsWith("lfr") ? files.map(() => random.below(2) * random.below(field.order)) : file(),
      ];
      for (const byQueries of [blind, true]) {
        const demands = [{ files: [file(), file()] }, ...[1, 2, 3].map(() => kinds[random.below(4)]())];
        const broadcast = byQueries
          ? server.answer(
              demands.flatMap((demand, user) => (demand === null ? [] : caches[user].query(demand))),
            )
          : server.deliver(demands);
        demands.forEach((demand, user) => expectResult(caches[user], broadcast, field, files, demand));
      }
    }
  });
});

describe.each([
  ["whole files", undefined],
  ["blocks", 60],
])("active users only, with %s", (_, block) => {
  const cases = [3, 4, 5].flatMap((users) => [0, 1, 2].map((t) => [users, t]));
  test.each(cases)(
    "every active set of man:users=%i,t=%i takes the load of the rule, and decodes",
    (users, t) => {
      for (const [variant, blind, order] of [
        ["fr"],
        ["s-lfr"],
        ["p-fr", false, 3],
        ["sp-lfr", false, 5],
        ["sp-fr", true, 2],
      ]) {
        const field = GF(order ?? 256);
        const files = filesOf(field, [60, 60, 60]);
        const options = { pda: man.build({ users, t }), variant, blind, field, activeOnly: true };
        const scheme = block ? schemeFor(files, options, block) : createScheme({ ...options, files: 3 });
        const { server, caches } = scheme.place(files, { rounds: 2 ** users - 1, random: seeded(variant) });
        for (let set = 1; set < 2 ** users; set++) {
          const demands = caches.map((_, user) => ((set >> user) & 1 ? (user + set) % 3 : null));
          const queries = () =>
            demands.flatMap((demand, user) => (demand === null ? [] : caches[user].query(demand, set - 1)));
          const broadcast = blind ? server.answer(queries()) : server.deliver(demands);
          const active = demands.filter((demand) => demand !== null).length;
          const load = (choose(users, t + 1) - choose(users - active, t + 1)) / choose(users, t);
          expect(broadcast.signals.length).toBeCloseTo(60 * load);
          expect(load).toBeLessThanOrEqual(active * (1 - t / users) + 1e-9);
          demands.forEach((demand, user) => expectResult(caches[user], broadcast, field, files, demand));
        }
      }
    },
  );
});

test("short blocks fill all caches alike", () => {
  const files = filesOf(GF(256), Array(50).fill(3000));
  const { caches } = schemeFor(files, { pda: man.build({ users: 8, t: 2 }), variant: "fr" }, 28 * 1024).place(
    files,
  );
  // A quarter of each file, give or take a word of 8 bytes in each of the 7 cached rows.
  for (const { content } of caches)
    expect(Math.abs(content.length / 50 - 3000 / 4)).toBeLessThanOrEqual(7 * 8);
});

test("pruning sends one copy of a list that everybody wants", () => {
  const files = filesOf(GF(256), [400, 800]);
  const { server } = schemeFor(files, { pda: MAN, variant: "fr", prune: true }, 400).place(files);
  expect(server.deliver(Array(4).fill({ files: [0, 1] })).signals.length).toBe((1200 * 3) / 4);
});

test("caches, queries and broadcasts in blocks survive toBytes, and a cache remembers its spent rounds", () => {
  const files = filesOf(GF(256), [100, 0, 41]);
  for (const variant of ["sp-fr", "lfr"]) {
    const { server, caches } = schemeFor(files, { pda: MAN, variant, activeOnly: true }, 40).place(files, {
      rounds: 12,
    });
    const asked = queryFromBytes(toBytes(caches[1].query({ files: [0, 1] })));
    const restored = cacheFromBytes(toBytes(caches[1]));
    const broadcast = broadcastFromBytes(toBytes(server.answer([asked])));
    expect(restored.query(2).firstSlot).toBe(variant === "lfr" ? 0 : 4);
    expectResult(variant === "lfr" ? caches[1] : restored, broadcast, GF(256), files, { files: [0, 1] });
  }
});

test("a user whose query was cut short on its way is told that it got only a part", () => {
  const files = filesOf(GF(256), [100, 41]);
  for (const variant of ["sp-fr", "fr"]) {
    const { server, caches } = schemeFor(files, { pda: MAN, variant }, 40).place(files, { rounds: 9 });
    const query = caches[0].query({ files: [0, 1] });
    // The first three slots are a whole file, so only the user's own record can tell.
    const broadcast = server.answer([{ ...query, more: query.more.slice(0, 2) }]);
    expect(() => decodeFiles(caches[0], broadcast)).toThrow(/user 1 was served only a part of its demand/);
  }
});

test("auto takes a block near the best that the rule gives for equal files", () => {
  // Padding costs half a block a file, and queries 4 bytes a block. With a load of 1/4 for each user and byte, the
  // sum b/8 + 4·length/b is least at b = √(32·length).
  const length = 2 ** 25;
  const lengths = Array.from({ length: 500 }, (_, n) => length + 7919 * n);
  const { block } = inBlocks({ pda: man.build({ users: 8, t: 2 }), variant: "fr" }, lengths, "auto");
  expect(Math.abs(Math.log2(block / Math.sqrt(32 * length)))).toBeLessThan(1.5);
  expect(block % 28).toBe(0);
});

test.each([
  [
    { pda: man.build({ users: 8, t: 2 }) },
    27,
    /too small for the array, which cuts it into 28 packets.*at least 28/,
  ],
  [{ pda: MAN, field: GF(65_536) }, 41, /multiple of 2/],
  [{ pda: MAN }, 2 ** 24 + 1, /up to 16777216/],
  [{ pda: MAN, keyUpdate: true }, 40, /`block` does not go with the key update: each slot/],
  [
    { pda: MAN, variant: "p-fr", virtualUsers: true },
    40,
    /`block` does not go with virtual users: their one-time/,
  ],
  [
    { trivial: { users: 2, memory: 1 }, variant: "lfr" },
    40,
    /`block` does not go with a trivial point: every slot/,
  ],
])("a scheme that cannot have these blocks says why (%#)", (options, block, message) => {
  expect(() => createScheme(inBlocks(options, [100, 100], block))).toThrow(message);
});

test.each([
  [{ pda: MAN, keyUpdate: true }, /the key update: a user needs its signals of every round/],
  [{ pda: MAN, variant: "p-fr", virtualUsers: true }, /virtual users: each user has N columns/],
  [{ trivial: { users: 2, memory: 1 }, variant: "lfr" }, /a trivial point: it sends the same signals/],
])("a scheme that cannot serve active users only says why (%#)", (options, message) => {
  expect(() => createScheme({ ...options, files: 2, activeOnly: true })).toThrow(message);
});

test("a million blocks are within the limits without privacy, and private ones are told theirs", () => {
  const options = { pda: man.build({ users: 20, t: 2 }), files: 1_000_000, block: 4096 };
  expect(createScheme({ ...options, variant: "s-fr" }).files).toBe(1_000_000);
  expect(() => createScheme(options)).toThrow(
    /limit of 838860 for 20 users whose queries are private.*larger `block`/,
  );
});

test("the stored samples of version 2 open, and are written again as the same bytes", () => {
  const [cache, query, broadcast] = ["cache", "query", "broadcast"].map(
    (name) =>
      new Uint8Array(readFileSync(new URL(`../../../test/fixtures/stored/core-v2/${name}`, import.meta.url))),
  );
  const restored = cacheFromBytes(cache);
  expect([toBytes(restored), toBytes(queryFromBytes(query)), toBytes(broadcastFromBytes(broadcast))]).toEqual(
    [cache, query, broadcast],
  );
  expect(toBytes(restored.query({ files: [0, 1] }))).toEqual(query);
  const texts = [...decodeFiles(restored, broadcastFromBytes(broadcast)).values()].map((bytes) =>
    String(Buffer.from(bytes)),
  );
  expect(texts).toEqual(["the first file, in three blocks", "the second"]);
});
