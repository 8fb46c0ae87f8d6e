/** The life of a broadcast with many slots, in memory and on files. */
import { readFileSync } from "node:fs";
import { decodeFiles, GF } from "@splfr/core";
import * as store from "@splfr/store";
import { describe, expect, test } from "vitest";
import { blockScheme, CONTENTS, listOf, NAMES } from "../support/blocks.js";
import { filesOf, seeded, wanted } from "../support/data.js";
import { failure } from "../support/placed.js";
import { open, slotsOf, takeVector } from "../support/reader.js";
import { stepsOnFiles } from "./front-ends.js";

async function inMemory({ scheme, files, rounds, random }) {
  const { server, caches, refill } = scheme.place(files, { rounds, random });
  const seen = (sent) => ({
    ...sent,
    sent,
    queries: sent.queries.map((query) => [...query]),
    served: [...sent.served],
    signals: Buffer.from(sent.signals),
  });
  return {
    ask: async (user, demand, round) => caches[user].query(demand, round),
    deliver: async (demands) => seen(server.deliver(demands)),
    answer: async (queries) => seen(server.answer(queries)),
    refill: async (more) => refill(more),
    async decode(user, { sent }) {
      try {
        return Buffer.from(caches[user].decode(sent));
      } catch (error) {
        if (!/decodeFiles/.test(error.message)) throw error;
        return Object.fromEntries(
          [...decodeFiles(caches[user], sent)].map(([file, bytes]) => [NAMES[file], Buffer.from(bytes)]),
        );
      }
    },
  };
}

function onFiles(setup, runner) {
  const { scheme } = setup;
  function see(broadcast, server) {
    const { round, slots, block, take } = open(broadcast, "broadcast", 2);
    if (!scheme.variant.includes("p-") || scheme.activeOnly) return { round, slots };
    const table = slotsOf(block, slots, 3, false, (from) =>
      takeVector(from, scheme.files, scheme.field.order),
    ).flat();
    // Three users and t = 1 have a load of 1. Each batch of signals is followed by its digest.
    const { batch, packetBytes } = open(readFileSync(`${server}/server`), "server", 2);
    const pieces = [];
    take(64);
    for (let left = slots; left > 0; left -= batch, take(32))
      pieces.push(take(Math.min(left, batch) * 3 * packetBytes[0]));
    return {
      round,
      slots,
      queries: table.map(({ query }) => query),
      served: table.map(({ served }) => served),
      signals: Buffer.concat(pieces),
      batches: pieces.length,
    };
  }
  return stepsOnFiles(setup, { names: NAMES, runner, see });
}

const onThreads = (setup) => onFiles(setup, store.threadRunner({ threads: 2 }));

