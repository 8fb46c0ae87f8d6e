import { readdirSync, readFileSync } from "node:fs";
import { enrol, fetchDemand, serve } from "@splfr/net";
import { addKeys, inspect, openLibrary, place, query, refill } from "@splfr/store";
import { expect, onTestFinished, test } from "vitest";
import { blockScheme, CONTENTS, LIBRARY, listOf, readResult } from "../../../test/support/blocks.js";
import { sandbox } from "../../../test/support/folders.js";
import { sharedLink } from "../../../test/support/lossy-relay.js";
import { failure } from "../../../test/support/placed.js";

async function served({ rounds = 20, scheme, ...options } = {}) {
  const at = sandbox(LIBRARY);
  const { placement } = await place(
    await openLibrary(at("library")),
    blockScheme({ activeOnly: true, ...scheme }),
    { out: at("placed"), rounds },
  );
  const refills = scheme?.blind ? [] : [at("refills")];
  const { url, close } = await serve(at("placed/server"), { port: 0, deadline: 600, refills, ...options });
  onTestFinished(close);
  let outputs = 0;
  return {
    at,
    url,
    token: (user) => readFileSync(at(`placed/user-${user}/token`), "utf8"),
    async fetched(cache, demand, more) {
      const out = at(`output-${outputs++}`);
      const report = await fetchDemand(url, at(cache), { demand, out, ...more });
      return { ...report, result: readResult(out) };
    },
    async post(cache, demand, round) {
      const out = at(`output-${outputs++}`);
      await query(at(cache), { demand, round: round - 1, out });
      const headers = { "content-type": "application/octet-stream" };
      const route = `${url}/v1/placements/${placement}/rounds/${round}/queries`;
      const response = await fetch(route, { method: "POST", body: readFileSync(out), headers });
      return `${response.status} ${(await response.json()).error ?? ""}`.trim();
    },
  };
}

test.each([
  ["sp-lfr", {}, [0, 5]],
  ["a blind sp-fr", { variant: "sp-fr", blind: true }, [0, 5]],
  ["fr", { variant: "fr" }, [0, 1]],
])("three users fetch lists and files twice over a shared link, under %s", async (_, scheme, rounds) => {
  const link = await sharedLink();
  const { fetched } = await served({ scheme, link: link.url });
  for (const round of rounds) {
    const reports = await Promise.all(
      [{ files: [2, 3] }, 4, { files: [1] }].map((demand, user) =>
        fetched(`placed/user-${user + 1}`, demand),
      ),
    );
    expect(reports.map(({ result }) => result)).toEqual([listOf(2, 3), CONTENTS[4], listOf(1)]);
    expect(reports).toMatchObject(Array(3).fill({ round, slots: 5, httpBytes: 0 }));
  }
});

test("a user whose query was lost, and one who slept through a broadcast, are both served next", async () => {
  const { at, fetched } = await served({ deadline: 0.05 });
  await query(at("placed/user-1"), { demand: 4, out: at("lost") });
  expect((await fetched("placed/user-2", 2)).round).toBe(0);
  expect(await fetched("placed/user-1", { files: [0] })).toMatchObject({
    round: 2,
    slots: 6,
    result: listOf(0),
  });
  expect(await fetched("placed/user-3", 3)).toMatchObject({ round: 8, result: CONTENTS[3] });
});

test("a fetch that broke off after its query takes the broadcast that is waiting", async () => {
  const { post, fetched } = await served();
  for (const user of [1, 2, 3]) expect(await post(`placed/user-${user}`, { files: [user] }, 1)).toBe("202");
  expect(await fetched("placed/user-2", { files: [2] })).toMatchObject({ round: 0, result: listOf(2) });
});

test("a second demand in an open round is refused, and served in the next with the same keys", async () => {
  const { post, fetched } = await served();
  expect(await post("placed/user-1", 0, 1)).toBe("202");
  await expect(fetched("placed/user-1", 2)).rejects.toMatchObject(
    failure("spent", /earlier query .* waits in round 1.*Run this again/),
  );
  await Promise.all([2, 3].map((user) => fetched(`placed/user-${user}`, 0)));
  const [report] = await Promise.all([1, 2, 3].map((user) => fetched(`placed/user-${user}`, 2)));
  expect(report).toMatchObject({ round: 3, slots: 2, result: CONTENTS[2] });
});

test("a demand beyond the server's keys spends nothing, and a refill reaches the cache by itself", async () => {
  const { at, fetched } = await served({ rounds: 4, deadline: 0.01 });
  await expect(fetched("placed/user-1", 4)).rejects.toMatchObject(
    failure("spent", /keys for 480 more bytes, and the demand takes 600/),
  );
  expect((await inspect(at("placed/user-1"))).spentRounds).toBe(0);
  await refill(at("placed/server"), { keysFor: 600, out: at("refills/first") });
  expect((await fetched("placed/user-1", 4)).result).toEqual(CONTENTS[4]);
});

test("a blind server refuses a query for keys that it has not been given", async () => {
  const { at, post } = await served({ rounds: 2, scheme: { blind: true } });
  await refill(at("placed/dealer"), { rounds: 9, out: at("refill") });
  await addKeys(at("placed/user-1"), [at("refill")]);
  expect(await post("placed/user-1", 4, 1)).toBe("409 keys");
});

test("a new copy of a cache gets no key that was sent or asked with", async () => {
  const { at, url, token, fetched, post } = await served();
  await Promise.all([1, 2, 3].map((user) => fetched(`cache-${user}`, 0, { token: token(user) })));
  expect(await post("cache-1", 2, 4)).toBe("202");
  const { rounds } = await enrol(url, at("copy"), { token: token(1) });
  expect([rounds[0], rounds.length, readdirSync(at("copy/keys"))]).toEqual([5, 15, ["round-6"]]);
  await Promise.all([fetched("cache-1", 2), fetched("cache-2", 2), fetched("cache-3", 2)]);
  const reports = await Promise.all(["copy", "cache-2", "cache-3"].map((cache) => fetched(cache, 4)));
  expect(reports[0].result).toEqual(CONTENTS[4]);
});
