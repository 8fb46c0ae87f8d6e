import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { expect, test } from "vitest";
import { OWN_KEYS } from "../../../test/support/fleet.js";
import { ask, bytesOf, FR, readingFleet } from "../../../test/support/reading.js";
import { hostCheck } from "../src/gateway/hosts.js";

const ODD = `odd/<img src=x> "a'&#?%+~é.txt`;
const lengths = { "film.mp4": 200, "site/index.html": 60, empty: 0, [ODD]: 5, "odd/javascript:x": 1 };

async function site(scheme = FR) {
  const world = await readingFleet(scheme, { lengths }, { continuous: true });
  const gateway = await world.gateway(0, { timeout: 0 });
  return { ...world, gateway, get: ask.bind(null, gateway) };
}

test("a file comes with its type, its ETag and its ranges", async () => {
  const { get, model } = await site();
  const film = model.get("film.mp4");
  const { status, headers, body } = await get("/film.mp4?any=thing");
  const { etag } = headers;
  expect([status, body]).toEqual([200, film]);
  expect(headers).toMatchObject({
    "content-type": "video/mp4",
    "content-length": "200",
    "accept-ranges": "bytes",
  });
  expect(await get("/film.mp4", {}, "HEAD")).toMatchObject({
    headers: { etag, "content-length": "200" },
    body: Buffer.alloc(0),
  });
  expect(await get("/empty")).toMatchObject({ status: 200, headers: { "content-length": "0" } });

  for (const [sent, status, range, start, end] of [
    [{ range: "bytes=40-99" }, 206, "bytes 40-99/200", 40, 100],
    [{ range: "bytes=150-" }, 206, "bytes 150-199/200", 150],
    [{ range: "bytes=-1" }, 206, "bytes 199-199/200", 199],
    [{ range: "bytes=-500" }, 206, "bytes 0-199/200"],
    [{ range: "bytes=190-500", "if-range": etag }, 206, "bytes 190-199/200", 190],
    [{ range: "bytes=1-2", "if-range": '"older"' }, 200],
    [{ range: "bytes=1-2,100-101" }, 200],
    [{ range: "bytes=x-y" }, 200],
    [{ "if-none-match": '"older"', "if-match": etag }, 200],
    [{ "if-none-match": `"older", W/${etag}` }, 304, undefined, 0, 0],
  ]) {
    const answer = await get("/film.mp4", sent);
    expect([sent, answer.status, answer.headers["content-range"], answer.body]).toEqual([
      sent,
      status,
      range,
      film.subarray(start, end),
    ]);
  }
  expect(await get("/film.mp4", { range: "bytes=200-" })).toMatchObject({
    status: 416,
    headers: { "content-range": "bytes */200" },
  });
  expect((await get("/film.mp4", { "if-match": `W/${etag}` })).status).toBe(412);
  expect(await get("/film.mp4", {}, "PUT")).toMatchObject({ status: 405, headers: { allow: "GET, HEAD" } });
});

test("a folder gives its index or a listing, in which names stay text, and no path leaves the library", async () => {
  const { get, model, gateway } = await site();
  expect((await get("/site/")).body).toEqual(model.get("site/index.html"));
  expect(await get("//site")).toMatchObject({ status: 301, headers: { location: "/site/" } });
  const page = String((await get("/odd/")).body);
  expect(page).not.toMatch(/<img|"javascript:/);
  const links = [...page.matchAll(/href="(.*?)"/g)].map(([, link]) => link.replaceAll("&#39;", "'"));
  const paths = links.map((link) => new URL(link, `${gateway.url}/odd/`).href.slice(gateway.url.length));
  expect(paths.map(decodeURIComponent)).toEqual(["/", `/${ODD}`, "/odd/javascript:x"]);
  expect((await get(paths[1])).body).toEqual(model.get(ODD));

  expect((await get("/./site/../film.mp4")).status).toBe(200);
  for (const path of [
    "/token",
    "/../token",
    "/%2e%2e%2fuser-1/token",
    "/..\\token",
    "/film.mp4/",
    "/__proto__",
    "/%00",
  ])
    expect([path, (await get(path)).status]).toEqual([path, 404]);
  expect((await get("/100%")).status).toBe(400);
  expect((await get("/film.mp4", { host: "pages.example:7380" })).status).toBe(403);
  expect((await get("http://pages.example/film.mp4")).status).toBe(403);
});

test("a name counts as the gateway's only if no web page could have it", () => {
  const hosts = [
    "localhost:1",
    "LOCALHOST.",
    "[::1]:80",
    "127.0.0.1.example",
    "10.0.0.7:7380",
    "media",
    "a.media",
    "",
  ];
  expect(hosts.filter(hostCheck("127.0.0.1", []))).toEqual(hosts.slice(0, 3));
  expect(hosts.filter(hostCheck("0.0.0.0", ["Media"]))).toEqual([
    ...hosts.slice(0, 3),
    "10.0.0.7:7380",
    "media",
  ]);
});

test("pipelined requests are answered in order, from one query", async () => {
  const { gateway, model, metric } = await site();
  const names = ["film.mp4", "empty", "site/index.html", "film.mp4"];
  const socket = connect(new URL(gateway.url).port, "127.0.0.1");
  await once(socket, "connect");
  const request = (name, n) =>
    `GET /${name} HTTP/1.1\r\nhost: localhost\r\n${n === 3 ? "connection: close\r\n" : ""}\r\n`;
  socket.write(names.map(request).join(""));
  const bodies = (await bytesOf(socket))
    .toString("latin1")
    .split(/HTTP\/1.1 200 OK[^]*?\r\n\r\n/)
    .slice(1);
  expect(bodies).toEqual(names.map((name) => model.get(name).toString("latin1")));
  expect(await metric("query_wait_seconds_count")).toBe(1);
});

test("without its server it gives 503 with the reason, and 404 all the same, until that is back", async () => {
  const { get, close, restart, model } = await site(OWN_KEYS);
  expect((await get("/film.mp4")).status).toBe(200);
  await close();
  const { status, body } = await get("/film.mp4");
  expect([status, String(body)]).toEqual([503, expect.stringMatching(/cannot reach http/)]);
  expect((await get("/nothing")).status).toBe(404);
  await restart();
  // This is more than a stock of the library's size serves.
  for (let n = 0; n < 3; n++) expect((await get("/film.mp4")).body).toEqual(model.get("film.mp4"));
});

test("a damaged cache gives no body that ends", async () => {
  const { get, cache } = await site();
  const content = readFileSync(`${cache(0)}/content`);
  writeFileSync(`${cache(0)}/content`, content.fill(7, content.length - 200));
  const { status, body } = await get("/site/index.html");
  expect([status, String(body)]).toEqual([503, expect.stringMatching(/content is damaged/)]);
});
