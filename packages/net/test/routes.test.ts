import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { enrol, serve } from "@splfr/net";
import { inspect, refill } from "@splfr/store";
import { expect, onTestFinished, test, vi } from "vitest";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { until } from "../../../test/support/processes.js";
import { served } from "../../../test/support/served.js";
import { disk } from "../../store/dist/disk/disk.js";
import { Connection } from "../src/client/connection.js";

test("bad requests get their 4xx and spend nothing", async () => {
  const { at, url, base, token, queryOf, post, metric, log } = await served();
  const other = await served();
  const get = async (path, token) =>
    (await fetch(path, { headers: token ? { authorization: `Bearer ${token}` } : {} })).status;
  const wrong = token(1).replace(/.$/, (digit) => (digit === "0" ? "1" : "0"));
  expect(await get(`${base}/users/1/files/content`, token(1))).toBe(200);
  for (const bad of [undefined, wrong, other.token(1), token(1).replace(".1.", ".2.")])
    expect(await get(`${base}/users/1/files/content`, bad)).toBe(401);
  expect(await get(`${base}/users/2/files/content`, token(1))).toBe(403);
  for (const name of ["token", "..%2Fuser-2%2Fcontent", "round-0"])
    expect(await get(`${base}/users/1/files/${name}`, token(1))).toBe(400);
  for (const path of [
    `${url}/`,
    `${url}/server`,
    `${url}/v2/status?${token(1)}`,
    `${base}/rounds/1/broadcast`,
    `${base}/rounds/9`,
  ])
    expect(await get(path)).toBe(404);
  expect(await get(other.base.replace(other.url, url) + "/rounds/1")).toBe(404);
  expect(await get(`${base}/rounds/1?wait=999`)).toBe(400);

  cpSync(at("placed/user-1"), at("copy"), { recursive: true });
  const first = await queryOf("placed/user-1", 0, 1);
  expect(await post(1, first.with(-40, first.at(-40) ^ 1))).toBe("403 forged");
  expect(await post(1, await other.queryOf("placed/user-1", 0, 1))).toBe("403 forged");
  expect(await post(1, Buffer.alloc(2000))).toBe("413 request");
  expect(await post(1, first, "text/plain")).toBe("415 request");
  expect(await post(2, first)).toBe("409 replayed");
  expect(await post(2, await queryOf("placed/user-1", 0, 2))).toBe("409 early");
  expect(await post(1, first)).toBe("202");
  expect(await post(1, first)).toBe("409 duplicate");
  expect(await post(1, await queryOf("copy", 1, 1))).toBe("409 conflict");
  expect([await metric("splfr_rounds_left"), (await inspect(at("placed/server"))).spentRounds]).toEqual([
    2, 0,
  ]);
  expect(log.join()).not.toContain("splfr-token");
});

test("a broadcast is one immutable resource with ETag and Range, and a late query is told so", async () => {
  const { base, queryOf, post, expectFetch, metric } = await served({ deadline: 0.05 });
  const late = await queryOf("placed/user-2", 1, 1);
  await expectFetch("placed/user-1", 0);
  expect(await post(1, late)).toBe("410 late");

  const { id } = await (await fetch(`${base}/rounds/1`)).json();
  const get = (headers, method) => fetch(`${base}/rounds/1/broadcast?id=${id}`, { headers, method });
  const whole = await get();
  const [bytes, etag] = [Buffer.from(await whole.arrayBuffer()), whole.headers.get("etag")];
  expect(whole.headers.get("cache-control")).toMatch(/public.*immutable/);
  const part = await get({ range: "bytes=100-199", "if-range": etag });
  expect([part.status, Buffer.from(await part.arrayBuffer())]).toEqual([206, bytes.subarray(100, 200)]);
  expect((await get({ "if-none-match": etag })).status).toBe(304);
  expect((await get({ range: `bytes=${bytes.length}-` })).status).toBe(416);
  expect((await get({}, "HEAD")).headers.get("content-length")).toBe(String(bytes.length));
  await until(async () => (await metric("splfr_repaired_bytes_total")) === 100);

  const notices = [];
  expect(await expectFetch("placed/user-2", 1, { notify: (notice) => notices.push(notice) })).toBe(1);
  expect(notices).toEqual([expect.stringMatching(/round 1 .* late/)]);
});

test("a query that was sent is never followed by another demand, and its result can be picked up later", async () => {
  const { at, url, token, queryOf, post, expectFetch } = await served();
  await post(1, await queryOf("placed/user-1", 0, 1));
  await expect(expectFetch("placed/user-1", 1)).rejects.toMatchObject({ kind: "spent" });
  expect((await enrol(url, at("second-copy"), { token: token(1) })).rounds).toEqual([1]);
  expect(await expectFetch("placed/user-2", [1, 2, 3])).toBe(0);
  expect(await expectFetch("placed/user-1", 0)).toBe(0);
});

