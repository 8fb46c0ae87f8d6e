import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** Has a server listen on loopback until the test ends, and gives its URL. */
export async function listening(server) {
  // After a long synchronous step of a test, an idle connection would time out just as the next request uses it.
  server.keepAliveTimeout = 0;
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

/** Writes `cert.pem` and `key.pem` in a folder, for a name such as `IP:127.0.0.1`. `dates` are its first and last, as in 20300102030405Z. */
export function certify(cwd, name, dates) {
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd, stdio: "ignore" });
  const request = `req -newkey ed25519 -nodes -keyout key.pem -subj /CN=test -addext subjectAltName=${name}`;
  if (!dates) return openssl(`${request} -x509 -days 1 -out cert.pem`);
  // Before OpenSSL 3.4, only its `ca` command takes dates.
  const config =
    "[ca]\ndefault_ca=own\n[own]\ndatabase=index\nserial=serial\ncopy_extensions=copy\npolicy=any\n[any]\ncommonName=supplied\n";
  writeFileSync(join(cwd, "ca.conf"), config);
  writeFileSync(join(cwd, "index"), "");
  openssl(`${request} -out request.pem`);
  openssl(
    "ca -config ca.conf -batch -selfsign -rand_serial -md default -keyfile key.pem -in request.pem -outdir . -out cert.pem " +
      `-startdate ${dates[0]} -enddate ${dates[1]}`,
  );
}
