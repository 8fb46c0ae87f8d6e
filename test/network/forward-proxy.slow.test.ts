import { createServer } from "node:http";
import { connect } from "node:net";
import { serve } from "@splfr/net";
import { describe, expect, onTestFinished, test } from "vitest";
import { certify, listening, reverseProxy } from "../support/http.js";
import { placed } from "../support/placed.js";
import { start } from "../support/processes.js";
import { served } from "../support/served.js";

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
    const server = await serve(at("p/server"), {
      port: 0,
      deadline: 0.01,
      tls: { cert: text("cert.pem"), key: text("key.pem") },
    });
    onTestFinished(server.close);
    const tunnels = new Set();
    const proxy = createServer().on("connect", ({ url, headers }, socket) => {
      tunnels.add(`${url} ${atob(headers["proxy-authorization"].slice("Basic ".length))}`);
      const upstream = connect(new URL(server.url).port, "127.0.0.1", () =>
        socket.write("HTTP/1.1 200 OK\r\n\r\n"),
      );
      // The server would wait for it to close.
      onTestFinished(() => void upstream.destroy());
      for (const end of [socket, upstream]) end.on("error", () => undefined);
      socket.pipe(upstream).pipe(socket);
    });
    const HTTPS_PROXY = (await listening(proxy)).replace("http://", "me:pw@");
    const line = `fetch https://${host} cache --token p/user-1/token --ca cert.pem --demand b.bin --out result`;
    const client = start(at(), line, withProxy({ HTTPS_PROXY }));
    expect(await client.exit, client.stderr).toBe(0);
    expect([text("result"), ...tunnels]).toEqual(["the second", `${host}:443 me:pw`]);
  });

  test.each([203, 302, 403, 429])("cannot answer for an https server with %i", async (status) => {
    const { at, text } = await placed();
    const placement = text("p/user-1/token").split(".")[1];
    const body = JSON.stringify({
      files: [],
      placement,
      round: 1,
      roundsLeft: 0,
      error: "forged",
      message: "made up",
    });
    const proxy = createServer().on("connect", (_, socket) => {
      const headers = `content-length: ${body.length}\r\nretry-after: 3\r\nlocation: https://elsewhere.invalid`;
      socket.on("error", () => undefined).end(`HTTP/1.1 ${status} Fine\r\n${headers}\r\n\r\n${body}`);
    });
    const env = withProxy({ HTTPS_PROXY: await listening(proxy) });
    for (const line of [
      "enrol https://splfr.invalid p/user-1",
      "fetch https://splfr.invalid p/user-1 --demand b.bin --out result",
    ]) {
      const client = start(at(), line, env);
      expect(await client.exit, client.stderr).toBe(5);
      expect(client.stderr).toMatch(
        new RegExp(`the proxy (answered by itself|made no tunnel) \\(HTTP ${status}`),
      );
    }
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
