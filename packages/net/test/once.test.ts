/** What many users want, or one wants again, crosses the link once. */
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { enrol, openClient } from "@splfr/net";
import { man } from "@splfr/pda-man";
import { inspect } from "@splfr/store";
import { expect, test } from "vitest";
import { BLOCK, OWN_KEYS, sizeOf } from "../../../test/support/fleet.js";
import { sharedLink } from "../../../test/support/lossy-relay.js";
import { failure } from "../../../test/support/placed.js";
import { FR, MERGED, readingFleet } from "../../../test/support/reading.js";
import { intercept } from "../../../test/support/seam.js";

const LARGE = { block: 6000 };
const SECURE = { variant: "s-fr", activeOnly: true, pda: man.build({ users: 6, t: 2 }) };
const onLink = async (more) => ({ continuous: true, link: (await sharedLink()).url, ...more });

test("a round gives six users one file for what one lacks of it", async () => {
  const placing = { lengths: { a: 60_000, b: 6000 }, users: 6 };
  const world = await readingFleet({ ...MERGED, ...LARGE }, placing, { deadline: 600 });
  await Promise.all([0, 1, 2, 3, 4, 5].map((user) => world.expectFetch(user, "a")));
  expect(sizeOf(`${world.server}/served/round-1/broadcast`) - 40_000).toBeLessThan(1000);
});

test("a continuous server does not send again what a client has just heard", async () => {
  const lengths = { a: 60_000, b: 12_000 };
  const world = await readingFleet({ ...MERGED, ...LARGE }, { lengths, users: 4 }, await onLink());
  const clients = await Promise.all([0, 1, 2].map((user) => world.open(user)));
  await world.expectRead(clients[0], "a", { end: 29_999 });
  for (const client of clients.toReversed()) await world.expectRead(client, "a");
  expect(await world.sentBytes()).toBeLessThan(1.1 * 40_000);

  // This one was not listening then.
  await world.expectRead(await world.open(3), "a");
  expect(await world.metric('sent_bytes_total{what="udp"}')).toBeGreaterThan(2 * 40_000);
  expect(world.notes).toEqual([]);
});

/** Gives how many blocks a new client asks for, to read some files. Under this array it lacks two thirds of each. */
async function blocksAskedFor(world, names, options) {
  const client = await world.open(0, options);
  const before = await world.metric("separate_bytes_total");
  for (const name of names) await world.expectRead(client, name);
  await client.close();
  return ((await world.metric("separate_bytes_total")) - before) / ((2 * BLOCK) / 3);
}

test.each([
  ["no keys", FR],
  ["own keys", OWN_KEYS],
])("kept blocks outlast restarts, renames and edits of other blocks, with %s", async (_, scheme) => {
  const world = await readingFleet(scheme, {}, { continuous: true });
  const asked = (...names) =>
    blocksAskedFor(world, names, { keep: 10_000, keysFor: scheme.ownKeys && 20 * BLOCK });
  expect([await asked("a", "z", "a"), await asked("a", "z")]).toEqual([6, 0]);
  for (const place of [50, 51]) {
    world.write(
      "a",
      world.model.get("a").map((byte, n) => byte ^ (n === place)),
    );
    await world.update();
  }
  world.write("renamed", world.model.get("z"));
  world.remove("z");
  await world.update();
  expect(await asked("a", "renamed")).toBe(1);

  const kept = readdirSync(`${world.cache(0)}/kept`).map((name) => `${world.cache(0)}/kept/${name}`);
  expect(kept).toHaveLength(6);
  writeFileSync(kept[0], readFileSync(kept[1]));
  writeFileSync(kept[2], "");
  expect([await asked("a", "renamed"), await asked("a", "renamed")]).toEqual([2, 0]);
});

test("the least recently used blocks go first, and what is kept needs no server", async () => {
  const world = await readingFleet(FR, { lengths: { a: 48, b: 48, c: 48 } }, { continuous: true });
  // A block's file takes about 200 bytes.
  const options = { keep: 500, timeout: 0 };
  expect(await blocksAskedFor(world, [..."abacab"], options)).toBe(4);
  const client = await world.open(0, options);
  await world.close();
  for (const name of "ab") await world.expectRead(client, name);
  await expect(world.expectRead(client, "c")).rejects.toMatchObject(failure("system", /cannot reach/));
  await expect(openClient(world.url, world.cache(1), { keep: -1 })).rejects.toMatchObject({ kind: "input" });
});

test.each([
  ["its own rows", FR, 1 / 3],
  ["its own rows, where patches have new bytes", MERGED, 1 / 3],
  ["all differences, for its keys", OWN_KEYS, 5],
])("a latecomer takes %s, and writes its cache once", async (_, scheme, share) => {
  const world = await readingFleet(
    { ...scheme, ...LARGE },
    { lengths: { a: 60_000, b: 6000 } },
    { continuous: true },
  );
  if (scheme.ownKeys) await world.stock([0], 11);
  for (let n = 0; n < 5; n++) {
    world.write("a", 60_000 - 1000 * (n % 2));
    await world.update();
  }
  const written = [];
  const stop = intercept((name, [path, flags]) => name === "open" && flags === "wx" && written.push(path));
  const client = await world.open(0).finally(stop);
  expect(written.filter((path) => /user-1.*content$/.test(path))).toHaveLength(1);
  expect(await world.metric('sent_bytes_total{what="patch"}')).toBeLessThan(share * 60_000 + 4000);
  for (const name of "ab") await world.expectRead(client, name);
  expect(await inspect(world.cache(0))).toMatchObject({ generation: 5 });
});

test("the rows of a patch go only to their own user", async () => {
  const world = await readingFleet(FR, {}, { continuous: true });
  world.write("a", 100);
  await world.update();
  const statusFor = async (headers) => (await fetch(`${world.base}/users/1/rows/2`, { headers })).status;
  const as = (user) => ({ authorization: `Bearer ${world.token(user)}` });
  expect(await Promise.all([as(0), as(1), {}].map(statusFor))).toEqual([200, 403, 401]);
});

test.each([
  ["one stream, where that is less", FR, { encrypt: true }, 6, true],
  ["one stream, and their keys from it", OWN_KEYS, { encrypt: true }, 6, true],
  ["their own caches, where those are less", FR, { encrypt: true }, 2, false],
  ["their own caches, without a cipher", FR, {}, 6, false],
  ["their own caches, where one-time keys guard the files", SECURE, { encrypt: true, rounds: 10 }, 6, false],
])("users who enrol together take %s", async (_, scheme, placing, count, isShared) => {
  const world = await readingFleet(
    { ...scheme, ...LARGE },
    { lengths: { a: 60_000, b: 60_000 }, users: 6, ...placing },
    await onLink({ continuous: false, deadline: 1 }),
  );
  const users = [0, 1, 2, 3, 4, 5].slice(0, count);
  const keysFor = scheme.ownKeys && 60_000;
  await Promise.all(
    users.map((user) => enrol(world.url, world.client(user), { token: world.token(user), keysFor })),
  );
  for (const user of users) {
    const [made, placed] = [world.client(user), world.cache(user)].map((cache) =>
      readFileSync(`${cache}/content`),
    );
    expect(made.equals(placed)).toBe(true);
    expect(readdirSync(world.client(user)).join()).not.toContain(".splfr");
  }
  expect(await world.metric('sent_bytes_total{what="udp"}')).toSatisfy((bytes) =>
    isShared ? bytes > 120_000 : bytes === 0,
  );
  if (isShared) expect(await world.sentBytes()).toBeLessThan(1.15 * 120_000);
  await world.expectFetch(1, "b");
});
