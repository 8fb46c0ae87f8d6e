/** The one HTTP client: every request to a server goes through a `Connection`. */
import { once } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { setTimeout } from "node:timers/promises";
import { checkServerIdentity } from "node:tls";
import { refuse, SplfrError } from "@splfr/core";
import { type NameOption, OptionError } from "@splfr/core/internal";
import { withoutSecrets } from "@splfr/core/internal/messages";
import { isLoopback, MOST_WAIT_SECONDS, type Problem } from "../protocol.js";
import { Busy, jsonOf, Refusal, retryable, RetryableError, wasHungUpOn } from "./answers.js";
import {
  adviceOnCertificate,
  isOutOfDate,
  isVerified,
  watchCertificates,
  whyOutOfDate,
} from "./certificate.js";
import { proxyFor } from "./proxy.js";

/** How to reach a server. */
export interface ConnectionOptions {
  /** The certificate of an authority to trust, in PEM, in place of the system's. */
  readonly ca?: Uint8Array;
  /** For how many seconds to keep trying once the server has stopped answering: 60 unless given. */
  readonly timeout?: number;
  /** Hears of setbacks that the client gets over by itself. */
  readonly notify?: (message: string) => void;
  /** Hears how far each step has come. A step that only waits has a `total` of 0. */
  readonly onStep?: (step: string, done: number, total: number) => void;
  /** Stops the work, which then fails with the signal's reason. */
  readonly signal?: AbortSignal;
}

interface Request {
  readonly token?: string;
  readonly body?: Uint8Array;
  readonly range?: string;
  readonly ifRange?: string;
  /** Withdraws this request alone. */
  readonly withdrawn?: AbortSignal;
  /** The server has nothing to wait for, so its silence counts against the timeout too. */
  readonly isQuick?: boolean;
}

/** The timeout of one request runs from its first failure. If it ran from the start, a long wait for a round would use it up. */
interface Clock {
  failingSince?: number;
}

const SILENCE_MS = (MOST_WAIT_SECONDS + 10) * 1000;
/** However short the timeout, a quick request may take this long. */
const LEAST_SILENCE_MS = 5000;
const BUSY = [429, 502, 503, 504];
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [100, 2000];
/** How long to keep trying a server that hangs up before its first answer. It may be full, or no HTTP server at all. */
const FIRST_CONTACT_MS = 10_000;
/** The user is told of a `Retry-After` that reaches the first of these. One above the second is an error. */
const [NOTABLE_WAIT_MS, LONGEST_WAIT_MS] = [5000, 3_600_000];

/** Requests to one server, which outlast its restarts. */
export class Connection {
  readonly #base: URL;
  readonly #proxy: URL | undefined;
  readonly #timeoutMs: number;
  #agent: http.Agent | undefined;
  /** A server that has never answered is not waited for: its URL is more likely wrong. */
  #hasAnswered = false;

  constructor(
    url: string,
    readonly options: ConnectionOptions,
  ) {
    const base = URL.parse(url);
    if (!base || !/^https?:$/.test(base.protocol))
      refuse(`${withoutSecrets(url)} is not a server's URL. Write it like http://127.0.0.1:7373.`);
    this.#base = base;
    this.#proxy = proxyFor(base);
    this.#timeoutMs = (options.timeout ?? 60) * 1000;
    options.onStep?.("asking the server", 0, 0);
  }

  get name(): string {
    return this.#base.origin;
  }

  /** Refuses to carry a token or keys in the clear, except within this machine. */
  requirePrivacy(): void {
    if (this.isPrivate) return;
    refuse(`a token and keys must not cross plain HTTP to ${this.#base.host}. Use the server's https URL.`);
  }

  /** Whether a token may cross it. */
  get isPrivate(): boolean {
    return this.#base.protocol === "https:" || isLoopback(this.#base.hostname);
  }

  json<T>(route: string, request: Request = {}, mostBytes?: number): Promise<T> {
    return this.answered(route, request, async (response) => {
      const value = await jsonOf(response, mostBytes);
      if (!value) throw this.strange(`HTTP ${response.statusCode}`);
      return value as T;
    });
  }

