import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, extname, join, sep } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { SplfrError } from "@splfr/core";
import type { Registry } from "@splfr/pda-registry";
import { loadPart } from "@splfr/store/internal";
import type { PluginFlags, ReportFlags } from "../flag-types.js";
import { EXPLORER } from "../optional-parts.js";
import { answerCall, describePlugins } from "../plugin/explorer-calls.js";
import { loadRegistry } from "../plugin/load.js";
import { printLines } from "../terminal/print.js";
import { terminal } from "../terminal/terminal.js";

const TYPES: Record<string, string | undefined> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

const HOST = "127.0.0.1";
const MOST_CALL_BYTES = 2 ** 20;

const POLICY = [
  "default-src 'none'",
  // Ajv compiles schemas to functions, and Vega its expressions.
  "script-src 'self' 'unsafe-eval'",
  "connect-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

export default async function explore(
  flags: ReportFlags & PluginFlags & { readonly port?: number },
): Promise<void> {
  const { port = 0, json } = flags;
  const registry = await loadRegistry(flags);
  const files = await readPage();
  files.set("/plugins.json", {
    type: "application/json",
    body: Buffer.from(describePlugins(registry)),
  });
  const server = createServer((request, response) => {
    const { method, url = "/" } = request;
    const [path] = url.split("?");
    if (path === "/plugin" && flags.plugin)
      return void answerPage(request, response, registry).catch(() => response.destroy());
    const file = files.get(path === "/" ? "/index.html" : path);
    if (!file) return void response.writeHead(404).end();
    if (method !== "GET" && method !== "HEAD")
      return void response.writeHead(405, { allow: "GET, HEAD" }).end();
    response.writeHead(200, {
      "content-type": `${file.type}; charset=utf-8`,
      "content-security-policy": POLICY,
      "x-content-type-options": "nosniff",
      "cache-control": "no-cache",
    });
    response.end(file.body);
  });
  await once(server.listen(port, HOST), "listening").catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === "EADDRINUSE" ? "it is in use" : cause.code;
    throw new SplfrError("system", `cannot listen on port ${port}: ${reason}. Choose another with --port.`, {
      cause,
    });
  });
  const stopped = once(terminal().stopSignal(), "abort");
  const url = `http://${HOST}:${(server.address() as AddressInfo).port}/`;
  printLines([json ? JSON.stringify({ url }) : `Open ${url} in a browser. Ctrl+C stops the explorer.`]);
  await stopped;
  // An open tab keeps its connections, and the server would wait for them.
  server.close().closeAllConnections();
}

/** Runs a plugin for the page. The Origin header must be the explorer's own, so that no other site can run one. */
async function answerPage(
  request: IncomingMessage,
  response: ServerResponse,
  registry: Registry,
): Promise<void> {
  const { origin = "", "content-length": length } = request.headers;
  const isOwn = [HOST, "localhost"].some((host) => origin === `http://${host}:${request.socket.localPort}`);
  if (request.method !== "POST" || !isOwn || !(Number(length) <= MOST_CALL_BYTES))
    return void response.writeHead(403, { connection: "close" }).end();
  const answer = answerCall(registry, await text(request));
  response.writeHead(200, { "content-type": "application/json" }).end(answer);
}

/** Every file of the page by its URL, so that no request is ever turned into a path. */
async function readPage(): Promise<Map<string, { type: string; body: Buffer }>> {
  const index = fileURLToPath(
    await loadPart(EXPLORER, () => import.meta.resolve("@splfr/explorer/page/index.html")),
  );
  if (!existsSync(index)) throw new SplfrError("system", 'the explorer is not built. Run "npm run build".');
  const folder = dirname(index);
  return new Map(
    readdirSync(folder, { recursive: true, encoding: "utf8" }).flatMap((name) => {
      const type = TYPES[extname(name)];
      return type
        ? [[`/${name.replaceAll(sep, "/")}`, { type, body: readFileSync(join(folder, name)) }]]
        : [];
    }),
  );
}
