import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, extname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { SplfrError } from "@splfr/core";
import type { ReportFlags } from "../program/flags.js";
import { printLines } from "../terminal/print.js";
import { terminal } from "../terminal/terminal.js";

const HOST = "127.0.0.1";

const TYPES: Record<string, string | undefined> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

const POLICY = [
  "default-src 'none'",
  // Ajv compiles schemas to functions, and Vega its expressions.
  "script-src 'self' 'unsafe-eval'",
  "style-src 'self'",
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

export default async function explore({
  port = 0,
  json,
}: ReportFlags & { readonly port?: number }): Promise<void> {
  const files = readPage();
  const server = createServer(({ method, url = "/" }, response) => {
    const [path] = url.split("?");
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

/** Every file of the page by its URL, so that no request is ever turned into a path. */
function readPage(): Map<string, { type: string; body: Buffer }> {
  const index = fileURLToPath(import.meta.resolve("@splfr/explorer/page/index.html"));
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
