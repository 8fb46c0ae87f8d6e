/** What a client takes from a server that would like to learn its demands. */
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { enrol, fetchDemand } from "@splfr/net";
import { addKeys, compact, inspect, refill } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { OWN_KEYS } from "../support/fleet.js";
import { reverseProxy } from "../support/http.js";
import { failure } from "../support/placed.js";
import { servedFleet } from "../support/served-fleet.js";
import { served } from "../support/served.js";
import { forged } from "../support/stored.js";

const json = (value, status = 200) => ({ status, body: Buffer.from(JSON.stringify(value)) });

/** The server at `url`, but with these files, by their paths, as a user's downloads. */
const offering = (url, paths) =>
  reverseProxy(
    () => url,
    (request, pass) => {
      const [, isFiles, name] = /(\/files)(?:\/([\w-]+))?/.exec(request.url) ?? [];
      if (!isFiles) return pass();
      if (name) return { status: 200, body: readFileSync(paths[name]) };
      const files = Object.entries(paths).map(([name, path]) => ({ name, bytes: readFileSync(path).length }));
      return json({ files });
    },
  );

describe("own keys that somebody else has made", () => {
  async function setUp() {
    const world = await servedFleet(OWN_KEYS);
    cpSync(world.cache(0), world.at("unstocked"), { recursive: true });
    await world.stock([0]);
    const paths = { cache: "cache", content: "content", "round-1": "keys/round-1" };
    const via = await offering(
      world.url,
      Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, `${world.cache(0)}/${path}`])),
    );
    return { ...world, via };
  }
  const refusal = failure("damaged", /keys were offered for .*could read its demands/);

  test.each([
    ["enrol", enrol],
    ["fetch", fetchDemand],
  ])("are refused by %s, which leaves no cache", async (_, command) => {
    const { at, via, token } = await setUp();
    const before = readdirSync(at());
    await expect(
      command(via, at("mine"), { token: token(0), demand: 0, out: at("result") }),
    ).rejects.toMatchObject(refusal);
    expect(readdirSync(at())).toEqual(before);
  });

  test("are refused by add-keys, and not asked for by a cache that exists", async () => {
    const { at, via, cache } = await setUp();
    await expect(addKeys(at("unstocked"), [cache(0)])).rejects.toMatchObject(refusal);
    await enrol(via, at("unstocked"));
    expect((await inspect(at("unstocked"))).roundsLeft).toBe(0);
  });
});

test("a cache that is renewed after a compaction keeps its scheme", async () => {
  const { at, url, server, cache, enrol: download, client, write, update } = await servedFleet(OWN_KEYS);
  write("new", 5);
  await update();
  await compact(server);
  await download(0);
  const other = forged(readFileSync(`${client(0)}/cache`), (json) => json.replace('"p-lfr"', '"p-fr"'));
  writeFileSync(at("other"), other);
  const via = await offering(url, { cache: at("other"), content: `${client(0)}/content` });
  await expect(enrol(via, cache(0))).rejects.toMatchObject(failure("damaged", /another scheme/));
  expect(await inspect(cache(0))).toMatchObject({ generation: 0 });
});

describe("a blind server", () => {
  test("cannot hand a cache keys that it has seen", async () => {
    const { at, url } = await served({ scheme: { blind: true } });
    await refill(at("placed/dealer"), { rounds: 1, out: at("refill") });
    const via = await offering(url, { "round-3": at("refill/user-1/keys/round-3") });
    await expect(enrol(via, at("placed/user-1"))).rejects.toMatchObject(
      failure("damaged", /offers keys, although it is meant to be blind/),
    );
    expect(readdirSync(at("placed/user-1/keys"))).toEqual(["round-1", "round-2"]);
  });

  test("cannot hand out a cache", async () => {
    const { at, url, token } = await served({ scheme: { blind: true } });
    const via = await offering(url, {
      cache: at("placed/user-1/cache"),
      content: at("placed/user-1/content"),
      "round-1": at("placed/user-1/keys/round-1"),
    });
    await expect(enrol(via, at("mine"), { token: token(1) })).rejects.toMatchObject(
      failure("damaged", /offers a cache, although it is meant to be blind/),
    );
    expect(existsSync(at("mine"))).toBe(false);
  });

  test("that names a decoded round gets no query, whether or not the demand is the same", async () => {
    const { at, url, expectFetch } = await served({ scheme: { blind: true }, deadline: 0.01 });
    await expectFetch("placed/user-1", 1);
    const methods = new Set();
    const via = await reverseProxy(
      () => url,
      async (request, pass) => {
        methods.add(request.method);
        const answer = await pass();
        return request.url === "/v1/status" ? json({ ...JSON.parse(answer.body), round: 1 }) : answer;
      },
    );
    for (const demand of [1, 2]) {
      await expect(
        fetchDemand(via, at("placed/user-1"), { demand, out: at("result") }),
      ).rejects.toMatchObject(failure("spent", /round 1/));
    }
    expect([...methods]).toEqual(["GET"]);
  });
});

test("a server that refuses a query for its lack of keys is a lack of keys", async () => {
  const { url, expectFetch } = await served();
  const via = await reverseProxy(
    () => url,
    (request, pass) => (request.body ? json({ error: "keys", message: "too few keys." }, 409) : pass()),
  );
  await expect(expectFetch("placed/user-1", 1, { via })).rejects.toMatchObject(failure("spent", /too few/));
});
