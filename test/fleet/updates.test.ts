import { cpSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { GF } from "@splfr/core";
import { addKeys, apply, deliver, inspect, refill, update } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { BLOCK, fleet, namesUnder, OWN_KEYS, sizeOf } from "../support/fleet.js";
import { snapshot } from "../support/folders.js";
import { failure, placed } from "../support/placed.js";
import { intercept, systemError } from "../support/seam.js";

const ALL = [0, 1, 2];
const LFR = { variant: "lfr" };
const blocksIn = async (folder) => (await inspect(folder)).scheme.files;

test.each([GF(256), GF(2), GF(3), GF(65_536), GF(2 ** 31 - 1)].map((field) => [String(field), field]))(
  "files that grow, shrink, empty, go and come are served after their patch, over %s",
  async (_, field) => {
    const { write, remove, update, expectServed, model } = await fleet({ ...LFR, field });
    write("a", 3);
    write("empty", 60);
    write("b", 0);
    remove("z");
    expect(await update(ALL)).toMatchObject({
      generation: 1,
      added: [],
      changed: ["a", "b", "empty"],
      removed: ["z"],
    });
    await expectServed({ 0: [...model.keys()], 1: { a: 1, empty: 1 } });
    write("0", 333);
    write("a", 200);
    await update(ALL);
    await expectServed({ 0: { 0: 1, a: 1, empty: 1 }, 2: [...model.keys()] });
  },
);

describe("a patch has only the blocks that changed", () => {
  const lengths = { a: 1000 * BLOCK, b: 50 * BLOCK, c: 1 };
  // Its header, with two signatures and one file's entry.
  const FIXED = 600;

  test("one for an edit, and none for a move or a removal", async () => {
    const { write, remove, update, model, expectServed } = await fleet(LFR, { lengths });
    write("a", model.get("a").fill(7, 500 * BLOCK, 500 * BLOCK + 3));
    const edit = await update(ALL);
    write("moved", model.get("a"));
    remove("a");
    const move = await update(ALL);
    remove("b");
    const removal = await update(ALL);
    expect([edit, move, removal].map(({ changedBlocks }) => changedBlocks)).toEqual([1, 0, 0]);
    for (const { patch } of [edit, move, removal]) expect(sizeOf(patch)).toBeLessThan(FIXED + BLOCK);
    await expectServed({ 1: "moved" });
  });

  test("one for a short file that takes the name of one that has moved", async () => {
    const { write, update, model, expectServed } = await fleet(LFR, { lengths });
    write("b.1", model.get("b"));
    write("b", 4);
    expect(await update(ALL)).toMatchObject({ changedBlocks: 1, added: ["b.1"], changed: ["b"] });
    await expectServed({ 0: ["b", "b.1"] });
  });

  test("freed blocks are used before new ones", async () => {
    const { write, remove, update, server } = await fleet(LFR, { lengths });
    remove("b");
    await update();
    write("d", 49 * BLOCK);
    await update();
    expect(await blocksIn(server)).toBe(1051);
    write("e", 3 * BLOCK);
    await update();
    expect(await blocksIn(server)).toBe(1053);
  });
});

test("a large file that has not changed is linked, and the old generation goes", async () => {
  const lengths = { big: 2 ** 20 + 5, gone: 2 ** 20, small: 9 };
  const { write, remove, update, server, cache, expectServed, stock } = await fleet(
    { ...OWN_KEYS, block: 3 * 2 ** 16 },
    { lengths },
  );
  await stock([0], 14);
  const { ino } = statSync(`${server}/library/file-1`);
  write("a", 1);
  remove("gone");
  await update([0]);
  write("small", 2 ** 20 + 1);
  await update([0]);
  expect(statSync(`${server}/generation-3/library/file-2`).ino).toBe(ino);
  expect(namesUnder(server).filter((name) => !name.startsWith("generation-3"))).toEqual([
    "generation-2/patch",
    "server",
    "tokens",
  ]);
  expect(namesUnder(cache(0))).toEqual([
    "cache",
    ...["cache", "content", "keys/round-1"].map((name) => `generation-3/${name}`),
    "token",
  ]);
  await expectServed({ 0: ["a", "big", "small"] });
});

test("applying twice changes nothing, and a user who was away applies the missing patches in order", async () => {
  const { write, update, cache, stock, expectServed } = await fleet(OWN_KEYS);
  await stock([0]);
  const patches = [];
  for (const name of ["a", "one", "two"]) {
    write(name, 70);
    patches.push((await update()).patch);
  }
  const before = snapshot(cache(0));
  await expect(apply(cache(0), patches[2])).rejects.toMatchObject(
    failure("damaged", /Apply the patches of generations 2 to 3 first/),
  );
  expect(snapshot(cache(0))).toEqual(before);
  for (const patch of patches) expect((await apply(cache(0), patch)).applied).toBe(true);
  const after = snapshot(cache(0));
  for (const patch of patches)
    expect(await apply(cache(0), patch)).toMatchObject({ applied: false, generation: 3 });
  expect(snapshot(cache(0))).toEqual(after);
  await expectServed({ 0: ["a", "two"] });
});

test("with no change, no generation starts, and the last patch is written again", async () => {
  const { write, update } = await fleet(LFR);
  expect(await update(ALL)).toMatchObject({ generation: 0, changedBlocks: 0 });
  write("a", 9);
  const [first, second] = [await update(ALL), await update(ALL)];
  expect(second).toMatchObject({ generation: 1, changed: [] });
  expect(readFileSync(second.patch)).toEqual(readFileSync(first.patch));
});

test("a query or a broadcast of another generation is refused, and names what to apply", async () => {
  const { write, update, ask, answer, result } = await fleet(LFR);
  const old = await answer(await ask(0, { a: 2, z: 3 }));
  write("z", 130);
  await update([0]);
  await expect(answer(await ask(1, "a"))).rejects.toMatchObject(
    failure("damaged", /user 2 apply the patch of generation 2/),
  );
  await expect(result(1, await answer(await ask(0, { a: 2, z: 3 })))).rejects.toMatchObject(
    failure("damaged", /Apply the patch of generation 2/),
  );
  await expect(result(0, old)).rejects.toMatchObject(failure("damaged", /is of generation 1.*Ask again/));
});

test("a server that was restored makes other generations of the same numbers, and no cache takes them for its own", async () => {
  const { write, update, ask, answer, result, server, cache, at } = await fleet(LFR);
  cpSync(server, at("backup"), { recursive: true });
  write("a", 100);
  await update([0]);
  rmSync(server, { recursive: true });
  cpSync(at("backup"), server, { recursive: true });
  const restored = failure("damaged", /restored from a backup/);
  await expect(answer(await ask(0, "a"))).rejects.toMatchObject(restored);
  for (const length of [100, 3]) {
    write("a", length);
    await expect(apply(cache(0), (await update([1])).patch)).rejects.toMatchObject(restored);
    if (length === 100)
      await expect(result(0, await answer(await ask(1, "a")))).rejects.toMatchObject(restored);
  }
});

test("an update keeps to the patterns of the placement, and to the folder and patterns of the last update", async () => {
  const { write, update, at } = await fleet(LFR, { exclude: ["*.key"] });
  write("secret.key", 5);
  write(".git/config", 5);
  write("notes.tmp", 5);
  write("new", 5);
  cpSync(at("library"), at("moved"), { recursive: true });
  expect((await update([], { library: at("moved"), exclude: ["*.tmp"] })).added).toEqual(["new"]);
  writeFileSync(at("moved/newer"), "x");
  expect((await update()).added).toEqual(["newer"]);
});

test("an update that finds no change remembers its folder and patterns too", async () => {
  const { update, at } = await fleet(LFR);
  cpSync(at("library"), at("moved"), { recursive: true });
  expect((await update([], { library: at("moved"), exclude: ["*.key"] })).generation).toBe(0);
  for (const name of ["new", "secret.key"]) writeFileSync(at("moved", name), "x");
  expect((await update()).added).toEqual(["new"]);
});

test("a file that is overwritten with zeros before it is removed is in no later stream", async () => {
  const { write, remove, update, stream } = await fleet(OWN_KEYS);
  const isStreamed = async () => readFileSync(await stream()).includes("secret");
  write("z", Buffer.alloc(200, "secret"));
  await update();
  expect(await isStreamed()).toBe(true);
  write("z", Buffer.alloc(200));
  await update();
  remove("z");
  await update();
  expect(await isStreamed()).toBe(false);
});

test("a file that is edited while it is compared, or that holds no elements, starts no generation", async () => {
  const { write, update, server, at } = await fleet({ ...LFR, field: GF(3) });
  write("a", Buffer.of(1, 2, 3));
  await expect(update()).rejects.toMatchObject(failure("input", /a holds 3 at byte 3/));
  write("a", 100);
  let opened = 0;
  const stop = intercept((name, [path]) => {
    if (name === "open" && path === at("library/a") && ++opened === 3) write("a", 100);
  });
  await expect(update().finally(stop)).rejects.toMatchObject(
    failure("damaged", /a has changed while it was being compared/),
  );
  expect((await inspect(server)).generation).toBe(0);
});

test("a placement without blocks says why it cannot change", async () => {
  const { at } = await placed();
  await expect(update(at("p/server"), { out: at("patch") })).rejects.toMatchObject(
    failure("input", /without blocks, and .*rows/),
  );
  await expect(apply(at("p/user-1"), at("demands"))).rejects.toMatchObject(
    failure("input", /without blocks/),
  );
});

describe("dealt keys", () => {
  test.each([false, true])(
    "of privacy are retired after a warning, and a refill follows (blind: %s)",
    async (blind) => {
      const { write, update, server, cache, at, ask, expectServed } = await fleet(
        { variant: "sp-lfr", blind },
        { rounds: 9, encrypt: blind },
      );
      const dealer = blind ? at("p/dealer") : server;
      await expectServed({ 0: "a", 1: "b" });
      await refill(dealer, { out: at("old") });
      write("new", 60);
      const heard = [];
      const notify = (message) =>
        heard.push([message, namesUnder(server).some((name) => name.startsWith("generation-2"))]);
      const { patch, retiredRounds } = await update([0, 2], { notify });
      expect(heard).toEqual([[expect.stringContaining(`retires ${blind ? 6 : 7} unspent rounds`), false]]);
      expect([
        retiredRounds,
        (await inspect(server)).roundsLeft,
        (await inspect(cache(0))).roundsLeft,
      ]).toEqual([blind ? 6 : 7, 0, 0]);
      await expect(ask(0, "a")).rejects.toMatchObject(failure("spent"));
      await expect(addKeys(cache(0), [at("old")])).rejects.toMatchObject(
        failure("damaged", /update has retired its keys/),
      );

      if (blind) await apply(dealer, patch);
      expect((await refill(dealer, { rounds: 3, out: at("new") })).rounds).toEqual([10, 11, 12]);
      await expect(addKeys(cache(1), [at("new")])).rejects.toMatchObject(
        failure("damaged", /Apply the patch of generation 2/),
      );
      for (const folder of [cache(0), cache(2), ...(blind ? [server] : [])])
        await addKeys(folder, [at("new")]);
      await expectServed({ 0: "new", 2: { a: 3, new: 4 } });
    },
  );

  test("of security stay good, but a round that was spent before the update is never sent over other bytes", async () => {
    const { write, update, server, fresh, result, resultOf } = await fleet(
      { variant: "s-fr" },
      { rounds: 6 },
    );
    const demands = [0, null, null];
    const cut = () => Promise.reject(systemError("EIO", "write"));
    await expect(deliver(server, { demands, out: cut })).rejects.toMatchObject(failure("system"));
    write("a", 100);
    expect((await update(ALL)).retiredRounds).toBe(0);
    await expect(deliver(server, { demands, round: 0, out: fresh("out") })).rejects.toMatchObject(
      failure("spent"),
    );
    const out = fresh("out");
    expect((await deliver(server, { demands, out })).round).toBe(3);
    expect(await result(0, out)).toEqual(resultOf("a"));
  });
});
