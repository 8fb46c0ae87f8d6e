import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { sync } from "@splfr/net";
import { compact } from "@splfr/store";
import { expect, test } from "vitest";
import { readResult } from "../../../test/support/blocks.js";
import { seeded } from "../../../test/support/data.js";
import { asText, BLOCK, OWN_KEYS } from "../../../test/support/fleet.js";
import { reverseProxy } from "../../../test/support/http.js";
import { sharedLink } from "../../../test/support/lossy-relay.js";
import { failure } from "../../../test/support/placed.js";
import { until } from "../../../test/support/processes.js";
import { FR, MERGED, readingFleet } from "../../../test/support/reading.js";

async function mirrored(scheme = FR, placing = {}, serving = { continuous: true }) {
  const world = await readingFleet(scheme, placing, serving);
  const { at, url, cache, model } = world;
  return {
    ...world,
    sync: (more) => sync(url, cache(0), { to: at("mirror"), ...more }),
    expectEqual: (folder = "mirror") =>
      expect(asText(readResult(at(folder)))).toEqual(asText(Object.fromEntries(model))),
    rename(from, to) {
      const bytes = model.get(from);
      world.remove(from);
      world.write(to, bytes);
    },
    flip: (name, place) =>
      world.write(
        name,
        model.get(name).map((byte, n) => byte ^ (n === place)),
      ),
  };
}

test.each([
  ["a continuous server", FR, {}, { continuous: true }],
  ["one that merges", MERGED, { encrypt: true }, { continuous: true }],
  ["own keys", OWN_KEYS, {}, { continuous: true }],
  ["rounds", FR, {}, {}],
])("a mirror follows seeded changes, from %s", async (name, ...setup) => {
  const world = await mirrored(...setup);
  const random = seeded(name);
  const NAMES = ["a", "b", "b/c", "b/d/e", "sub", "sub/c", "z"];
  const any = (list) => list[random.below(list.length)];
  function clear(name) {
    for (const other of [...world.model.keys()])
      if (`${other}/`.startsWith(`${name}/`) || name.startsWith(`${other}/`)) world.remove(other);
    rmSync(world.at("library", name), { recursive: true, force: true });
  }
  for (let step = 0; step < 12; step++) {
    for (let n = 0; n < 2; n++) {
      const [from, to] = [any([...world.model.keys()].filter((name) => name !== "empty")), any(NAMES)];
      const bytes = world.model.get(from);
      const edited = bytes.map((byte, n) => byte ^ (n === 50));
      if (random.below(2)) world.remove(from);
      clear(to);
      world.write(to, any([bytes, edited, Buffer.concat([bytes, edited]), random.below(200)]));
    }
    await world.update();
    if (step === 7) await compact(world.server);
    if (random.below(3) === 0) continue;
    expect(await world.sync({ delete: true })).toMatchObject({ skipped: [] });
    world.expectEqual();
  }
});

test("it fetches only what the folder lacks, and a file keeps its mode", async () => {
  const world = await mirrored();
  const { at, sync, model } = world;
  world.write("twin", model.get("z"));
  await world.update();
  expect((await sync()).bytes.fetched).toBe(100 + 48 + 7 + 130);
  expect(await sync()).toMatchObject({ written: [], bytes: { fetched: 0 } });

  chmodSync(at("mirror/a"), 0o751);
  chmodSync(at("mirror/b"), 0o604);
  world.flip("a", 50);
  world.rename("b", "moved/b");
  const [c, z] = [model.get("sub/c"), model.get("z")];
  world.write("sub/c", z);
  world.write("z", c);
  await world.update();
  expect(await sync()).toMatchObject({
    removed: [],
    bytes: { fetched: BLOCK, fromFolder: 100 - BLOCK + 48 + 7 + 130 },
  });
  expect(["a", "moved/b"].map((name) => statSync(at("mirror", name)).mode & 0o777)).toEqual([0o751, 0o604]);
  expect((await sync({ delete: true })).removed).toEqual(["b"]);
  world.expectEqual();
});

test("the user's own files are neither overwritten nor removed, unless it says so", async () => {
  const world = await mirrored();
  const { at, sync, model } = world;
  mkdirSync(at("mirror"));
  const own = { a: "there before", b: model.get("b"), notes: "mine" };
  for (const [name, bytes] of Object.entries(own)) writeFileSync(at("mirror", name), bytes);
  expect(await sync()).toMatchObject({ written: ["empty", "sub/c", "z"], skipped: [{ name: "a" }] });

  writeFileSync(at("mirror/z"), (own.z = Buffer.alloc(130, "edited")));
  writeFileSync(at("mirror/sub/c"), (own["sub/c"] = "edited too"));
  world.write("z", 60);
  for (const name of ["b", "sub/c", "empty"]) world.remove(name);
  await world.update();
  expect(await sync({ delete: true })).toMatchObject({
    removed: ["empty"],
    skipped: [{ name: "a" }, { name: "z" }],
  });
  const expectFiles = (files) =>
    expect(readResult(at("mirror"))).toEqual(
      Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes)])),
    );
  expectFiles(own);
  await sync({ delete: true, force: true });
  expectFiles({ ...own, ...Object.fromEntries(model) });
});

