import { readdirSync, readFileSync } from "node:fs";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { fetchDemand } from "@splfr/net";
import { eraseKeys, inspect, refill, removeUser } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { BLOCK, OWN_KEYS } from "../../../test/support/fleet.js";
import { reverseProxy } from "../../../test/support/http.js";
import { lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { failure } from "../../../test/support/placed.js";
import { until } from "../../../test/support/processes.js";
import { ask, bytesOf, FR, readingFleet } from "../../../test/support/reading.js";
import { served } from "../../../test/support/served.js";

const DEMANDS = ["a", "b", "z", ["a", "sub/c"], "a", "empty"];

describe("six fetches on one cache", () => {
  test.each([
    ["without keys", FR, {}, {}],
    ["with dealt keys", {}, { rounds: 40 }, {}],
    ["with own keys", OWN_KEYS, {}, {}],
    ["from a continuous server", OWN_KEYS, { encrypt: true }, { continuous: true }],
  ])("are all served, %s", async (_, scheme, placing, serving) => {
    const world = await readingFleet(scheme, placing, { deadline: 0.3, ...serving });
    if (scheme.ownKeys) await world.enrol(0, { keysFor: 40 * BLOCK });
    await Promise.all(DEMANDS.map((demand) => world.expectFetch(0, demand)));
    expect(world.notes.filter((note) => !/came late/.test(note))).toEqual([]);
    // The demands have 3 + 1 + 3 + 4 + 3 + 1 blocks. With dealt keys, two that are equal may share theirs.
    if (scheme !== FR && world.notes.length === 0)
      expect((await inspect(world.client(0))).roundsLeft).toBeGreaterThanOrEqual(40 - 15);
    expect(readdirSync(world.client(0)).filter((name) => name.startsWith("."))).toEqual([]);
  });

  test.each([[{}], [{ keyUpdate: true }]])("of whole files are all served, under %j", async (scheme) => {
    const { expectFetch } = await served({ rounds: scheme.keyUpdate ? 1 : 9, scheme, deadline: 0.3 });
    await Promise.all([0, 1, 2, 1, 0, [1, 2, 3]].map((demand) => expectFetch("placed/user-1", demand)));
  });
});

test("a first fetch tells of each step, from before the server has answered", async () => {
  const world = await readingFleet(FR);
  const steps = [];
  const onStep = (step, done, total) => done === total && steps.at(-1) !== step && steps.push(step);
  await world.expectFetch(0, "a", { onStep });
  expect(steps).toEqual(["asking the server", "download", "waiting for round 1", "download", "decode"]);
});

test("two fetches of the same file share one round of dealt keys", async () => {
  const { expectFetch } = await served({ rounds: 1, deadline: 1 });
  expect(await Promise.all([1, 1].map((demand) => expectFetch("placed/user-1", demand)))).toEqual([0, 0]);
});

test("two enrolments that make keys at once both add theirs", async () => {
  const world = await readingFleet(OWN_KEYS);
  const reports = await Promise.all([5, 7].map((blocks) => world.enrol(0, { keysFor: blocks * BLOCK })));
  expect(reports.flatMap(({ rounds }) => rounds).sort((a, b) => a - b)).toEqual([...Array(12).keys()]);
  expect(reports.filter(({ created }) => created)).toHaveLength(1);
});

test.each([
  ["no keys", FR, {}],
  ["own keys", OWN_KEYS, {}],
  ["dealt keys", {}, { rounds: 3 }],
])(
  "a fetch with %s ends with the right bytes though enrol patches its cache meanwhile",
  async (_, scheme, placing) => {
    const world = await readingFleet(scheme, placing, { deadline: 600 });
    await world.enrol(0, scheme.ownKeys && { keysFor: 3 * BLOCK });
    const expected = world.model.get("a");
    const via = await reverseProxy(
      () => world.url,
      async ({ url }, pass) => {
        if (url.includes("/broadcast")) await patched;
        return pass();
      },
    );
    const out = world.fresh("result");
    const fetching = fetchDemand(via, world.client(0), { demand: 0, out });
    await world.untilAsked(0, 0);
    const patched = (async () => {
      world.write("a", 100);
      await world.update();
      expect((await world.enrol(0)).generation).toBe(1);
    })();
    // There are keys for this one query only.
    await Promise.all([fetching, patched]);
    expect(readFileSync(out)).toEqual(expected);
    expect(readdirSync(world.client(0))).not.toContain("content");
    await eraseKeys(world.client(0));
  },
);

test.each([
  [6, undefined],
  [Infinity, failure("system", /keeps changing/)],
])("a fetch that %d updates overtake goes on, or says to run it again", async (updates, error) => {
  const world = await readingFleet(FR);
  await world.enrol(0);
  const via = await reverseProxy(
    () => world.url,
    async ({ body }, pass) => {
      if (body && updates-- > 0) {
        world.write("b", 10);
        await world.update();
      }
      return pass();
    },
  );
  const fetching = fetchDemand(via, world.client(0), { demand: 0, out: world.fresh("result") });
  await (error
    ? expect(fetching).rejects.toMatchObject(error)
    : expect(fetching).resolves.toMatchObject({ bytes: 100 }));
});

describe("beside a large demand", () => {
  const lengths = { small: 6, large: 1_500_000 };

  test.each([
    ["fr", FR, {}],
    ["sp-lfr", {}, { rounds: 400 }],
  ])("a small one under %s waits neither for it nor for the link", async (_, scheme, placing) => {
    const serving = { deadline: 1, link: (await sharedLink()).url, rate: 100_000 };
    const world = await readingFleet({ ...scheme, block: 4800 }, { lengths, ...placing }, serving);
    await Promise.all([0, 1, 2].map((user) => world.enrol(user)));
    const stop = new AbortController();
    const large = expect(world.fetched(0, "large", { signal: stop.signal })).rejects.toThrow(/aborted/);
    const sameRound = await world.expectFetch(1, "small");
    expect(sameRound.round).toBe(0);
    expect(sameRound.httpBytes).toBeLessThan(2 * 4800);
    const [overHttp, overLink] = await Promise.all([
      world.expectFetch(1, "small", { link: false }),
      world.expectFetch(2, "small"),
    ]);
    expect([overHttp.linkBytes, overLink.httpBytes]).toEqual([0, 0]);
    // The large one takes the link for ten seconds or more.
    expect((await (await fetch(`${world.base}/rounds/1`)).json()).state).toBe("published");
    stop.abort();
    await large;
  });
});

test.each([[false], [true]])(
  "of 60 users on three columns, each downloads what it lacks, unless behind a proxy: %s",
  async (behindProxy) => {
    const world = await readingFleet(
      { ...FR, block: 4800 },
      { lengths: { a: 4000, b: 4000 }, users: 60 },
      { deadline: 600, behindProxy },
    );
    const reports = await Promise.all([...Array(60).keys()].map((user) => world.expectFetch(user, "a")));
    // A cache lacks two of a block's three packets, and a slot for all columns has three.
    const [least, most] = behindProxy ? [20 * 4800, Infinity] : [3200, 3200 + 600];
    for (const { httpBytes } of reports)
      expect(httpBytes >= least && httpBytes <= most, String(httpBytes)).toBe(true);
  },
);

describe("a continuous server", () => {
  const lengths = { small: 6, film: 3_000_000 };
  const withLink = async (rate, scheme = FR, placing = {}) =>
    readingFleet(
      { ...scheme, block: 4800 },
      { lengths, ...placing },
      { continuous: true, link: (await sharedLink()).url, rate },
    );

  test("serves lists and combinations to fetch, in many broadcasts", async () => {
    const world = await readingFleet(
      { variant: "lfr" },
      {},
      { continuous: true, link: (await sharedLink()).url, rate: 4000, mtu: 9000 },
    );
    const reports = await Promise.all(
      [["z", "empty", "a", "z"], { a: 3, z: 7 }, "empty"].map((demand, user) =>
        world.expectFetch(user, demand),
      ),
    );
    expect(reports.map(({ httpBytes }) => httpBytes)).toEqual([0, 0, 0]);
  });

  test("spends no own key on a fetch that has too few", async () => {
    const world = await withLink(1e7, OWN_KEYS);
    await world.enrol(0, { keysFor: 48_000 });
    await expect(world.fetched(0, "film")).rejects.toMatchObject(
      failure("spent", /keys for 48000 more bytes/),
    );
    expect((await world.expectFetch(0, "small")).roundsLeft).toBe(9);
  });

  test("still serves a query that names a round, as earlier clients send them", async () => {
    const world = await withLink(1e7);
    const via = await reverseProxy(
      () => world.url,
      async ({ url }, pass) => {
        const answer = await pass();
        const body = Buffer.from(answer.body.toString().replace(/,"queryBlocks":\d+/, ""));
        return url.includes("/status") ? { ...answer, body } : answer;
      },
    );
    const report = await fetchDemand(via, world.cache(0), { demand: 0, out: world.fresh("result") });
    expect(report).toMatchObject({ round: 0, bytes: 3_000_000 });
    expect(readdirSync(`${world.server}/served`)).toEqual(["round-1"]);
  });

  test("codes its broadcasts once the link is full", async () => {
    const world = await withLink(1e5);
    const clients = await Promise.all([0, 1, 2].map((user) => world.open(user)));
    await Promise.all(clients.map((client) => world.expectRead(client, "film", { end: 399_999 })));
    // Three users in every slot would need half of what separate downloads do.
    const [sent, separate] = await Promise.all(
      ['sent_bytes_total{what="udp"}', "separate_bytes_total"].map(world.metric),
    );
    expect(sent / separate).toBeLessThan(0.75);
    expect(await world.metric("link_busy_seconds_total")).toBeCloseTo(sent / 1e5);
  });

  test("sends a reader that hangs up, or stops reading, no more than it had asked for", async () => {
    const world = await withLink(2e5);
    const client = await world.open(0);
    const [gone, stuck] = [client.read("film"), client.read("film", { start: 1_500_000 })];
    await Promise.all([once(gone, "readable"), once(stuck, "readable")]);
    gone.destroy();
    await world.expectRead(client, "small");
    await until(async () => (await world.metric("queries_waiting")) === 0);
    await setTimeout(500);
    // Each had asked for four queries of at most 200 kB, of which a cache lacks two thirds.
    expect(await world.metric("separate_bytes_total")).toBeLessThan((2 * 800_000 * 2) / 3);
    expect((await bytesOf(stuck)).equals(world.model.get("film").subarray(1_500_000))).toBe(true);
  });

  test.each([
    ["lost", { share: 0.05 }, false],
    ["forged", { share: 0.05, forge: true }, true],
  ])("gives the right bytes where datagrams are %s", async (_, faults, needsHttp) => {
    const link = await sharedLink();
    const relay = await lossyRelay(link, faults);
    const world = await readingFleet(
      { ...FR, block: 4800 },
      { lengths, encrypt: true },
      { continuous: true, link: relay.url, rate: 2e6 },
    );
    await world.expectRead(await world.open(0, { link: link.url }), "film");
    expect((await world.metric('sent_bytes_total{what="http"}')) > 0).toBe(needsHttp);
  });

  test("stops using the link for a client that hears nothing", async () => {
    const world = await withLink(1e7);
    const client = await world.open(0, { link: (await sharedLink()).url });
    await world.expectRead(client, "small");
    const wasted = await world.metric('sent_bytes_total{what="udp"}');
    await world.expectRead(client, "film");
    expect(await world.metric('sent_bytes_total{what="udp"}')).toBe(wasted);
    expect(world.notes).toEqual([expect.stringMatching(/^using HTTP/)]);
  });

  test("is followed through a new cipher key, and a restart without the flag", async () => {
    const world = await withLink(1e7, FR, { encrypt: true });
    const client = await world.open(0);
    await removeUser(world.server, 2, { out: world.fresh("keys") });
    await world.expectRead(client, "small");
    await world.close();
    const reading = world.expectRead(client, "film", { end: 99_999 });
    await world.restart({ continuous: false });
    await reading;
  });
});

test("unicasts that are cancelled leave no file on the server", async () => {
  const world = await readingFleet(
    { ...FR, block: 48_000 },
    { lengths: { film: 2e7 } },
    { continuous: true },
  );
  const client = await world.open(0);
  for (let n = 0; n < 10; n++)
    await bytesOf(client.read("film", { signal: AbortSignal.timeout(10 * n) })).catch(() => undefined);
  await world.expectRead(client, "film", { end: 9 });
  await until(
    () => !readdirSync(world.server, { recursive: true }).some((name) => name.includes("broadcast")),
  );
});

test("a gateway spends no keys on a server that is known to have gone", async () => {
  const world = await readingFleet(OWN_KEYS, {}, { continuous: true });
  await world.stock([0], 30);
  const gateway = await world.gateway(0, { timeout: 0.2 });
  await world.close();
  for (let n = 0; n < 4; n++) expect((await ask(gateway, "/a")).status).toBe(503);
  expect((await inspect(world.cache(0))).roundsLeft).toBeGreaterThanOrEqual(30 - 3);
});

test.each([
  ["fails queries alone", ({ body }, pass) => (body ? { status: 502 } : pass()), /HTTP 502/],
  ["falls silent", () => new Promise(() => undefined), /fell silent/],
])(
  "a gateway gives 503 where the way to its server %s",
  async (_, fault, reason) => {
    const world = await readingFleet(FR, {}, { continuous: true });
    let handle = (_, pass) => pass();
    const via = await reverseProxy(
      () => world.url,
      (...request) => handle(...request),
    );
    const gateway = await world.gateway(0, { via, timeout: 3 });
    handle = fault;
    const { status, body } = await ask(gateway, "/a");
    expect([status, String(body)]).toEqual([503, expect.stringMatching(reason)]);
  },
  60_000,
);

test("a gateway whose dealt keys have run out gives 503, until the operator refills", async () => {
  const world = await readingFleet({}, { rounds: 5 });
  const gateway = await world.gateway(0);
  expect((await ask(gateway, "/a")).body).toEqual(world.model.get("a"));
  const { status, body } = await ask(gateway, "/z");
  expect([status, String(body)]).toEqual([503, expect.stringMatching(/has keys for 96 more bytes.*refill/)]);
  await refill(world.server, { rounds: 1, out: world.at("refills/more") });
  expect((await ask(gateway, "/z")).body).toEqual(world.model.get("z"));
});

test("a gateway breaks the connection of a body whose file has changed", async () => {
  const world = await readingFleet(
    { ...FR, block: 4800 },
    { lengths: { film: 2e6, b: 1 } },
    { continuous: true, link: (await sharedLink()).url, rate: 2e5 },
  );
  const gateway = await world.gateway(0);
  const response = await fetch(`${gateway.url}/film`);
  world.write("film", 2e6);
  await world.update();
  await expect(response.arrayBuffer()).rejects.toThrow(/terminated/);
  const { status, body } = await ask(gateway, "/film", { range: "bytes=0-9" });
  expect([status, body]).toEqual([206, world.model.get("film").subarray(0, 10)]);
});
