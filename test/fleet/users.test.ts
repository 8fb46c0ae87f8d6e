import { readFileSync } from "node:fs";
import { addKeys, addUser, deliver, inspect, removeUser } from "@splfr/store";
import { expect, test } from "vitest";
import { BLOCK, fleet, OWN_KEYS } from "../support/fleet.js";
import { failure, placed } from "../support/placed.js";
import { open } from "../support/reader.js";

const FR = { variant: "fr", activeOnly: true };

test("a column serves its users one after another, and each slot costs what its active columns need", async () => {
  const { server, fresh, result, resultOf } = await fleet(FR, { users: 7 });
  const out = fresh("broadcast");
  // The files are a, b, empty, sub/c and z, with 3, 1, 1, 1 and 3 blocks.
  const { slots } = await deliver(server, { demands: [0, null, null, { files: [1, 4] }, 1, null, 3], out });
  const { turns, take } = open(readFileSync(out), "broadcast", 2);
  expect([slots, turns]).toEqual([8, [0, 0, 3, 3, 3, 4, 4, 0, 1, 6, 7, 1]]);
  // Two columns need all three signals, and one alone needs two. Then come a digest and a signature.
  expect(take.rest().length).toBe(64 + (3 + 7 * 2) * (BLOCK / 3) + 32 + 64);
  for (const [user, demand] of [
    [0, "a"],
    [3, ["b", "z"]],
    [4, "b"],
    [6, "sub/c"],
  ])
    expect(await result(user, out)).toEqual(resultOf(demand));
  for (const user of [1, 5])
    await expect(result(user, out)).rejects.toMatchObject(failure("input", /not served/));
});

test("a user takes no other's slots for its own where a broadcast names no turns", async () => {
  const { expectServed, result } = await fleet(FR, { users: 4 });
  await expect(result(3, await expectServed({ 0: "a" }))).rejects.toMatchObject(
    failure("input", /user 4 was not served/),
  );
});

test("users of one column may each ask for all of a library, which is past the slots of one query", async () => {
  const { expectServed } = await fleet(FR, { users: 7, lengths: { a: 1500 * BLOCK, b: 1 } });
  await expectServed({ 0: "a", 3: "a", 6: "a" });
});

test("a new user gets the emptiest column and the current generation, and no number is given twice", async () => {
  const { server, cache, write, update, stock, expectServed } = await fleet(OWN_KEYS, { users: 4 });
  const join = (user) => addUser(server, { out: cache(user) });
  expect(await join(4)).toMatchObject({ user: 4, column: 1, generation: 0 });
  write("a", 1);
  write("new", 200);
  await update([0, 1, 4]);
  await removeUser(server, 2);
  expect([await join(5), await join(6)]).toMatchObject([
    { user: 5, column: 2, generation: 1 },
    { user: 6, column: 2 },
  ]);
  expect(await inspect(server)).toMatchObject({ users: 6, removedUsers: [2] });
  await stock([0, 1, 4, 5, 6]);
  await expectServed({ 0: "new", 1: "a", 4: "new", 5: ["a", "z"], 6: { new: 5, z: 6 } });
});

test("users who join at the same moment get numbers of their own", async () => {
  const { server, fresh } = await fleet(FR);
  const added = await Promise.all([0, 1, 2].map(() => addUser(server, { out: fresh("cache") })));
  expect(added.map(({ user }) => user).sort()).toEqual([3, 4, 5]);
});

test("a removed user is not served, and reads nothing later, while the others get the new key", async () => {
  const { server, cache, at, ask, answer, result, resultOf, write, update, fresh } = await fleet(FR, {
    users: 4,
    encrypt: true,
  });
  const early = await ask(1, "a");
  await removeUser(server, 1, { out: at("first") });
  await expect(answer(early)).rejects.toMatchObject(failure("damaged", /user 2, who was removed/));
  await expect(deliver(server, { demands: [0, 0, 0, 0], out: fresh("out") })).rejects.toMatchObject(
    failure("input", /user 2 was removed/),
  );

  const broadcast = await answer(await ask(0, "a"));
  const noKey = failure("damaged", /cipher key that .* lacks/);
  for (const user of [0, 1]) await expect(result(user, broadcast)).rejects.toMatchObject(noKey);
  await expect(addKeys(cache(1), [at("first")])).rejects.toMatchObject(
    failure("input", /its user was removed/),
  );
  await expect(addKeys(cache(1), [at("first/user-1")])).rejects.toMatchObject(
    failure("damaged", /is not for/),
  );

  // One who has missed a removal needs only the last share, and a removal that is repeated brings no further key.
  await removeUser(server, 2);
  await removeUser(server, 2, { out: at("second") });
  expect((await addKeys(cache(0), [at("second")])).cipherKeys).toBe(2);
  expect((await addKeys(cache(0), [at("first/user-1/cipher")])).cipherKeys).toBe(0);
  expect(await result(0, broadcast)).toEqual(resultOf("a"));
  write("a", 5);
  await expect(update([0, 1])).rejects.toMatchObject(noKey);
});

test.each([
  [{ variant: "fr" }, /only if a broadcast names those that it serves/],
  [{ variant: "p-fr", activeOnly: true }, /would share the dealt keys of p-fr/],
  [{ variant: "s-lfr", activeOnly: true }, /would share the dealt keys of s-lfr/],
])("%o has no more users than columns", async (options, message) => {
  await expect(fleet(options, { users: 4 })).rejects.toMatchObject(failure("input", message));
  const { server, fresh } = await fleet(options);
  await expect(addUser(server, { out: fresh("cache") })).rejects.toMatchObject(failure("input", message));
});

test("any placement can lose a user, but only one that it has", async () => {
  const { at, splfr } = await placed();
  await splfr.fails("remove-user p/server 3", 2, /has no user 3. Name one from 1 to 2/);
  expect((await splfr.ok("remove-user p/server user-2 --out keys")).stdout).toMatch(/not encrypted/);
  await splfr.ok("query p/user-2 --demand a.bin --out query");
  await splfr.fails("deliver p/server --queries query --out out", 3, /user 2, who was removed/);
  expect((await inspect(at("p/server"))).roundsLeft).toBe(1);
});
