// Serves our tarballs on loopback as a registry would, so that npm itself chooses which of them to install.
// It has a thread of its own, because the main one waits for npm.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename } from "node:path";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

/** Gives the registry's URL. It ends with the process. */
export async function startRegistry(tarballs) {
  const thread = new Worker(new URL(import.meta.url), { workerData: tarballs });
  const [url] = await once(thread, "message");
  thread.unref();
  return url;
}

async function serve(tarballs) {
  const bodies = new Map();
  const server = createServer(({ url }, response) => {
    const body = bodies.get(decodeURIComponent(url));
    response.writeHead(body ? 200 : 404).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  // npm caches by URL, and an earlier run may have had this port.
  const base = `/${Date.now()}/`;
  for (const { path, manifest } of tarballs) {
    const { name, version } = manifest;
    const bytes = readFileSync(path);
    const dist = {
      tarball: origin + base + basename(path),
      integrity: `sha512-${createHash("sha512").update(bytes).digest("base64")}`,
    };
    const versions = { [version]: { ...manifest, dist } };
    bodies.set(base + name, JSON.stringify({ name, "dist-tags": { latest: version }, versions }));
    bodies.set(base + basename(path), bytes);
  }
  parentPort.postMessage(origin + base);
}

if (!isMainThread) await serve(workerData);
