import { createHash } from "node:crypto";
import { serve } from "@splfr/net";
import { expect, test } from "vitest";
import { BLOCK, fleet, OWN_KEYS } from "../../../test/support/fleet.js";
import { sharedLink } from "../../../test/support/lossy-relay.js";
import { failure, placed } from "../../../test/support/placed.js";
import { bytesOf, FR, readingFleet } from "../../../test/support/reading.js";
import { QueryQueues } from "../src/server/query-queues.js";

test.each([
  ["a continuous server on a link", FR, { encrypt: true }, { continuous: true, link: true }],
  ["a continuous server without one, with own keys", OWN_KEYS, {}, { continuous: true }],
  ["rounds of the paper's scheme", {}, { rounds: 100 }, {}],
])("two clients read files and ranges at once, from %s", async (_, scheme, placing, { link, ...serving }) => {
  const world = await readingFleet(scheme, placing, { ...serving, link: link && (await sharedLink()).url });
  const keysFor = scheme.ownKeys && 40 * BLOCK;
  const clients = await Promise.all([0, 1].map((user) => world.open(user, { keysFor })));
  const ranges = [{}, { start: 47, end: 48 }, { start: 96 }, { end: 0 }, { start: 6, end: 9999 }];
  const reads = [...world.model.keys()].flatMap((name) => ranges.map((range) => [name, range]));
  await Promise.all(clients.flatMap((client) => reads.map((read) => world.expectRead(client, ...read))));

  const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
  expect(clients[0].files().map(({ name, bytes, sha256 }) => [name, bytes, sha256])).toEqual(
    [...world.model].map(([name, bytes]) => [name, bytes.length, sha256(bytes)]).sort(),
  );
  // The files have 3 + 1 + 1 + 3 blocks, of which a cache lacks two thirds, and each client asks for each once.
  expect(await world.metric("separate_bytes_total")).toBe((2 * 8 * BLOCK * 2) / 3);
  expect((await world.metric('sent_bytes_total{what="http"}')) === 0).toBe(link === true);
  expect(world.notes).toEqual([]);
});

test("a read outlasts an update of other files, and fails on one of its own", async () => {
  const lengths = { kept: 30_000, changed: 30_000 };
  const world = await readingFleet(
    FR,
    { lengths },
    { continuous: true, link: (await sharedLink()).url, rate: 10_000 },
  );
  const client = await world.open(0, { link: false });
  const { version } = client.files()[0];
  const streams = ["kept", "changed"].map((name) => client.read(name)[Symbol.asyncIterator]());
  const firsts = await Promise.all(streams.map(async (pieces) => (await pieces.next()).value));
  world.write("a new first file", 100);
  world.write("changed", 30_000);
  await world.update();

  async function rest(n) {
    const pieces = [firsts[n]];
    for await (const piece of streams[n]) pieces.push(piece);
    return Buffer.concat(pieces);
  }
  await expect(rest(1)).rejects.toMatchObject(failure("system", /changed has changed in the library/));
  expect((await rest(0)).equals(world.model.get("kept"))).toBe(true);
  await world.expectRead(client, "changed", { end: 100 });
  await expect(bytesOf(client.read("changed", { version }))).rejects.toMatchObject(
    failure("system", /has changed/),
  );
});

test("a read that cannot be served says why, and leaves the client as it was", async () => {
  const world = await readingFleet(FR, {}, { continuous: true });
  const client = await world.open(0);
  const refusal = (...read) => expect(bytesOf(client.read(...read))).rejects;
  await refusal("nowhere").toMatchObject(failure("input", /has no file nowhere/));
  for (const range of [{ start: -1 }, { start: 5, end: 4 }, { start: 0.5 }, { end: NaN }])
    await refusal("a", range).toMatchObject(failure("input", /Give whole numbers from 0/));
  await refusal("a", { signal: AbortSignal.abort() }).toMatchObject({ name: "AbortError" });
  await world.expectRead(client, "a");

  const underWay = refusal("z").toMatchObject(failure("system", /has been closed/));
  await client.close();
  await underWay;
  await refusal("a").toMatchObject(failure("system", /has been closed/));
});

test("a server is continuous only with blocks, and without dealt keys", async () => {
  const options = { port: 0, continuous: true };
  await expect(serve((await fleet()).server, options)).rejects.toMatchObject(failure("input", /dealt keys/));
  const { at } = await placed();
  await expect(serve(at("p/server"), options)).rejects.toMatchObject(failure("input", /without blocks/));
});

test("a broadcast takes what fits from each column, and first from the user who was served longest ago", () => {
  const queues = new QueryQueues();
  const add = (name, user, count) =>
    queues.add({ name, column: user % 2, query: { user, slots: { count } } });
  const take = () => queues.take(10).map(({ name }) => name);
  for (const name of ["a", "b", "c"]) add(name, 0, 10);
  add("d", 1, 4);
  add("e", 1, 6);
  add("f", 1, 2);
  add("tiny", 0, 1);
  expect(take()).toEqual(["a", "tiny", "d", "e"]);
  add("small", 2, 2);
  expect([take(), take(), take(), take()]).toEqual([["small", "f"], ["b"], ["c"], []]);
  expect(Array.from({ length: 33 }, () => add("more", 0, 1)).lastIndexOf(true)).toBe(31);
});
