import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { BLOCK, OWN_KEYS } from "../support/fleet.js";
import { reverseProxy } from "../support/http.js";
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
  expect(queries).toHaveLength(4);
  expectNoKeyCoversTwoQueries(queries);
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
