import { readFileSync } from "node:fs";
import { createScheme, GF, Pda } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { yan } from "@splfr/pda-yan";
import { openLibrary, place, rehearse } from "@splfr/store";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { differenceOf, filesOf, seeded, wanted } from "../support/data.js";
import { asLibrary, sandbox, snapshot } from "../support/folders.js";

const C = (n, k) => (k < 0 || k > n ? 0 : k === 0 ? 1 : (C(n - 1, k - 1) * n) / k);
const pruned = (K, t, rank) => (C(K, t + 1) - C(K - rank, t + 1)) / C(K, t);

/** Table I of the paper: each row's options, and its M and R. */
const TABLE = {
  YMA: (N, K, t) => [{ variant: "fr", prune: true }, (t * N) / K, pruned(K, t, Math.min(N, K))],
  WSJTC: (N, K, t) => [{ variant: "lfr", prune: true }, (t * N) / K, pruned(K, t, Math.min(N, K))],
  "privacy key for combinations": (N, K, t) => [
    { variant: "p-lfr", prune: true },
    1 + (t * (N - 1)) / K,
    pruned(K, t, Math.min(N, K)),
  ],
  "privacy key for files": (N, K, t) => [
    { variant: "p-fr", prune: true },
    1 + (t * (N - 1)) / K,
    pruned(K, t, Math.min(N - 1, K)),
  ],
  "virtual users": (N, K, t) => [
    { variant: "p-fr", prune: true, virtualUsers: true, pda: man.build({ users: N * K, t }) },
    t / K,
    pruned(N * K, t, N),
  ],
  "security key": (N, K, t) => [{ variant: "s-fr" }, 1 + (t * (N - 1)) / K, (K - t) / (t + 1)],
};

/** Keys whose privacy vectors are all equal, so that distinct demands give queries of the greatest rank. */
const worstCase = (seed) => ({ ...seeded(seed), below: () => 0 });

describe.each(Object.entries(TABLE))("%s", (name, row) => {
  const sizes = [
    [2, 4, 1],
    [3, 5, 2],
    [4, 3, 1],
    [3, 3, 0],
  ];
  test.each([2, 256, 3].flatMap((order) => sizes.map((size) => [order, ...size])))(
    "over GF(%i) with N = %i, K = %i, t = %i has the table's M and R on real files",
    async (order, N, K, t) => {
      const [options, M, R] = row(N, K, t);
      const field = GF(order);
      const scheme = createScheme({ pda: man.build({ users: K, t }), files: N, field, ...options });
      expect([scheme.memory.valueOf(), scheme.load.valueOf()]).toEqual([
        expect.closeTo(M, 9),
        expect.closeTo(R, 9),
      ]);

      const B = scheme.subpacketization * 6000;
      const files = filesOf(field, Array(N).fill(B));
      const at = sandbox(asLibrary(files));
      // For single files, p is then −1 at the last file, whose own query would be zero.
      const demands = Array.from(
        { length: K },
        (_, user) => user % (name === "privacy key for files" ? N - 1 : N),
      );
      const sizes = await rehearse(await openLibrary(at("library")), scheme, {
        demands,
        out: at("out"),
        random: worstCase(order),
      });
      demands.forEach((file, user) =>
        expect(differenceOf(readFileSync(at(`out/user-${user + 1}.out`)), files[file])).toBe("none"),
      );
      // Headers take less than half a packet, so one packet more or fewer would show.
      for (const overhead of [sizes.cacheBytes - M * B, sizes.broadcastBytes - R * B]) {
        expect(overhead).toBeGreaterThan(0);
        expect(overhead).toBeLessThan(3000);
      }
    },
  );
});

function expectRoundTrip(options, lengths, demands, seed = 1) {
  const scheme = createScheme({ files: lengths.length, ...options });
  const files = filesOf(scheme.field, lengths, seed);
  const { server, caches } = scheme.place(files, { random: seeded(seed + 1) });
  const broadcast = scheme.blind
    ? server.answer(caches.map((cache, k) => cache.query(demands[k])))
    : server.deliver(demands);
  for (const cache of caches) {
    expect(differenceOf(cache.decode(broadcast), wanted(scheme.field, files, demands[cache.user]))).toBe(
      "none",
    );
  }
  return { scheme, caches, broadcast };
}

