/** Seeded steps against a real server and two real gateways: reads, cancels, updates, and kills of either side. */
import { setTimeout } from "node:timers/promises";
import { refill } from "@splfr/store";
import { expect, test } from "vitest";
import { seeded } from "../support/data.js";
import { fleet, OWN_KEYS } from "../support/fleet.js";
import { reverseProxy } from "../support/http.js";
import { sharedLink } from "../support/lossy-relay.js";
import { startServer, startService, until } from "../support/processes.js";
import { expectNoKeyCoversTwoQueries } from "../support/reading.js";

const BLOCK = 1200;
const lengths = { a: 30 * BLOCK, b: 9 * BLOCK + 5, c: 700, d: 3 * BLOCK };

const SETUPS = {
  "own keys, continuously": { scheme: OWN_KEYS, serving: "--continuous", reading: "--keys-for 200kB" },
  "dealt keys, in rounds": {
    scheme: { activeOnly: true },
    rounds: 600,
    serving: "--deadline 0.1 --refills refills",
    reading: "",
  },
};

async function runModel({ scheme, rounds, serving, reading }, seed, steps) {
  const random = seeded(seed);
  const pick = (choices) => choices[random.below(choices.length)];
  const world = await fleet({ ...scheme, block: BLOCK }, { lengths, rounds });
  const versions = Object.fromEntries([...world.model].map(([name, bytes]) => [name, [bytes]]));

  const link = (await sharedLink()).url;
  const serve = () => startServer(world.at(), `p/server --port 0 --link ${link} --rate 60kB/s ${serving}`);
  let server = await serve();
  const queries = [];
  const via = await reverseProxy(
    () => server.url,
    ({ url, body }, pass) => {
      if (/\/(queue|unicast|queries)/.test(url)) queries.push(body);
      return pass();
    },
  );
  // The second uses HTTP alone.
  const startGateway = (user) =>
    startService(
      world.at(),
      `gateway ${via} p/user-${user + 1} --port 0 ${reading} ${user === 1 ? "--no-link" : ""}`,
    );
  const gateways = await Promise.all([0, 1].map(startGateway));

  /** Gives the body if it ends, and checks that. An ETag must always stand for the same bytes. */
  const byEtag = new Map();
  async function read(user, name, start, signal) {
    const answer = await fetch(`${gateways[user].url}/${name}`, {
      headers: { range: `bytes=${start}-` },
      signal,
    })
      .then(async (response) => ({ response, body: Buffer.from(await response.arrayBuffer()) }))
      .catch(() => undefined);
    if (!answer || answer.response.status === 503) return undefined;
    expect(answer.response.status).toBe(206);
    const version = versions[name].find((bytes) => bytes.subarray(start).equals(answer.body));
    expect(version, `the body of ${name} is of no generation`).toBeDefined();
    const etag = answer.response.headers.get("etag");
    expect(byEtag.get(etag) ?? version).toBe(version);
    byEtag.set(etag, version);
    return version;
  }

  const reads = [];
  const startRead = (signal) =>
    reads.push(read(random.below(2), pick(Object.keys(lengths)), pick([0, 0, 1, 600]), signal));
  async function kill({ child, exit }) {
    child.kill("SIGKILL");
    await exit;
  }
  const STEPS = {
    read: () => [0, 1, 2].forEach(() => startRead()),
    cancel: () => startRead(AbortSignal.timeout(random.below(300))),
    async update() {
      const name = pick(Object.keys(lengths));
      world.write(name, lengths[name] + pick([0, 0, BLOCK]));
      versions[name].push(world.model.get(name));
      await world.update();
      if (rounds) await refill(world.server, { rounds, out: world.fresh("refills/refill") });
    },
    async killServer() {
      await kill(server);
      server = await serve();
    },
    async killGateway() {
      const user = random.below(2);
      await kill(gateways[user]);
      gateways[user] = await startGateway(user);
    },
  };
  const others = ["update", "killServer", "update", "killGateway"];
  for (let step = 0; step < steps; step++) {
    for (const name of ["read", "cancel"]) STEPS[name]();
    await setTimeout(random.below(700));
    if (random.below(3) > 0) await STEPS[pick(others)]();
  }

  const ended = (await Promise.all(reads)).filter(Boolean);
  expect(ended.length).toBeGreaterThan(steps);
  for (const [name, bytes] of world.model)
    for (const user of [0, 1]) await until(async () => (await read(user, name, 0)) === bytes);
  expectNoKeyCoversTwoQueries(queries);
}

test.each(Object.keys(SETUPS))("every body that ends is right, and no key covers two queries: %s", (name) =>
  runModel(SETUPS[name], process.env.SPLFR_SEED ?? 1, 20),
);
