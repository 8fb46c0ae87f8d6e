import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/** Has a server listen on loopback until the test ends, and gives its URL. */
export async function listening(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/**
 * A reverse proxy on loopback. `handle(request, pass)` gives the `{ status, headers, body }` to answer with, of which
 * `cutAfter` bytes at most are sent. `pass(headers)` gives those of the server at `target()`.
 */
export function reverseProxy(target, handle) {
  const server = createServer(async (request, response) => {
    const body = request.method === "POST" ? Buffer.concat(await request.toArray()) : undefined;
    request.body = body;
    async function pass(changed = {}) {
      const { range, authorization, "content-type": type } = { ...request.headers, ...changed };
      const headers = Object.entries({ range, authorization, "content-type": type }).filter(
        ([, value]) => value,
      );
      const answer = await fetch(target() + request.url, { method: request.method, headers, body });
      return {
        status: answer.status,
        headers: Object.fromEntries(answer.headers),
        body: Buffer.from(await answer.arrayBuffer()),
      };
    }
    try {
      const { status, headers, body = Buffer.alloc(0), cutAfter } = await handle(request, pass);
      response.writeHead(status, { ...headers, "content-length": body.length });
      if (cutAfter === undefined) response.end(body);
      else response.write(body.subarray(0, cutAfter), () => response.destroy());
    } catch {
      response.writeHead(502).end();
    }
  });
  return listening(server);
}

export const isForBroadcast = ({ url }) => url.includes("/broadcast");

/** Writes `cert.pem` and `key.pem` in a folder, for a name such as `IP:127.0.0.1`. */
export function certify(cwd, name) {
  const request = "req -x509 -newkey ed25519 -nodes -keyout key.pem -out cert.pem -days 1 -subj /CN=test";
  execFileSync("openssl", [...request.split(" "), "-addext", `subjectAltName=${name}`], {
    cwd,
    stdio: "ignore",
  });
}