test("no link leads it out of its folder, and no name into its cache", async () => {
  const world = await mirrored();
  const { at, sync } = world;
  for (const folder of ["mirror", "outside"]) mkdirSync(at(folder));
  writeFileSync(at("outside/a"), "precious");
  symlinkSync(at("outside/a"), at("mirror/a"));
  symlinkSync(at("outside/new"), at("mirror/b"));
  symlinkSync(at("outside"), at("mirror/sub"));
  expect((await sync()).skipped.map(({ name }) => name)).toEqual(["a", "b", "sub/c"]);
  expect((await sync({ force: true })).skipped).toEqual([
    { name: "sub/c", why: expect.stringMatching(/sub is a symbolic link/) },
  ]);
  expect(readFileSync(at("mirror/a"))).toEqual(world.model.get("a"));
  expect(readResult(at("outside"))).toEqual({ a: Buffer.from("precious") });

  world.write("user-1/token", 9);
  await world.update();
  const { skipped } = await sync({ to: at("p"), paths: ["user-1"], force: true });
  expect(skipped).toEqual([{ name: "user-1/token", why: "it would lie in the cache" }]);
  await expect(sync({ to: at("p/user-1/in") })).rejects.toMatchObject(failure("input", /lies in the cache/));
});

test("paths choose a part, and bound what is removed", async () => {
  const world = await mirrored();
  const { at, sync } = world;
  await expect(sync({ paths: ["su"] })).rejects.toMatchObject(failure("input", /no file or folder su\./));
  expect(existsSync(at("mirror"))).toBe(false);
  expect((await sync({ paths: ["./sub/", "a"] })).written.sort()).toEqual(["a", "sub/c"]);
  for (const name of ["a", "sub/c"]) world.remove(name);
  await world.update();
  expect((await sync({ paths: ["sub"], delete: true })).removed).toEqual(["sub/c"]);
  expect(readdirSync(at("mirror"))).toEqual(["a"]);
  expect(await sync({ paths: ["sub", "b"] })).toMatchObject({ written: ["b"], missing: ["sub"] });
});

test("a patch that is removed before it is sent is not blamed on the link", async () => {
  const link = (await sharedLink()).url;
  const world = await mirrored(MERGED, { encrypt: true }, { continuous: true, link });
  world.write("new", 100);
  await world.update();
  async function compactAtReport({ url }, pass) {
    if (url.endsWith("/reports")) await compact(world.server);
    return pass();
  }
  const [via, notes] = [await reverseProxy(() => world.url, compactAtReport), []];
  await sync(via, world.cache(0), { to: world.at("mirror"), notify: (note) => notes.push(note) });
  world.expectEqual();
  expect(notes).toEqual([expect.stringMatching(/downloaded again/)]);
});

test("a stock of keys that is far too small gets one warning", async () => {
  const [world, notes] = [await mirrored(OWN_KEYS, { lengths: { a: 20 * BLOCK } }), []];
  await world.sync({ keysFor: 4 * BLOCK, notify: (note) => notes.push(note) });
  world.expectEqual();
  expect(notes).toEqual([expect.stringMatching(/A larger stock costs less/)]);
});

test("watchers take an update from one sending of its patch, and outlast their server", async () => {
  const link = (await sharedLink()).url;
  const world = await mirrored(MERGED, { encrypt: true }, { continuous: true, link });
  const [stop, reports] = [new AbortController(), []];
  const options = { signal: stop.signal, watch: (report) => reports.push(report) };
  const watching = [0, 1, 2].map((user) =>
    sync(world.url, world.cache(user), { ...options, to: world.at(`mirror-${user}`) }),
  );
  await until(() => reports.length === 3);
  await world.close();
  await world.restart();
  world.write("new", 60_000);
  const { patchBytes } = await world.update();
  await until(() => reports.length === 6);
  stop.abort();
  await Promise.all(watching);
  for (const user of [0, 1, 2]) world.expectEqual(`mirror-${user}`);
  expect(reports.slice(3)).toMatchObject(Array(3).fill({ bytes: { fromPatch: 60_000, fetched: 0 } }));
  expect(await world.sentBytes()).toBeLessThan(1.2 * patchBytes);
});
