import { existsSync, readdirSync, readFileSync } from "node:fs";
import { serve } from "@splfr/net";
import { compact, inspect, removeUser } from "@splfr/store";
import { expect, test } from "vitest";
import { fleet, namesUnder, OWN_KEYS } from "../../../test/support/fleet.js";
import { failure, placed } from "../../../test/support/placed.js";
import { until } from "../../../test/support/processes.js";
import { served } from "../../../test/support/served.js";
import { FR, MERGED, readingFleet } from "../../../test/support/reading.js";

const roundsIn = (folder) => readdirSync(folder).filter((name) => name.startsWith("round-"));

test("old rounds leave both disks, and their numbers and keys are never used again", async () => {
  const world = await readingFleet({ activeOnly: true }, { rounds: 75 }, { keep: 1, deadline: 0.001 });
  const { server, client } = world;
  for (let n = 0; n < 70; n++) await world.expectFetch(0, "b");
  await until(() => roundsIn(`${server}/served`).length === 0);
  for (const folder of [server, client(0)]) {
    expect(roundsIn(`${folder}/ledger`).length).toBeLessThan(45);
    expect(await inspect(folder)).toMatchObject({ roundsLeft: 5 });
  }
  expect((await fetch(`${world.base}/rounds/1/broadcast`)).status).toBe(410);

  await world.close();
  await world.restart();
  expect(await world.expectFetch(1, "b")).toMatchObject({ round: 70 });
  await expect(world.ask(2, "a", { round: 0 }).then(world.answer)).rejects.toMatchObject({ kind: "spent" });
});

test("a server without keys goes on counting when all its rounds have gone", async () => {
  const world = await readingFleet(FR, {}, { keep: 1 });
  const { round } = await world.expectFetch(0, "a");
  await until(() => roundsIn(`${world.server}/served`).length === 0);
  await world.close();
  await world.restart();
  expect((await world.expectFetch(0, "z")).round).toBeGreaterThan(round);
});

test("the key update keeps every broadcast, and its clients go on past a short ledger", async () => {
  const { at, expectFetch } = await served({ scheme: { keyUpdate: true }, rounds: 1, deadline: 0.001 });
  await expect(serve(at("placed/server"), { port: 0, keep: 60 })).rejects.toMatchObject(
    failure("input", /key update/),
  );
  for (let n = 0; n < 70; n++) await expectFetch("placed/user-1", n % 2);
  await expectFetch("placed/user-2", 1);
});

test.each([
  ["no keys", MERGED],
  ["own keys", OWN_KEYS],
  ["dealt keys", { variant: "s-fr", activeOnly: true }],
])("compact leaves nothing of a removed file, and clients go on, with %s", async (_, scheme) => {
  const world = await readingFleet(scheme, {
    encrypt: true,
    rounds: scheme.variant === "s-fr" ? 40 : undefined,
  });
  const { server, cache } = world;
  const more = { keysFor: scheme.ownKeys && 2000 };
  world.write("secret name", Buffer.alloc(500, "secret bytes "));
  await world.update();
  const client = await world.open(0, { ...more, keep: 10_000 });
  await world.expectRead(client, "secret name");
  await removeUser(server, 2, { out: world.fresh("removal") });
  world.remove("secret name");
  await expect(compact(server)).rejects.toMatchObject(failure("input", /serves secret name.*update first/));
  await world.update([], { quick: true });
  const withSecret = (folder) =>
    namesUnder(folder).filter((name) => /secret [bn]/.test(readFileSync(`${folder}/${name}`, "latin1")));
  expect(withSecret(server)).not.toEqual([]);

  expect(await compact(server)).toMatchObject({ generation: 3, packed: true });
  expect(await compact(server)).toMatchObject({ generation: 3, packed: false });
  expect(withSecret(server)).toEqual([]);
  expect(await inspect(server)).toMatchObject({ removedUsers: [2], scheme: { files: 9 } });
  await until(() => !client.files().some(({ name }) => name === "secret name"));
  await world.expectRead(client, "a");
  await world.expectRead(await world.open(1, more), "z");
  for (const user of [0, 1]) expect(withSecret(cache(user))).toEqual([]);

  world.write("later", 100);
  await world.update();
  await until(() => client.files().some(({ name }) => name === "later"));
  await world.expectRead(client, "later");
});

test("compact refuses a server that could not hand out caches, and changes nothing", async () => {
  const { server } = await fleet({ blind: true });
  await expect(compact(server)).rejects.toMatchObject(failure("input", /is blind/));
  expect(existsSync(`${server}/generation-2`)).toBe(false);
  const { at } = await placed();
  await expect(compact(at("p/server"))).rejects.toMatchObject(failure("input", /without blocks/));
});
