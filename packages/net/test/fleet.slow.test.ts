import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { addKeys, addUser, apply, refill, removeUser } from "@splfr/store";
import { expect, test } from "vitest";
import { asText, BLOCK, namesUnder, OWN_KEYS } from "../../../test/support/fleet.js";
import { lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { failure } from "../../../test/support/placed.js";
import { until } from "../../../test/support/processes.js";
import { servedFleet } from "../../../test/support/served-fleet.js";

const FR = { variant: "fr", activeOnly: true };

test.each([
  [true, 200, "public, max-age=31536000, immutable, no-transform"],
  [false, 401, "private, no-store"],
])("patches and streams, encrypted: %s, are %i without a token", async (encrypt, status, cacheControl) => {
  const { base, token, write, update } = await servedFleet(OWN_KEYS, { encrypt });
  write("a", 9);
  const { patch } = await update();
  const headers = { authorization: `Bearer ${token(0)}` };
  for (const kind of ["patch", "stream"]) {
    const route = `${base}/generations/2/${kind}`;
    const { id, bytes } = await (await fetch(route, { headers })).json();
    expect([(await fetch(route)).status, (await fetch(`${route}/${id}`)).status]).toEqual([status, status]);
    const response = await fetch(`${route}/${id}`, { headers });
    const body = Buffer.from(await response.arrayBuffer());
    expect([response.headers.get("cache-control"), body.length]).toEqual([cacheControl, bytes]);
    if (kind === "patch") expect(body).toEqual(readFileSync(patch));
    expect((await fetch(`${route}/${"0".repeat(32)}`, { headers })).status).toBe(409);
  }
  const errorOf = async (route) =>
    (await (await fetch(`${base}/generations/${route}`, { headers })).json()).error;
  expect(await Promise.all(["1/stream", "3/stream", "1/patch", "3/patch"].map(errorOf))).toEqual([
    "stale",
    "no-stream",
    "no-patch",
    "no-patch",
  ]);
});

test("enrol makes own keys, and fetch says when they run low, and when they are gone", async () => {
  const { enrol, expectFetch, fetched, notes } = await servedFleet(OWN_KEYS, { encrypt: true });
  expect(await enrol(1, { keysFor: 10 * BLOCK })).toMatchObject({
    created: true,
    roundsLeft: 10,
    generation: 0,
  });
  expect([(await expectFetch(1, "a")).roundsLeft, notes]).toEqual([7, []]);
  await expectFetch(1, "z");
  expect(notes).toEqual([expect.stringMatching(/is low: it serves 192 more bytes.*enrol --keys-for/)]);
  await expect(fetched(1, ["a", "z"])).rejects.toMatchObject(failure("spent", /keys for 192 more bytes/));
  expect((await enrol(1, { keysFor: 2 * BLOCK })).roundsLeft).toBe(6);
  await expectFetch(1, ["a", "z"]);
});

test("a server never hands out the keys that a user has made in the folder beside it", async () => {
  const { stock, enrol } = await servedFleet(OWN_KEYS);
  await stock([0]);
  expect((await enrol(0)).roundsLeft).toBe(0);
});

test("a library may grow past the longest query that the server took at its start", async () => {
  const { enrol, expectFetch, write, update } = await servedFleet(OWN_KEYS, { lengths: { a: 1, b: 1 } });
  write("long", 600 * BLOCK);
  await update();
  await enrol(0, { keysFor: 600 * BLOCK });
  await expectFetch(0, "long");
});

test("two commands catch up on one cache at once", async () => {
  const { enrol, expectFetch, write, update } = await servedFleet(OWN_KEYS, { encrypt: true });
  await enrol(0, { keysFor: 9 * BLOCK });
  for (const length of [5, 60]) {
    write("a", length);
    await update();
  }
  const [{ generation }] = await Promise.all([enrol(0), expectFetch(0, "a"), enrol(0)]);
  expect(generation).toBe(2);
});

test("a demand by index keeps to the file that it meant when a patch moves that", async () => {
  const { enrol, fetched, write, remove, update, resultOf } = await servedFleet({ variant: "lfr" });
  await Promise.all([0, 1, 2].map((user) => enrol(user)));
  write("0", 5);
  remove("b");
  await update();
  expect((await fetched(0, "", { demand: 0 })).result).toBe(asText(resultOf("a")));
  expect((await fetched(1, "", { demand: [2, 0, 0, 0, 3] })).result).toBe(asText(resultOf({ a: 2, z: 3 })));
  await expect(fetched(2, "", { demand: 1 })).rejects.toMatchObject(failure("input", /b has been removed/));
});

test("a query that waits when an update comes is answered in its own generation, even after a restart", async () => {
  const { enrol, expectFetch, write, update, untilAsked, server, close, restart } = await servedFleet(
    OWN_KEYS,
    {},
    { deadline: 600 },
  );
  await enrol(0, { keysFor: 9 * BLOCK });
  const waiting = expectFetch(0, "a");
  await untilAsked(0, 0);
  await close();
  for (const length of [20, 30]) {
    write("a", length);
    await update();
  }
  await restart({ deadline: 0.02 });
  expect((await waiting).roundsLeft).toBe(6);
  await expectFetch(0, "a");
  expect(namesUnder(server).filter((name) => name.includes("digests"))).toEqual(["generation-3/digests"]);
});

test("a round whose only asker is removed is still sent, and the next one serves others", async () => {
  const { fetched, expectFetch, untilAsked, server, close, restart } = await servedFleet(
    { variant: "sp-fr" },
    { rounds: 8 },
    { deadline: 600 },
  );
  const stop = new AbortController();
  const waiting = fetched(0, "b", { signal: stop.signal }).catch(() => undefined);
  await untilAsked(0, 0);
  stop.abort();
  await Promise.all([waiting, close()]);
  await removeUser(server, 0);
  await restart({ deadline: 0.02 });
  await until(() => existsSync(`${server}/served/round-1/published`));
  expect((await expectFetch(1, "a")).round).toBe(1);
});

test("an update closes the open round, so that the next takes the new generation", async () => {
  const { expectFetch, write, update, untilAsked } = await servedFleet(FR, {}, { deadline: 600 });
  const waiting = expectFetch(0, "a");
  await untilAsked(0, 0);
  write("a", 5);
  await update();
  const others = [1, 2].map((user) => expectFetch(user, "a"));
  expect((await waiting).round).toBe(0);
  expect((await Promise.all([...others, expectFetch(0, "a")])).map(({ round }) => round)).toEqual([1, 1, 1]);
});

test("a client whose generation is gone before its round is answered asks again in the new one", async () => {
  const { fetched, write, update, untilAsked, server, close, restart, resultOf } = await servedFleet(
    FR,
    {},
    { deadline: 600 },
  );
  const waiting = fetched(0, "a");
  await untilAsked(0, 0);
  await close();
  write("a", 5);
  await update();
  rmSync(`${server}/digests`);
  await restart({ deadline: 0.02 });
  expect(await waiting).toMatchObject({ round: 1, result: asText(resultOf("a")) });
});

test("a query that an earlier run left in the round costs no further keys", async () => {
  const { enrol, fetched, expectFetch, untilAsked } = await servedFleet(OWN_KEYS, {}, { deadline: 0.5 });
  await enrol(0, { keysFor: 9 * BLOCK });
  const stop = new AbortController();
  const first = fetched(0, "a", { signal: stop.signal });
  await untilAsked(0, 0);
  stop.abort();
  await expect(first).rejects.toThrow(/abort/);
  expect(await expectFetch(0, "a")).toMatchObject({ round: 1, roundsLeft: 3 });
});

test("a user who is removed while it waits is not served, and the others take the new key at once", async () => {
  const { fetched, expectFetch, untilAsked, server, base, token, ask } = await servedFleet(
    FR,
    { encrypt: true },
    { deadline: 600 },
  );
  const [kept, removed] = [expectFetch(0, "a"), fetched(1, "b").catch((error) => error)];
  await Promise.all([untilAsked(0, 0), untilAsked(0, 1)]);
  await removeUser(server, 1);
  await Promise.all([kept, expectFetch(2, "z")]);
  expect(await removed).toMatchObject(failure("input", /its user was removed/));

  const statusOf = async (route, init) => (await fetch(`${base}/${route}`, init)).status;
  const headers = { authorization: `Bearer ${token(1)}` };
  expect([
    await statusOf("users/2/files", { headers }),
    await statusOf("users/2/cipher", { headers }),
    await statusOf("users/1/cipher", { headers }),
  ]).toEqual([401, 401, 401]);
  const query = {
    method: "POST",
    body: readFileSync(await ask(1, "a", { round: 1 })),
    headers: { "content-type": "application/octet-stream" },
  };
  expect(await (await fetch(`${base}/rounds/2/queries`, query)).json()).toMatchObject({ error: "revoked" });
});

test("with dealt keys, a removal that shortens a closed round does not hold up the next", async () => {
  const { server, close, restart, ask, expectFetch, base } = await servedFleet(
    { variant: "sp-fr" },
    { rounds: 12 },
  );
  await close();
  // The queries of two rounds wait, as they would behind a long broadcast.
  for (const [round, user, demand] of [
    [0, 0, "a"],
    [0, 1, "b"],
    [3, 2, "b"],
  ])
    cpSync(await ask(user, demand, { round }), `${server}/served/round-${round + 1}/query-${user + 1}`);
  await removeUser(server, 0);
  await restart();
  expect(await (await fetch(`${base}/rounds/4?wait=20&until=sent`)).json()).toMatchObject({ state: "sent" });
  expect((await expectFetch(1, "z")).round).toBe(4);
});

test("a user who has joined counts towards the round, and needs only its token", async () => {
  const { expectFetch, server, cache } = await servedFleet(FR, {}, { deadline: 600 });
  await addUser(server, { out: cache(3) });
  rmSync(`${cache(3)}/content`);
  const reports = await Promise.all([0, 1, 2, 3].map((user) => expectFetch(user, ["a", "b"])));
  expect(reports.map(({ round, slots }) => [round, slots])).toEqual(Array(4).fill([0, 8]));
});

test("with dealt keys, a client takes the patch, and then the refill that follows it", async () => {
  const { expectFetch, fetched, write, update, server, at, notes } = await servedFleet(
    { variant: "sp-fr" },
    { rounds: 9, encrypt: true },
  );
  await expectFetch(0, "a");
  write("a", 60);
  await update();
  await expect(fetched(0, "a")).rejects.toMatchObject(failure("spent", /a refill is due/));
  expect(notes).toEqual([expect.stringMatching(/generation 2 .* retires the dealt keys/)]);
  await refill(server, { rounds: 4, out: at("refills/one") });
  for (const user of [0, 1]) await expectFetch(user, "a");
});

test("a blind server hands out patches, though no caches", async () => {
  const { expectFetch, enrol, write, update, server, cache, client, at } = await servedFleet({
    variant: "sp-fr",
    blind: true,
  });
  cpSync(cache(0), client(0), { recursive: true });
  write("a", 60);
  await apply(at("p/dealer"), (await update()).patch);
  await refill(at("p/dealer"), { rounds: 2, out: at("refill") });
  expect((await enrol(0)).generation).toBe(1);
  for (const folder of [server, client(0)]) await addKeys(folder, [at("refill")]);
  await expectFetch(0, "a");
});

test("a client that has missed a patch which the server has dropped downloads its cache again", async () => {
  const { enrol, expectFetch, write, update, server, notes } = await servedFleet(FR);
  await enrol(0);
  for (const length of [1, 2]) {
    write("a", length);
    await update();
  }
  rmSync(`${server}/generation-2`, { recursive: true });
  await expectFetch(0, "a");
  expect(notes).toEqual([expect.stringMatching(/no patch leads on .* downloaded again/)]);
});

/** Two users of a fleet on a link that loses 5%, each with a cache but no keys. */
async function onLossyLink(encrypt, faults) {
  const link = await sharedLink();
  const relay = await lossyRelay(link, faults);
  const placing = { encrypt, lengths: { a: 9000, b: 48 } };
  const world = await servedFleet(OWN_KEYS, placing, { link: relay.url, mtu: 100, rate: 1e6, deadline: 1 });
  for (const user of [0, 1]) await world.enrol(user);
  async function sent(what) {
    const metrics = await (await fetch(`${world.url}/v1/metrics`)).text();
    return Number(new RegExp(`what="${what}"} (\\d+)`).exec(metrics)?.[1] ?? 0);
  }
  const enrolBoth = (more) =>
    Promise.all([0, 1].map((user) => world.enrol(user, { link: link.url, ...more })));
  return { ...world, link, relay, sent, enrolBoth };
}

test("an encrypted stream and patch cross the link once for all who wait, and a second wish takes HTTP", async () => {
  const { base, link, relay, notes, sent, enrolBoth, write, update, expectFetch } = await onLossyLink(true);
  const { bytes } = await (await fetch(`${base}/generations/1/stream`)).json();
  await enrolBoth({ keysFor: 4 * BLOCK });
  const once = await sent("udp");
  expect(relay.counts.dropped).toBeGreaterThan(3);
  expect(once / ((bytes * 100) / 40)).toBeLessThan(1.3);
  expect(await sent("stream")).toBe(0);

  await enrolBoth({ keysFor: BLOCK });
  expect([await sent("udp"), await sent("stream"), notes]).toEqual([once, 2 * bytes, []]);

  write("b", 90);
  await update();
  expect(await enrolBoth()).toMatchObject([{ generation: 1 }, { generation: 1 }]);
  expect(await sent("patch")).toBe(0);
  await expectFetch(0, "b", { link: link.url });
});

test("a stream in the clear stays off the link", async () => {
  const { sent, enrolBoth } = await onLossyLink(false);
  await enrolBoth({ keysFor: BLOCK });
  expect(await sent("udp")).toBe(0);
});

test("a stream whose datagrams are forged is fetched over HTTP, and its keys are good", async () => {
  const { notes, enrolBoth, expectFetch } = await onLossyLink(true, { forge: true });
  await enrolBoth({ keysFor: BLOCK });
  expect(notes).toEqual(Array(2).fill(expect.stringMatching(/forged, so the stream is fetched over HTTP/)));
  await expectFetch(0, "b", { link: false });
});

test("an older patch that is played back on the link is not taken for the new one", async () => {
  const older = [];
  function change(datagram) {
    if (datagram[27] === 0) older[0]?.copy(datagram, 32, 40 * datagram.readUInt32BE(28));
  }
  const { base, notes, enrolBoth, write, update } = await onLossyLink(true, { share: 0, change });
  const patchOf = async (generation) => {
    const route = `${base}/generations/${generation}/patch`;
    const { id } = await (await fetch(route)).json();
    return Buffer.from(await (await fetch(`${route}/${id}`)).arrayBuffer());
  };
  const rewrite = () => (write("b", 48), update());
  for (let updates = 0; updates < 2; updates++) await rewrite().then(() => enrolBoth({ link: false }));
  older.push(await patchOf(3));
  await rewrite();
  expect(await patchOf(4)).toHaveLength(older[0].length);
  expect(await enrolBoth()).toMatchObject([{ generation: 3 }, { generation: 3 }]);
  expect(notes.filter((note) => /forged/.test(note))).toHaveLength(2);
});
