import { once } from "node:events";
import { readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { gzipSync } from "node:zlib";
import { GF } from "@splfr/core";
import { enrol, fetchDemand } from "@splfr/net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { filesOf } from "../support/data.js";
import { certify, isForBroadcast, listening, reverseProxy } from "../support/http.js";
import { lossyRelay, sharedLink } from "../support/lossy-relay.js";
import { failure, placed } from "../support/placed.js";
import { start, startServer } from "../support/processes.js";
import { served } from "../support/served.js";

describe("a client that lost datagrams repairs them through a proxy", () => {
  const files = filesOf(GF(256), [800_000, 5]);

  /** `answer` stands between the client and the server for requests of the broadcast. */
  async function repair(answer, options) {
    const link = await sharedLink();
    const relay = await lossyRelay(link);
    const { at, url } = await served({ files, deadline: 0.01, link: relay.url, rate: 2e6 });
    const sent = [];
    const via = await reverseProxy(
      () => url,
      async (request, pass) => {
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

describe("a proxy that the environment names", () => {
  /** The client can connect to loopback alone, so it reaches any other host through the test's proxy or not at all. */
  const LOOPBACK_ONLY = `data:text/javascript,${encodeURIComponent(`
    import { Socket } from "node:net";
    const { connect } = Socket.prototype;
    Socket.prototype.connect = function (...args) {
      if (args.flat()[0].host !== "127.0.0.1") throw new Error("the proxy was bypassed");
      return connect.apply(this, args);
    };`)}`;
  const withProxy = (variables) => {
    const others = Object.entries(process.env).filter(([name]) => !/proxy/i.test(name));
    return {
      env: { ...Object.fromEntries(others), ...variables, NODE_OPTIONS: `--import ${LOOPBACK_ONLY}` },
    };
  };

  test.each([
    ["DNS", "splfr.invalid"],
    ["IP", "192.0.2.1"],
  ])("carries TLS in a tunnel, with its own login, to a server known by %s", async (kind, host) => {
    const { at, text } = await placed();
    certify(at(), `${kind}:${host}`);
    const server = await startServer(
      at(),
      "p/server --port 0 --deadline 0.01 --tls-cert cert.pem --tls-key key.pem",
    );
    const tunnels = new Set();
    const proxy = createServer().on("connect", ({ url, headers }, socket) => {
      tunnels.add(`${url} ${atob(headers["proxy-authorization"].slice("Basic ".length))}`);
      const upstream = connect(new URL(server.url).port, "127.0.0.1", () =>
        socket.write("HTTP/1.1 200 OK\r\n\r\n"),
      );
      for (const end of [socket, upstream]) end.on("error", () => undefined);
      socket.pipe(upstream).pipe(socket);
    });
    const HTTPS_PROXY = (await listening(proxy)).replace("http://", "me:pw@");
    const line = `fetch https://${host} cache --token p/user-1/token --ca cert.pem --demand b.bin --out result`;
    const client = start(at(), line, withProxy({ HTTPS_PROXY }));
    expect(await client.exit, client.stderr).toBe(0);
    expect([text("result"), ...tunnels]).toEqual(["the second", `${host}:443 me:pw`]);
  });

  test("carries plain HTTP, but never to loopback", async () => {
    const { at, url } = await served({ deadline: 0.01 });
    const hosts = new Set();
    const http_proxy = await reverseProxy(
      () => url,
      (request, pass) => {
        const { host, pathname, search } = new URL(request.url);
        hosts.add(host);
        request.url = pathname + search;
        return pass();
      },
    );
    for (const [n, server] of [url, "http://splfr.invalid"].entries()) {
      const client = start(
        at(),
        `fetch ${server} placed/user-1 --demand a --out result-${n}`,
        withProxy({ http_proxy }),
      );
      expect(await client.exit, client.stderr).toBe(0);
    }
    expect([...hosts]).toEqual(["splfr.invalid"]);
  });
});

test("HEAD is answered wherever GET is", async () => {
  const { url, base } = await served();
  for (const route of [`${url}/v1/health`, `${url}/v1/status`, `${url}/v1/metrics`, `${base}/rounds/1`])
    expect((await fetch(route, { method: "HEAD" })).status, route).toBe(200);
});

test("a request that arrives slowly is cut after 30 seconds", async () => {
  const { url, base } = await served();
  const trickle = (start) => {
    const socket = connect(new URL(url).port, "127.0.0.1").on("error", () => undefined);
    const timer = setInterval(() => socket.write("x"), 7000);
    onTestFinished(() => (clearInterval(timer), socket.destroy()));
    socket.write(start);
    return once(socket, "data").then(([answer]) => String(answer).split(" ")[1]);
  };
  const post = `POST ${new URL(base).pathname}/rounds/1/queries HTTP/1.1\r\nHost: x\r\nContent-Type: application/octet-stream`;
  const cut = Promise.all([
    trickle("GET /v1/health HTTP/1.1\r\nX-Slow: "),
    trickle(`${post}\r\nContent-Length: 500\r\n\r\n`),
  ]);
  // The server's timers are this process's too, so they keep their order however busy the machine is.
  const limit = new Promise((resolve) => setTimeout(resolve, 35_000, "too late").unref());
  expect(await Promise.race([cut, limit])).toEqual(["408", "408"]);
});
