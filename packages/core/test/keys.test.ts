import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { describe, expect, test } from "vitest";
import { filesOf, seeded, toSymbols } from "../../../test/support/data.js";

const pda = man.build({ users: 3, t: 1 });

describe("in memory", () => {
  test.each([256, 3])(
    "stored pads and the blind server give the same signals from the same keys over GF(%i)",
    (order) => {
      for (const options of [
        { variant: "sp-lfr" },
        { variant: "p-lfr" },
        { variant: "p-lfr", prune: true },
      ]) {
        const demands = [0, [1, 2], 1];
        const [stored, blind] = [false, true].map((blind) =>
          createScheme({ pda, files: 2, field: GF(order), blind, ...options }).place(
            filesOf(GF(order), [30, 17]),
            { random: seeded(5) },
          ),
        );
        const answered = blind.server.answer(blind.caches.map((cache, user) => cache.query(demands[user])));
        expect(answered.signals).toEqual(stored.server.deliver(demands).signals);
        expect(blind.server.keys[0].secrets).toBeUndefined();
        expect(() => blind.server.deliver(demands)).toThrow(/blind/);
      }
    },
  );

  test("a query is for one demand in one round, and a user who sent none is told so", () => {
    const files = filesOf(GF(256), [9, 9, 9, 9, 9, 9, 9, 9]);
    const { server, caches, refill } = createScheme({ pda, files: 8 }).place(files, { rounds: 2 });
    expect(() => caches[0].query(1)).toThrow(/Name the round/);
    const broadcast = server.answer([caches[0].query(1, 1)]);
    expect(() => caches[0].query(0, 1)).toThrow(expect.objectContaining({ kind: "spent" }));
    expect(() => server.answer([caches[1].query(0, 1)])).toThrow(expect.objectContaining({ kind: "spent" }));
    expect(caches[0].decode(broadcast)).toEqual(files[1]);
    expect(() => caches[2].decode(broadcast)).toThrow(/user 3 was not served/);
    expect(broadcast.queries[2]).not.toEqual(caches[2].keys[1].secret);
    refill();
    expect([server.deliver([0, 0, 0]).round, server.deliver([0, 0, 0]).round]).toEqual([0, 2]);
    expect(() => caches[1].query(3, 2)).toThrow(/masked the demands of round 3/);
  });

  test("the key update moves p by c·d, and each key by V^u + c·W_d", () => {
    const field = GF(7);
    const files = filesOf(field, [3, 3]);
    let draws = seeded(1);
    const random = { below: (bound) => draws.below(bound), fill: (field, into) => draws.fill(field, into) };
    const { server, caches, updateKeys } = createScheme({ pda, files: 2, field, keyUpdate: true }).place(
      files,
      { random },
    );
    const broadcast = server.deliver([1, 0, 0]);
    draws = { below: () => 3, fill: (_, into) => into.set([4, 5, 6]) };
    updateKeys(broadcast);
    const [before, after] = caches[0].keys;
    expect([...after.secret]).toEqual([before.secret[0], (before.secret[1] + 3) % 7]);
    // The first user's column is *, 1, 2.
    expect(toSymbols(field, after.packets)).toEqual(
      [0, 1].map((n) => (before.packets[n] + 4 + n + 3 * files[1][n + 1]) % 7),
    );
    expect(caches[0].decode(server.deliver([0, 1, 1]))).toEqual(files[0]);
  });
});