describe("pruning", () => {
  test("decodes in every field, whatever the rank of the queries", () => {
    const property = fc.property(
      fc.constantFrom(2, 3, 4, 5, 9, 256, 65537),
      fc.constantFrom("lfr", "p-lfr", "fr", "p-fr"),
      fc.record({
        K: fc.integer({ min: 1, max: 7 }),
        t: fc.nat(7),
        N: fc.integer({ min: 2, max: 4 }),
        blind: fc.boolean(),
      }),
      fc.nat(),
      (order, variant, { K, t, N, blind }, seed) => {
        const random = seeded(seed);
        const draw = () =>
          variant.endsWith("lfr")
            ? Array.from({ length: N }, () => random.below(2) * random.below(order))
            : random.below(N);
        const pda = man.build({ users: K, t: t % (K + 1) });
        const lengths = Array.from({ length: N }, () => random.below(3 * pda.F));
        expectRoundTrip(
          { pda, field: GF(order), variant, prune: true, blind },
          lengths,
          Array.from({ length: K }, draw),
          seed,
        );
      },
    );
    fc.assert(property, { numRuns: 400 });
  });

  test("sends C(K, t+1) − C(K−r, t+1) signals at K = 16, t = 4, N = 3", () => {
    const options = { pda: man.build({ users: 16, t: 4 }), field: GF(251), variant: "p-lfr", prune: true };
    const { broadcast } = expectRoundTrip(
      options,
      [1820, 1820, 1820],
      Array.from({ length: 16 }, (_, k) => k % 3),
    );
    expect(broadcast.signals.length).toBe(C(16, 5) - C(13, 5));
  });

  test("knows MAN's array in another order of rows and symbols", () => {
    const rows = man.build({ users: 5, t: 2 }).toRows().reverse();
    const pda = Pda.from(rows.map((row) => row.map((cell) => (cell === "*" ? cell : (cell * 7) % 11))));
    const { broadcast } = expectRoundTrip(
      { pda, field: GF(3), variant: "fr", prune: true },
      [10, 10],
      [0, 1, 1, 0, 1],
    );
    expect(broadcast.signals.length).toBe(C(5, 3) - C(3, 3));
  });

  test("under p-fr makes every query sum to zero, that of a user who wants nothing too", () => {
    const scheme = createScheme({
      pda: man.build({ users: 4, t: 1 }),
      files: 3,
      field: GF(7),
      variant: "p-fr",
      prune: true,
    });
    const place = () => scheme.place(filesOf(GF(7), [4, 4, 4]));
    const asked = place();
    for (const { queries } of [
      place().server.deliver([0, null, 2, null]),
      asked.server.answer([asked.caches[1].query(0)]),
    ]) {
      expect(queries.map((query) => query.reduce((a, b) => a + b) % 7)).toEqual([0, 0, 0, 0]);
    }
  });
});

describe("virtual users", () => {
  const options = { pda: yan.build({ q: 3, m: 1 }), variant: "p-fr", virtualUsers: true };

  test("work from any array with N·K columns, at (NZ/F, S/F)", () => {
    for (let seed = 0; seed < 20; seed++) {
      const { scheme } = expectRoundTrip(
        { ...options, blind: seed % 2 === 1 },
        [30, 7, 0],
        [seed % 3, 1],
        seed,
      );
      expect([scheme.users, scheme.memory.toFraction(), scheme.load.toFraction()]).toEqual([2, "1", "2"]);
    }
  });

  test("store caches of one size, whichever column each has", async () => {
    const at = sandbox(asLibrary(filesOf(GF(256), [3000, 700, 1])));
    const sizes = new Set();
    for (const shift of [0, 1, 2]) {
      const random = { ...seeded(1), below: () => shift };
      await place(await openLibrary(at("library")), createScheme({ files: 3, ...options }), {
        out: at(`placed-${shift}`),
        random,
      });
      for (const user of [1, 2]) {
        sizes.add(
          Object.values(snapshot(at(`placed-${shift}/user-${user}`)))
            .map((bytes) => bytes.length)
            .join(),
        );
      }
    }
    expect(sizes.size).toBe(1);
  });
});