test("a download resumes, a damaged one is thrown away, and refills follow", async () => {
  const { at, url, base, token, expectFetch, metric } = await served({ rounds: 1, deadline: 0.05 });
  const partial = at(`.splfr-download-${base.split("/").at(-1)}-1`);
  const content = readFileSync(at("placed/user-1/content"));
  const leave = (bytes) => {
    mkdirSync(partial, { mode: 0o700 });
    writeFileSync(`${partial}/content`, bytes);
  };
  leave(content.subarray(0, 20_000).with(15_000, content[15_000] ^ 1));
  await expect(enrol(url, at("cache"), { token: token(1) })).rejects.toMatchObject({ kind: "damaged" });
  const once = await metric("splfr_enrolment_bytes_total", token(1));
  expect(once).toBe((await inspect(at("placed/user-1"))).bytes - token(1).length - 1 - 20_000);
  leave(content.subarray(0, 20_000));
  await enrol(url, at("cache"), { token: `\ufeff${token(1)}\r\n` });
  expect(snapshot(at("cache"))).toEqual(snapshot(at("placed/user-1")));

  await expectFetch("cache", 0);
  await expect(expectFetch("cache", 1)).rejects.toMatchObject({ kind: "spent" });
  await refill(at("placed/server"), { rounds: 2, out: at("refills/monday") });
  expect(await expectFetch("cache", 1)).toBe(1);
  expect(await enrol(url, at("cache"))).toMatchObject({ created: false, rounds: [], roundsLeft: 1 });
});

test.each([
  ["a blind server", { blind: true }, 3],
  ["a scheme without keys", { variant: "lfr" }, 1],
  ["the key update", { keyUpdate: true }, 1],
])("%s serves round after round, to a user who missed some too", async (_, scheme, rounds) => {
  const { expectFetch } = await served({ scheme, rounds, deadline: 0.05 });
  const used = [
    await expectFetch("placed/user-1", 0),
    await expectFetch("placed/user-1", [0, 9, 1]),
    await expectFetch("placed/user-2", 2),
  ];
  expect(used).toEqual([0, 1, 2]);
});

test("a blind server hands out nothing, and takes nothing to hand out", async () => {
  const { at, url, token } = await served({ scheme: { blind: true } });
  await expect(enrol(url, at("cache"), { token: token(1) })).rejects.toThrow(
    /blind server hands out no caches/,
  );
  for (const given of [{ caches: at("placed") }, { refills: [at("refills")] }]) {
    await expect(serve(at("placed/server"), { port: 0, ...given })).rejects.toThrow(/is blind/);
  }
});

test("a failed delivery is reported, and its log names a changed file whoever asked for it", async () => {
  const { at, expectFetch, log } = await served({ scheme: { variant: "s-lfr" }, deadline: 0.05 });
  rmSync(at("library/a"));
  rmSync(at("library/c"));
  await expect(expectFetch("placed/user-1", 2)).rejects.toMatchObject({ kind: "system" });
  expect(log.join()).toContain("library/a has gone");
  expect(log.join()).not.toContain("library/c");
});

test("requests past the rate limit get 429", async () => {
  const { url } = await served({ requestsPerMinute: 2 });
  const statuses = [];
  for (let n = 0; n < 3; n++) statuses.push((await fetch(`${url}/v1/health`)).status);
  expect(statuses).toEqual([200, 200, 429]);
});

test("plain HTTP off loopback is refused on both sides, before any socket is opened", async () => {
  // The folder does not exist, so this could not go on to listen even if the check were missing.
  await expect(serve(sandbox()("none"), { host: "0.0.0.0" })).rejects.toThrow(
    /plain HTTP on 0\.0\.0\.0 is refused/,
  );
  expect(() => new Connection("http://server.invalid", {}).requirePrivacy()).toThrow(
    /must not cross plain HTTP/,
  );
});

test("a query that was stored before the disk failed still closes its round", async () => {
  const { base, queryOf, post } = await served();
  const queries = [await queryOf("placed/user-1", 0, 1), await queryOf("placed/user-2", 1, 1)];
  // The first sync is the query's own, and the second that of the folder it has been moved into.
  const sync = vi.spyOn(disk, "sync").mockImplementationOnce(() => undefined);
  sync.mockImplementationOnce(() => {
    throw Object.assign(new Error("i/o error"), { code: "EIO", syscall: "fsync" });
  });
  onTestFinished(() => sync.mockRestore());
  expect(await post(1, queries[0])).toBe("500 server");
  expect(await post(1, queries[0])).toBe("409 duplicate");
  expect(await post(1, queries[1])).toBe("202");
  expect((await (await fetch(`${base}/rounds/1`)).json()).state).not.toBe("open");
});
