import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { GF } from "@splfr/core";
import { enrol, fetchDemand } from "@splfr/net";
import { describe, expect, test, vi } from "vitest";
import { filesOf } from "../../../test/support/data.js";
import { isForBroadcast, listening, reverseProxy } from "../../../test/support/http.js";
import { lossyRelay, sharedLink } from "../../../test/support/lossy-relay.js";
import { failure, placed } from "../../../test/support/placed.js";
import { served } from "../../../test/support/served.js";

describe("a client that lost datagrams repairs them through a proxy", () => {
  const files = filesOf(GF(256), [800_000, 5]);

  /** `answer` stands between the client and the server for requests of the broadcast. No report gets through, so no parity comes. */
  async function repair(answer, options) {
    const link = await sharedLink();
    const relay = await lossyRelay(link);
    const { at, url } = await served({ files, deadline: 0.01, link: relay.url, rate: 2e6 });
    const sent = [];
    const via = await reverseProxy(
      () => url,
      async (request, pass) => {
        if (request.url.endsWith("/reports"))
          return { status: 405, headers: {}, body: Buffer.from("<h1>Not allowed</h1>") };
        if (!isForBroadcast(request)) return pass();
        const given = await answer(request, pass);
        sent.push(given.body.length);
        return given;
      },
    );
    const report = await fetchDemand(via, at("placed/user-1"), {
      demand: 0,
      out: at("result"),
      link: link.url,
      ...options,
    });
    expect(readFileSync(at("result")).equals(files[0])).toBe(true);
    expect(relay.counts.dropped).toBeGreaterThan(5);
    return { ...report, sent, size: statSync(at("placed/server/served/round-1/broadcast")).size };
  }
  const moved = (change) => (request, pass) => {
    const [first, last] = change(...request.headers.range.match(/\d+/g).map(Number));
    return pass({ range: `bytes=${first}-${last}` });
  };

  test("that ignores Range: one whole answer fills every gap, and is counted", async () => {
    const { sent, size, httpBytes } = await repair((_, pass) => pass({ range: undefined }));
    expect([sent, httpBytes]).toEqual([[size], size]);
  });

  test.each([
    ["widens", (first, last) => [first - (first % 4096), last | 4095]],
    ["narrows", (first, last) => [first, Math.min(last, first + 499)]],
  ])("that %s ranges", async (_, change) => {
    const notify = vi.fn();
    const { sent, httpBytes } = await repair(moved(change), { notify, timeout: 5 });
    expect(httpBytes).toBe(sent.reduce((a, b) => a + b));
    expect(notify).not.toHaveBeenCalled();
  });

  test.each([
    ["unless identity is asked for", (request) => request.headers["accept-encoding"] !== "identity", true],
    ["whatever is asked for", () => true, false],
  ])("that compresses %s", async (_, compresses, keepsRanges) => {
    const { httpBytes, size } = await repair(async (request, pass) => {
      const answer = await pass();
      if (!compresses(request)) return answer;
      return {
        ...answer,
        headers: { ...answer.headers, "content-encoding": "gzip" },
        body: gzipSync(answer.body),
      };
    });
    expect(httpBytes < size).toBe(keepsRanges);
  });

  test("and gives up on one that only ever sends bytes which it holds", async () => {
    let answers = 0;
    const cutShort = async (_, pass) => ({
      ...(await pass({ range: undefined })),
      cutAfter: answers++ < 8 ? 1000 : undefined,
    });
    await expect(repair(cutShort, { timeout: 0.5 })).rejects.toMatchObject(failure("system", /cannot reach/));
  });
});

test("a server that answers 429 is waited for as long as it says, whatever the timeout", async () => {
  const { url, expectFetch } = await served({ deadline: 0.01 });
  let [refusals, opensAt, early] = [0, 0, 0];
  const via = await reverseProxy(
    () => url,
    (_, pass) => {
      if (performance.now() < opensAt) early++;
      if (refusals++ >= 2) return pass();
      // A timer may fire a little before its time.
      opensAt = performance.now() + 900;
      return { status: 429, headers: { "retry-after": "1" } };
    },
  );
  await expectFetch("placed/user-1", 0, { via, timeout: 0.1 });
  expect(early).toBe(0);
});

test("a redirect is reported with its target, and no token follows it", async () => {
  const { at, text } = await placed();
  const followed = vi.fn((_, response) => response.end());
  const target = await listening(createServer(followed));
  const url = await listening(
    createServer((_, response) => response.writeHead(308, { location: `${target}/new` }).end()),
  );
  await expect(enrol(url, at("cache"), { token: text("p/user-1/token") })).rejects.toThrow(
    `redirects to ${target}/new`,
  );
  expect(followed).not.toHaveBeenCalled();
});

test("HEAD is answered wherever GET is", async () => {
  const { url, base } = await served();
  for (const route of [`${url}/v1/health`, `${url}/v1/status`, `${url}/v1/metrics`, `${base}/rounds/1`])
    expect((await fetch(route, { method: "HEAD" })).status, route).toBe(200);
});

test("a URL's path is never read as a host", async () => {
  const { at, text } = await placed();
  const asked = [];
  const recorder = (name) =>
    listening(createServer((_, response) => (asked.push(name), response.writeHead(404).end())));
  const [a, b] = [await recorder("a"), await recorder("b")];
  for (const slashes of ["//", "/\\", "///", "/.//"]) {
    const url = a + slashes + b.replace("http://", "");
    await expect(enrol(url, at("cache"), { token: text("p/user-1/token") })).rejects.toThrow();
  }
  expect(asked).toEqual(["a", "a", "a", "a"]);
});
