import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { fetchDemand, serve } from "@splfr/net";
import { secretive } from "@splfr/scheme-secretive";
import { inspect } from "@splfr/store";
import { expect, onTestFinished, test } from "vitest";
import { cli } from "../support/cli.js";
import { BLOCK, OWN_KEYS } from "../support/fleet.js";
import { sandbox } from "../support/folders.js";
import { reverseProxy } from "../support/http.js";
import { sharedLink } from "../support/lossy-relay.js";
import { PDA, SMALL } from "../support/placed.js";
import { open } from "../support/reader.js";
import { expectNoKeyCoversTwoQueries, readingFleet } from "../support/reading.js";

/** A way to a fleet's server that keeps each query, and each unicast. `before` is awaited before a query goes on. */
async function tapped({ url }, before = () => undefined) {
  const [queries, unicasts] = [[], []];
  async function handle({ body, url }, pass) {
    if (body) await before(queries.push(body));
    const answer = await pass();
    if (url.includes("/unicast") && answer.status === 200) unicasts.push(answer.body);
    return answer;
  }
  return { via: await reverseProxy(() => url, handle), queries, unicasts };
}

test("blocks that are asked for again after an update get fresh own keys", async () => {
  const world = await readingFleet(
    OWN_KEYS,
    { lengths: { a: 3 * BLOCK, b: 20 * BLOCK } },
    { continuous: true },
  );
  await world.stock([0], 30);
  async function updateOnce(count) {
    if (count > 1) return;
    world.write("new", 2 * BLOCK);
    await world.update();
  }
  const { via, queries } = await tapped(world, updateOnce);
  const client = await world.open(0, { via });
  for (const name of ["a", "new", "a"]) await world.expectRead(client, name);
  expect(new Set(queries.map(String)).size).toBe(4);
  expectNoKeyCoversTwoQueries(queries);
});

test("two clients of one cache use no key again, although its ledger forgets", async () => {
  const lengths = { a: BLOCK, b: BLOCK, c: 20 * BLOCK };
  const world = await readingFleet(OWN_KEYS, { lengths }, { continuous: true });
  await world.stock([0], 200);
  const { via, queries } = await tapped(world);
  async function readOften(name) {
    const client = await world.open(0, { via });
    for (let n = 0; n < 75; n++) await world.expectRead(client, name);
  }
  await Promise.all(["a", "b"].map(readOften));
  expect(new Set(queries.map(String)).size).toBe(150);
  expectNoKeyCoversTwoQueries(queries);
  expect(readdirSync(`${world.cache(0)}/ledger`).length).toBeLessThanOrEqual(64);
  expect((await inspect(world.cache(0))).roundsLeft).toBeLessThanOrEqual(50);
});

test("a private fetch starts again after an update, whether or not that has changed its file", async () => {
  const serving = { continuous: true, link: (await sharedLink()).url, rate: 3000 };
  const slotsAfterUpdateOf = async (name) => {
    const world = await readingFleet(OWN_KEYS, { lengths: { a: 80 * BLOCK, b: BLOCK } }, serving);
    await world.stock([0], 200);
    const { via, queries } = await tapped(world, async (count) => {
      // A reader has at most four queries out, so the fifth follows the answer to the first.
      if (count !== 5) return;
      world.write(name, world.model.get(name).length);
      await world.update();
    });
    await fetchDemand(via, world.cache(0), { demand: 0, out: world.fresh("result"), link: false });
    const asked = queries.map((query) => open(query, "query", 2)).filter(({ generation }) => generation);
    return asked.reduce((sum, { slots }) => sum + slots, 0);
  };
  expect(await Promise.all(["a", "b"].map(slotsAfterUpdateOf))).toEqual([80, 80]);
});

test("checksums go only to users, and to none who are to learn nothing of other files", async () => {
  const at = sandbox(SMALL);
  const splfr = cli(at());
  for (const [out, flags, sha256] of [
    ["plain", "", createHash("sha256").update(SMALL["lib/a.bin"]).digest("hex")],
    ["secretive", " --scheme secretive", null],
  ]) {
    await splfr.ok(`place lib ${PDA} --out ${out}${flags}`);
    const { url, close } = await serve(at(out, "server"), { port: 0, families: [secretive] });
    onTestFinished(close);
    expect((await splfr.json(`ls ${url} ${out}/user-1 a.bin`)).files).toEqual([
      { name: "a.bin", bytes: 14, sha256 },
    ]);
    const { placement } = await (await fetch(`${url}/v1/status`)).json();
    expect((await fetch(`${url}/v1/placements/${placement}/generations/1/checksums`)).status).toBe(401);
  }
});

test("a unicast under dealt keys has no other signals than its round's broadcast", async () => {
  const lengths = { small: 6, large: 40 * 1200 };
  const world = await readingFleet(
    { block: 1200, activeOnly: true },
    { lengths, rounds: 40 },
    { deadline: 600 },
  );
  const { via, unicasts } = await tapped(world);
  const client = await world.open(0, { via });
  await Promise.all([
    world.expectRead(client, "small"),
    world.expectFetch(1, "large"),
    world.expectFetch(2, "large"),
  ]);

  // A signature follows the header. Three users have three signals of 400 bytes in a slot, and then come a digest and a signature.
  const signalsOf = (broadcast) =>
    open(broadcast, "broadcast", 2)
      .take(64 + 1200)
      .subarray(64);
  expect(unicasts).toHaveLength(1);
  expect(unicasts[0].length).toBeLessThan(2000);
  expect(signalsOf(unicasts[0])).toEqual(signalsOf(readFileSync(`${world.server}/served/round-1/broadcast`)));
});