describe("trivial points and memory sharing", () => {
  const mans = (...ts) => ts.map((t) => man.build({ users: 3, t }));

  test.each([
    ["0", "3"],
    ["5/4", "7/4"],
    ["3", "0"],
  ])("the trivial point at M = %s has R = %s", (memory, load) => {
    const options = { trivial: { users: 2, memory }, variant: "p-lfr", field: GF(5) };
    const { scheme, caches, broadcast } = expectRoundTrip(options, [120, 120, 120], [1, [2, 0, 4]]);
    expect([scheme.memory.toFraction(), scheme.load.toFraction()]).toEqual([memory, load]);
    expect([caches[0].content.length, broadcast.signals.length]).toEqual([
      scheme.memory * 120,
      scheme.load * 120,
    ]);
  });

  test("two arrays reach the point between them", () => {
    // With N = 4, t = 1 is (2, 1) and t = 2 is (3, 1/3).
    const [low, high] = mans(1, 2);
    const parts = [
      { share: "1/4", pda: low },
      { share: 0.75, pda: high },
    ];
    const { scheme, caches, broadcast } = expectRoundTrip(
      { parts },
      [120, 120, 120, 120],
      [3, [1, 2, 3, 4], 0],
    );
    expect([scheme.memory.toFraction(), scheme.load.toFraction()]).toEqual(["11/4", "1/2"]);
    expect([caches[2].content.length + caches[2].keys[0].packets.length, broadcast.signals.length]).toEqual([
      330, 60,
    ]);
  });

  test("every kind of p-fr scheme shares with every other, on files of any lengths", async () => {
    const parts = [
      { share: "1/7", pda: mans(1)[0], prune: true },
      { share: "2/7", pda: man.build({ users: 6, t: 2 }), prune: true, virtualUsers: true },
      { share: "3/7", trivial: { users: 3, memory: "1/2" } },
      { share: "1/7", pda: mans(2)[0] },
    ];
    fc.assert(
      fc.property(
        fc.constantFrom(3, 256, 65536, 65537),
        fc.nat(200),
        fc.nat(200),
        fc.boolean(),
        fc.nat(),
        (order, a, b, blind, seed) => {
          expectRoundTrip(
            { parts, variant: "p-fr", field: GF(order), blind },
            [a, b],
            [0, 1, seed % 2],
            seed,
          );
        },
      ),
    );
    const at = sandbox(asLibrary(filesOf(GF(256), [50_001, 20_000])));
    const scheme = createScheme({ parts, files: 2, variant: "p-fr", blind: true });
    const { resultBytes } = await rehearse(await openLibrary(at("library")), scheme, {
      demands: [0, null, 1],
    });
    expect(resultBytes).toEqual([50_001, null, 20_000]);
  });
});

const pda = man.build({ users: 4, t: 1 });
const virtual = { pda, variant: "p-fr", virtualUsers: true };
const two = [new Uint8Array(4), new Uint8Array(4)];

test.each([
  [{ pda, prune: true }, /security key of its own/],
  [{ pda: yan.build({ q: 2, m: 2 }), variant: "lfr", prune: true }, /only MAN's array/],
  [{ ...virtual, variant: "sp-fr" }, /Use the variant p-fr/],
  [{ ...virtual, files: 3 }, /4 is no multiple of N = 3/],
  [{ ...virtual, keyUpdate: true }, /virtual users serve one round/],
  [{ pda, variant: "lfr", keyUpdate: true }, /no keys to renew/],
  [{ pda, variant: "p-fr", prune: true, keyUpdate: true }, /sum of a privacy vector/],
  [{ trivial: { users: 2, memory: 1 } }, /in the clear/],
  [{ trivial: { users: 2, memory: 3 }, variant: "lfr" }, /more than the library/],
  [{ parts: [{ share: "1/2", pda }] }, /add up to 1\/2/],
  [
    {
      parts: [
        { share: "1/2", pda },
        { share: "1/2", pda: man.build({ users: 3, t: 1 }) },
      ],
    },
    /4 and 3 users/,
  ],
])("options that do not go together are refused with the reason: %#", (options, message) => {
  expect(() => createScheme({ files: 2, ...options })).toThrow(message);
});

test("virtual users get no second round", () => {
  const scheme = createScheme({ files: 2, ...virtual });
  expect(() => scheme.place(two, { rounds: 2 })).toThrow(/one round/);
  expect(() => scheme.place(two).refill()).toThrow(/one round/);
});