describe.each([
  ["in memory", inMemory],
  ["on files", onFiles],
])("slots %s", (_, frontEnd) => {
  const placed = ({ rounds = 12, ...options } = {}) =>
    frontEnd({ scheme: blockScheme(options), files: CONTENTS, rounds });

  test.each([
    ["sp-lfr", false],
    ["sp-lfr", true],
    ["s-lfr", true],
    ["p-lfr", false],
    ["lfr", true],
  ])(
    "serve a list, a combination and nobody under %s, for active users only: %s",
    async (variant, activeOnly) => {
      const { deliver, decode } = await placed({ variant, activeOnly });
      const broadcast = await deliver([{ files: [3, 1, 2, 3] }, null, [7, 0, 1, 0, 9]]);
      expect(broadcast.slots).toBe(5);
      expect(await decode(0, broadcast)).toEqual(listOf(1, 2, 3));
      expect(await decode(2, broadcast)).toEqual(Buffer.from(wanted(GF(256), CONTENTS, [7, 0, 1, 0, 9])));
      await expect(decode(1, broadcast)).rejects.toMatchObject(failure("input", /user 2 was not served/));
    },
  );

  test.each(["sp-fr", "fr"])(
    "tell a file from a list of one, from demands and from queries, under %s",
    async (variant) => {
      const { ask, answer, deliver, decode } = await placed({ variant, activeOnly: true });
      for (const send of [
        () => deliver([0, { files: [0] }, null]),
        async () => answer([await ask(0, 0), await ask(1, { files: [0] })]),
      ]) {
        const broadcast = await send();
        expect([await decode(0, broadcast), await decode(1, broadcast)]).toEqual([CONTENTS[0], listOf(0)]);
      }
    },
  );

  test("spend a round each, in order and across refills, and say how many bytes are left", async () => {
    const { deliver, decode, refill } = await placed({ rounds: 4 });
    expect((await deliver([0, 1, 2])).round).toBe(0);
    await expect(deliver([4, 1, 2])).rejects.toMatchObject(
      failure("spent", /keys for 120 more bytes, and the demand takes 600/),
    );
    await refill(4);
    const broadcast = await deliver([4, 1, 2]);
    expect([broadcast.round, await decode(0, broadcast)]).toEqual([3, CONTENTS[4]]);
    await expect(deliver([1, 1, 1])).rejects.toMatchObject(failure("spent", /keys for 0 more bytes/));
  });

  test("a cache asks in the round after the last broadcast that it saw, even one that did not serve it", async () => {
    const { ask, answer, decode } = await placed({ blind: true, activeOnly: true });
    const first = await answer([await ask(0, 4), await ask(1, 1)]);
    for (const user of [0, 1]) await decode(user, first);
    await expect(decode(2, first)).rejects.toThrow(/not served/);
    const second = await answer([await ask(0, 1), await ask(1, 2), await ask(2, 0)]);
    expect([second.round, await decode(2, second)]).toEqual([5, CONTENTS[0]]);
  });

  test("a query that was lost keeps its keys to itself, and the next takes the slots after it", async () => {
    const { ask, answer, decode } = await placed();
    await ask(0, 4);
    const others = await answer([await ask(1, 2)]);
    expect(others.slots).toBe(2);
    const broadcast = await answer([await ask(0, 0, 2), await ask(1, 1, 2)]);
    // The lost query has rounds 1 to 5, so the three blocks take rounds 6 to 8.
    expect([broadcast.round, broadcast.slots]).toEqual([2, 6]);
    expect([await decode(0, broadcast), await decode(1, broadcast)]).toEqual([CONTENTS[0], CONTENTS[1]]);
  });

  test("the same demand is the same query again, and too large a one spends nothing", async () => {
    const { ask, answer } = await placed({ rounds: 4 });
    await expect(ask(0, 4)).rejects.toMatchObject(failure("spent", /keys for 480 more bytes/));
    await ask(0, 0);
    expect((await answer([await ask(0, 0)])).slots).toBe(3);
  });

  test("the server answers its next round only, and each round once", async () => {
    const { ask, answer } = await placed();
    await expect(answer([await ask(0, 0, 4)])).rejects.toMatchObject(
      failure("spent", /round 5 is not the next.*Use round 1/),
    );
    const query = await ask(1, 0, 0);
    await answer([query]);
    await expect(answer([query])).rejects.toMatchObject(failure("spent", /sent already/));
    await expect(answer([await ask(2, 0, 1)])).rejects.toMatchObject(
      failure("spent", /round 2, which is spent.*query again with .?round: 3/),
    );
  });

  test("broadcasts may be decoded in any order", async () => {
    const { deliver, decode } = await placed();
    const [first, second] = [await deliver([0, 1, 2]), await deliver([{ files: [2] }, 1, 2])];
    expect([await decode(0, second), await decode(0, first), await decode(0, second)]).toEqual([
      listOf(2),
      CONTENTS[0],
      listOf(2),
    ]);
  });
});

// Blocks this large make batches of a few slots.
const LARGE_BLOCK = 3 * 2 ** 19;
const ALL = { files: [0, 1, 2, 3, 4] };

test.each([
  ["in memory", inMemory],
  ["on files", onFiles],
  ["on files, with two threads", onThreads],
])("keys %s are fresh in every slot and batch, and for every user", async (_, frontEnd) => {
  const lengths = [LARGE_BLOCK, ...Array(4).fill(1)];
  // With a library of zeros, the signals are the security keys themselves.
  const files = lengths.map((length) => new Uint8Array(length));
  const scheme = blockScheme({ block: LARGE_BLOCK, files, field: GF(65_536) });
  const { deliver, refill } = await frontEnd({ scheme, files, rounds: 12 });
  await refill(3);
  const broadcasts = [];
  for (let n = 0; n < 3; n++) broadcasts.push(await deliver([ALL, 1, null]));

  const packet = LARGE_BLOCK / 3;
  const keys = broadcasts.flatMap(({ signals }) =>
    Array.from({ length: 15 }, (_, n) => signals.toString("hex", n * packet, n * packet + 16)),
  );
  expect(new Set([...keys, "00".repeat(16)]).size, "security keys").toBe(46);
  const queries = broadcasts.flatMap((broadcast) => broadcast.queries);
  // Two queries under one privacy vector would agree in three of their five entries, and so would a filler of zeros.
  const isNear = (a, b) => a.filter((entry, n) => entry === b[n]).length >= 3;
  const all = [...queries, [0, 0, 0, 0, 0]];
  expect(
    all.filter((a, n) => all.slice(0, n).some((b) => isNear(a, b))),
    "privacy vectors and fillers",
  ).toEqual([]);
  expect(Math.max(...broadcasts.flatMap(({ served }) => served)), "served bytes").toBeGreaterThan(3);
});

test("from the same randomness, all front ends give the same signals in every slot", async () => {
  const files = filesOf(GF(256), [13 * LARGE_BLOCK + 5, 1, 2, 3, 4]);
  const scheme = blockScheme({ block: LARGE_BLOCK, files });
  const runs = [];
  for (const frontEnd of [inMemory, onThreads]) {
    const { deliver } = await frontEnd({ scheme, files, rounds: 14, random: seeded(1) });
    runs.push(await deliver([0, 0, 0]));
  }
  expect(runs[1].batches).toBeGreaterThan(1);
  expect(runs[1].queries).toEqual(runs[0].queries);
  expect(runs[1].signals.equals(runs[0].signals)).toBe(true);
});
