import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { once } from "node:events";
import { posix } from "node:path";
import { commandMessageOf } from "@splfr/core/internal/messages";
import mime from "mime";
import { isRefusal } from "../client/answers.js";
import { MOST_UPDATES } from "../client/catch-up.js";
import type { ClientFile, LibraryClient } from "../client/open-client.js";
import { hasMatch, rangeOf } from "../ranges.js";
import { encodePath, type Entries, foldersOf, listingOf } from "./listing.js";

/** So many bodies may be under way. Each holds the blocks that it has asked for ahead. */
const MOST_BODIES = 1024;

const ON_EVERY_ANSWER = {
  // An update may come at any time, and the ETag makes the question cheap.
  "cache-control": "no-cache",
  // With these, another site's page cannot load a file as a script or a picture either.
  "cross-origin-resource-policy": "same-site",
  "x-content-type-options": "nosniff",
};

/** Answers requests as a static web server does. A path is only ever looked up in the library's list, and never on disk. */
export class Site {
  #folders: { readonly files: readonly ClientFile[]; readonly byPath: Map<string, Entries> } | undefined;
  /** The bodies under way on each connection. Only the first hears of it if that closes, so the others must be told. */
  readonly #bodies = new WeakMap<Socket, Set<AbortController>>();
  #bodyCount = 0;

  constructor(
    private readonly client: LibraryClient,
    private readonly isOwnHost: (host: string) => boolean,
    private readonly notify?: (message: string) => void,
  ) {}

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (let restarts = 0; ; restarts++) {
      try {
        return await this.#route(request, response);
      } catch (error) {
        if (request.socket.destroyed) return;
        if (!response.headersSent && isRefusal(error, "changed") && restarts < MOST_UPDATES) continue;
        const reason = commandMessageOf(error as Error);
        this.notify?.(`warning: a request has failed: ${reason}`);
        // The length has been promised, so only a broken connection tells that this body is not whole.
        if (response.headersSent) return void response.destroy();
        return sendText(response, 503, reason, { "retry-after": "2" });
      }
    }
  }

  async #route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, url = "", headers } = request;
    // A request as to a proxy names its host in its first line.
    const [, host = headers.host ?? "localhost", target = ""] =
      /^(?:https?:\/\/([^/?]*))?([^?]*)/i.exec(url) ?? [];
    if (!this.isOwnHost(host))
      return sendText(
        response,
        403,
        "this gateway does not answer to that name. Use its address, or give it --allow-host.",
      );
    if (method !== "GET" && method !== "HEAD")
      return sendText(response, 405, "the library can only be read. Use GET or HEAD.", {
        allow: "GET, HEAD",
      });
    const path = pathIn(target || "/");
    if (path === undefined)
      return sendText(response, 400, "the path is not valid. Write a percent sign as %25.");

    const file = this.#fileAt(path === "" || path.endsWith("/") ? `${path}index.html` : path);
    if (file) return this.#sendFile(request, response, file);
    const entries = this.#folderAt(path);
    if (entries) return send(response, 200, "text/html", listingOf(path, entries));
    if (this.#folderAt(`${path}/`))
      return sendText(response, 301, "this is a folder.", { location: `/${encodePath(path)}/` });
    sendText(response, 404, "the library has no such file. Its list is at /.");
  }

  #fileAt(name: string): ClientFile | undefined {
    const file = this.client.cache.indexOf(name);
    return file === undefined ? undefined : this.client.files()[file];
  }

  #folderAt(path: string): Entries | undefined {
    const files = this.client.files();
    if (this.#folders?.files !== files) this.#folders = { files, byPath: foldersOf(files) };
    return this.#folders.byPath.get(path);
  }

  async #sendFile(request: IncomingMessage, response: ServerResponse, file: ClientFile): Promise<void> {
    const { name, bytes, version } = file;
    const etag = `"${version}"`;
    const { "if-match": ifMatch = etag, "if-none-match": ifNoneMatch } = request.headers;
    if (!hasMatch(ifMatch.replaceAll(`W/${etag}`, ""), etag))
      return sendText(response, 412, "the file has other bytes by now. Ask for it again from the start.");
    if (hasMatch(ifNoneMatch, etag)) return void response.writeHead(304, { ...ON_EVERY_ANSWER, etag }).end();
    const range = request.method === "GET" ? rangeOf(request.headers, bytes, etag) : undefined;
    if (range === "unsatisfiable") {
      const reason = `the file has ${bytes} bytes. Ask for a range within them.`;
      return sendText(response, 416, reason, { "content-range": `bytes */${bytes}` });
    }

    const writeHead = (): ServerResponse =>
      response.writeHead(range ? 206 : 200, {
        ...ON_EVERY_ANSWER,
        etag,
        "accept-ranges": "bytes",
        "content-type": contentTypeOf(name),
        "content-length": range ? range.end - range.start + 1 : bytes,
        ...(range && { "content-range": `bytes ${range.start}-${range.end}/${bytes}` }),
      });
    if (request.method === "HEAD" || bytes === 0) return void writeHead().end();
    await this.#whileConnected(request.socket, async (signal) => {
      for await (const piece of this.client.read(name, { ...range, version, signal })) {
        // The head waits for the first bytes, so that a failure until then can still have its own status.
        if (!response.headersSent) writeHead();
        if (!response.write(piece)) await once(response, "drain", { signal });
      }
      response.end();
    });
  }

  async #whileConnected(socket: Socket, sendBody: (hungUp: AbortSignal) => Promise<void>): Promise<void> {
    if (this.#bodyCount === MOST_BODIES)
      throw new Error("too many requests are under way. Ask again shortly.");
    const bodies = this.#bodies.get(socket) ?? new Set();
    if (!this.#bodies.has(socket)) socket.once("close", () => bodies.forEach((body) => body.abort()));
    const hungUp = new AbortController();
    this.#bodies.set(socket, bodies.add(hungUp));
    this.#bodyCount++;
    await sendBody(hungUp.signal).finally(() => {
      bodies.delete(hungUp);
      this.#bodyCount--;
    });
  }
}

/** A request's path as the library names it. It has no `.` or `..`, and no slash at its start. */
function pathIn(target: string): string | undefined {
  try {
    return target.startsWith("/") ? posix.normalize(decodeURIComponent(target)).slice(1) : undefined;
  } catch {
    return undefined;
  }
}

/** A page or a style sheet may name its own encoding. Other text is taken for UTF-8. */
function contentTypeOf(name: string): string {
  // The library would take a file that is called just `html` for one with that extension.
  const type = mime.getType(posix.extname(name)) ?? "application/octet-stream";
  return /^text\/(?!html|css)/.test(type) ? `${type}; charset=utf-8` : type;
}

function sendText(
  response: ServerResponse,
  status: number,
  message: string,
  headers?: OutgoingHttpHeaders,
): void {
  send(response, status, "text/plain", `splfr: ${message}\n`, headers);
}

function send(
  response: ServerResponse,
  status: number,
  type: string,
  body: string,
  headers?: OutgoingHttpHeaders,
): void {
  const content = { "content-type": `${type}; charset=utf-8`, "content-length": Buffer.byteLength(body) };
  response.writeHead(status, { ...ON_EVERY_ANSWER, ...content, ...headers }).end(body);
}