  /** Makes a request until `read` has taken a whole answer to it. */
  answered<T>(
    route: string,
    request: Request,
    read: (response: http.IncomingMessage) => Promise<T>,
  ): Promise<T> {
    const clock = { failingSince: request.isQuick ? Date.now() : undefined };
    return this.retried(async () => {
      request.withdrawn?.throwIfAborted();
      try {
        return await read(await this.send(route, request));
      } catch (error) {
        // A withdrawal is no failure of the server's.
        request.withdrawn?.throwIfAborted();
        throw error;
      }
    }, clock);
  }

  /** Hangs up at once. */
  close(): void {
    this.#agent?.destroy();
  }

  /** Makes an attempt again after each temporary failure, until the timeout is over. That starts again at each `noteProgress`. */
  async retried<T>(attempt: (noteProgress: () => void) => Promise<T>, clock: Clock = {}): Promise<T> {
    const { signal } = this.options;
    const noteProgress = (): void => {
      this.#hasAnswered = true;
      clock.failingSince = undefined;
    };
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        const result = await attempt(noteProgress);
        noteProgress();
        return result;
      } catch (error) {
        signal?.throwIfAborted();
        if (!(error instanceof RetryableError)) throw error;
        await setTimeout(this.#pauseAfter(error, pause, clock), undefined, { signal }).catch(() =>
          signal?.throwIfAborted(),
        );
      }
    }
  }

  /** One request. It gives a successful answer, whose body the caller must read. */
  async send(
    route: string,
    { token, body, range, ifRange, withdrawn, isQuick }: Request,
  ): Promise<http.IncomingMessage> {
    // Set part by part: resolved as a reference, a path that starts with // would name another host.
    const url = new URL(this.#base);
    const [path, search = ""] = route.split("?");
    url.pathname = url.pathname.replace(/\/+$/, "") + path;
    url.search = search;

    const request = (url.protocol === "https:" ? https : http).request(url, {
      signal: this.options.signal,
      method: body ? "POST" : "GET",
      agent: (this.#agent ??= await agentFor(url, this.#proxy)),
      ca: this.options.ca && Buffer.from(this.options.ca),
      // Left to its default, NODE_TLS_REJECT_UNAUTHORIZED could switch the check off.
      rejectUnauthorized: true,
      // In a tunnel, Node would check the certificate of a server that has only an address against the proxy's name.
      checkServerIdentity: (_, certificate) =>
        checkServerIdentity(url.hostname.replace(/^\[|\]$/g, ""), certificate),
      headers: {
        "accept-encoding": "identity",
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body && { "content-type": "application/octet-stream" }),
        ...(range && { range }),
        ...(ifRange && { "if-range": ifRange }),
      },
    });
    const certificates = watchCertificates(request);
    const withdraw = (): void => void request.destroy();
    withdrawn?.addEventListener("abort", withdraw);
    request.once("close", () => withdrawn?.removeEventListener("abort", withdraw));
    const silenceMs = isQuick
      ? Math.min(SILENCE_MS, Math.max(LEAST_SILENCE_MS, this.#timeoutMs))
      : SILENCE_MS;
    // A later failure reaches whoever reads the response.
    request
      .on("error", () => undefined)
      .setTimeout(silenceMs, () => request.destroy(new Error("it fell silent")));
    // That timer runs only once there is a connection, which a proxy may never make.
    const signal = AbortSignal.timeout(2 * silenceMs);
    const [response] = (await once(request.end(body), "response", { signal }).catch((error: unknown) => {
      request.destroy();
      if (isOutOfDate(error)) throw new RetryableError(whyOutOfDate(certificates), { cause: error });
      return retryable(signal.aborted ? new Error("it fell silent") : error);
    })) as [http.IncomingMessage];
    const status = response.statusCode ?? 0;
    // If a proxy makes no tunnel, the agent hands on the proxy's own answer as if it were the server's.
    if (url.protocol === "https:" && !isVerified(response.socket)) {
      response.destroy();
      throw this.#failureOfProxy(status);
    }
    if (status >= 200 && status < 300) return response;
    throw await this.#failureOf(response, status, url);
  }

  strange(what: string): SplfrError {
    return new SplfrError(
      "system",
      `${this.#route} does not answer as a splfr server does (${what}). Check the URL.`,
    );
  }

  /** The server, with the proxy if there is one. */
  get #route(): string {
    return this.#proxy ? `${this.name} by way of the proxy ${this.#proxy.origin}` : this.name;
  }

  async #failureOf(response: http.IncomingMessage, status: number, url: URL): Promise<Error> {
    const { location, "retry-after": retryAfter } = response.headers;
    if (BUSY.includes(status)) {
      response.resume();
      return new Busy(status, retryAfter);
    }
    // It is not followed: the token, or a query, would go wherever the answer says.
    if (status < 400 && location !== undefined) {
      response.resume();
      const target = withoutSecrets(URL.parse(location, url.href)?.href ?? location).slice(0, 500);
      const advice = "splfr follows no redirect: if you trust that server, use its URL.";
      return new SplfrError("system", `${this.name} redirects to ${target} (HTTP ${status}). ${advice}`);
    }
    const { error, message } = ((await jsonOf(response)) ?? {}) as Partial<Problem>;
    if (typeof message === "string")
      return new Refusal(String(error), status, `${this.name} says: ${message.slice(0, 500)}`);
    return status === 407 ? this.#failureOfProxy(status) : this.strange(`HTTP ${status}`);
  }

  #failureOfProxy(status: number): Error {
    if (BUSY.includes(status)) return new RetryableError(`the proxy made no tunnel (HTTP ${status})`);
    const fault =
      status === 407
        ? "wants a login (HTTP 407). Put the user and the password in the proxy's URL."
        : `answered by itself (HTTP ${status}), and made no tunnel to the server. Have it allow one, or add the server to NO_PROXY.`;
    return new SplfrError("system", `cannot reach ${this.#route}: the proxy ${fault}`);
  }

  /** How long to wait before the next attempt. It throws if there is to be none. */
  #pauseAfter(error: RetryableError, pause: number, clock: Clock): number {
    const busy = error instanceof Busy ? error : undefined;
    const wait = Math.max(pause, busy?.waitMs ?? 0);
    const seconds = Math.ceil(wait / 1000);
    if (wait > LONGEST_WAIT_MS)
      throw new SplfrError("system", `${this.name} is busy for the next ${seconds} seconds. Try again then.`);
    if (busy) this.#hasAnswered = true;
    // A server that turns requests away, and says when to come back, is healthy.
    if (busy?.status === 429 && busy.waitMs !== undefined) clock.failingSince = undefined;
    else this.#checkTimeout(error, (clock.failingSince ??= Date.now()));
    if (wait >= NOTABLE_WAIT_MS)
      this.options.notify?.(`${this.name} is busy, and asks to wait ${seconds} seconds.`);
    return wait;
  }

  #checkTimeout(error: RetryableError, failingSince: number): void {
    const firstContactMs = wasHungUpOn(error) ? Math.min(FIRST_CONTACT_MS, this.#timeoutMs) : 0;
    if (Date.now() - failingSince < (this.#hasAnswered ? this.#timeoutMs : firstContactMs)) return;
    const advice = (option: NameOption): string =>
      adviceOnCertificate(error.cause, this.options.ca !== undefined, option) ??
      `Check that it runs there${this.#proxy ? ", or add it to NO_PROXY" : ""}, and try again.`;
    const fault = `cannot reach ${this.#route}: ${error.message}.`;
    throw new OptionError("system", (option) => `${fault} ${advice(option)}`, { cause: error });
  }
}

/** Through a proxy, TLS goes in a tunnel, so the proxy sees no token. */
async function agentFor({ protocol }: URL, proxy: URL | undefined): Promise<http.Agent> {
  const options = { keepAlive: true };
  if (!proxy) return new (protocol === "https:" ? https : http).Agent(options);
  if (protocol === "https:") return new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, options);
  return new (await import("http-proxy-agent")).HttpProxyAgent(proxy, options);
}
