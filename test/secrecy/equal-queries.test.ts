/** Over GF(2), a library of four blocks has only 16 masked queries, so two of a user's are often equal. */
import { cpSync, renameSync } from "node:fs";
import { createScheme, GF, inBlocks } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { eraseKeys, makeKeys } from "@splfr/store";
import { expect, test } from "vitest";
import { fleet, OWN_KEYS } from "../support/fleet.js";
import { failure } from "../support/placed.js";
import { servedFleet } from "../support/served-fleet.js";

const SCHEME = { ...OWN_KEYS, field: GF(2) };
const lengths = { a: 48, b: 48, c: 48, d: 48 };

/** Gives own keys these privacy vectors, in turn. With the first two, the queries for `a` and `b` are both 1000. */
const [FOR_A, FOR_B, OTHER] = [
  [0, 0, 0, 0],
  [1, 1, 0, 0],
  [0, 0, 1, 1],
];
function drawing(...vectors) {
  const entries = vectors.flat();
  return { below: () => entries.shift(), fill: (_, bytes) => bytes.fill(0) };
}

async function stocked(world, cache, ...vectors) {
  await makeKeys(cache, await world.stream(), { rounds: vectors.length, random: drawing(...vectors) });
}

test.each([true, false])(
  "a query passes over keys that would make it one that waits, active only: %s",
  async (activeOnly) => {
    const world = await fleet({ ...SCHEME, activeOnly }, { lengths });
    const { ask, answer, result, resultOf, cache } = world;
    await stocked(world, cache(0), FOR_A, FOR_B, OTHER);
    const [first, second] = [await ask(0, "a"), await ask(0, "b")];
    expect(await result(0, await answer(first))).toEqual(resultOf("a"));
    expect(await result(0, await answer(second))).toEqual(resultOf("b"));
    // With the first query, the keys that were passed over would give the second demand.
    expect((await eraseKeys(cache(0))).rounds).toEqual([0, 1, 2]);
  },
);

test("where no other keys were left, decode does not guess, and its advice works", async () => {
  const world = await fleet(SCHEME, { lengths });
  const { ask, answer, result, resultOf, cache } = world;
  await stocked(world, cache(0), FOR_A, FOR_B);
  await ask(0, "a");
  const broadcast = await answer(await ask(0, "b"));
  await expect(result(0, broadcast)).rejects.toMatchObject({
    ...failure("input", /fits 2 queries/),
    commandMessage: expect.stringContaining("erase-keys --through 1."),
  });
  await eraseKeys(cache(0), { through: 0 });
  expect(await result(0, broadcast)).toEqual(resultOf("b"));
});

test("nor does it guess between two that are decoded", async () => {
  const world = await fleet(SCHEME, { lengths });
  await stocked(world, world.cache(0), FOR_A, FOR_B);
  const first = await world.expectServed({ 0: "a" });
  await world.expectServed({ 0: "b" });
  await expect(world.result(0, first)).rejects.toMatchObject(failure("input", /fits 2 queries/));
});

test("fetch knows which query it has sent", async () => {
  const world = await servedFleet(SCHEME, { lengths });
  const { cache, at } = world;
  await stocked(world, cache(0), FOR_A, FOR_B);
  await world.ask(0, "a");
  renameSync(cache(0), at("client-0"));
  cpSync(at("client-0/token"), `${cache(0)}/token`);
  await world.expectFetch(0, "b");
});

test("in memory, two waiting queries always give their own files", () => {
  const library = ["north", "south", "east", "west"].map((text) => new TextEncoder().encode(text));
  const options = { ...SCHEME, variant: "p-fr", pda: man.build({ users: 2, t: 1 }) };
  const scheme = createScheme(inBlocks(options, [5, 5, 4, 4], 8));
  // One pair in 8 is equal at first. It stays so through all skips with a chance of 8^-9.
  const { server, caches } = scheme.place(library, { rounds: 400 });
  for (let pair = 0; pair < 100; pair++) {
    const queries = [caches[0].query(0), caches[0].query(1)];
    const results = queries.map((query) => caches[0].decode(server.answer([query])));
    expect(results).toEqual(library.slice(0, 2));
  }
});
