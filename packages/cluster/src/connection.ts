import { setTimeout as sleep } from "node:timers/promises";
import { refuse, SplfrError } from "@splfr/core";
import { OptionError } from "@splfr/core/internal";
import { Redis } from "ioredis";

interface Address {
  /** For messages: it has no user and no password. */
  readonly name: string;
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username: string;
  readonly password: string;
  readonly tls: { servername?: string } | undefined;
}

export const RETRY_MS = 250;
const LOOK_MS = 100;

/** Whether Redis has answered no to a command, for a reason that will not pass by itself. */
export function isRefusal(error: unknown): error is Error {
  const { name, message } = Object(error) as Error;
  return name === "ReplyError" && !/^(LOADING|BUSY|TRYAGAIN|UNBLOCKED|NOSCRIPT|MASTERDOWN)\b/.test(message);
}

export function parseAddress(text: string): Address {
  try {
    const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(text);
    // A stray / ? or # in a password would make its first half the host, which messages show.
    if (/^rediss?:$/.test(protocol) && hostname !== "" && /^\/?\d*$/.test(pathname + search + hash)) {
      const host = hostname.replace(/^\[|\]$/g, "");
      const servername = /^[\d.]+$|:/.test(host) ? undefined : host;
      return {
        name: `${protocol}//${hostname}${port && `:${port}`}${pathname}`,
        host,
        port: Number(port || 6379),
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username),
        password: decodeURIComponent(password),
        tls: protocol === "rediss:" ? { servername } : undefined,
      };
    }
  } catch {
    // The parser's error is dropped, because it quotes the URL with its password.
  }
  return refuse(
    "that is not a Redis URL. Write redis://[[USER]:PASSWORD@]HOST[:PORT][/DATABASE], or rediss:// for TLS, " +
      "and percent-encode the password.",
  );
}

/** Runs `work` with a connection that reconnects by itself. After `timeout` ms without an answer, `work` is abandoned. */
export async function withRedis<T>(
  { name, ...address }: Address,
  timeout: number,
  work: (redis: Redis) => Promise<T>,
): Promise<T> {
  const redis = new Redis({
    ...address,
    lazyConnect: true,
    maxRetriesPerRequest: null,
    retryStrategy: () => RETRY_MS,
    disconnectTimeout: RETRY_MS,
  });
  const failure = (what: string): SplfrError =>
    new OptionError(
      "system",
      (option) =>
        `Redis at ${name} ${what}. Check that it runs, and ${option("redis", "the URL after --redis")}.`,
    );
  // Redis may quote a command that it refuses. So the password is masked, and the error is not kept as a cause.
  const reasonOf = (error: Error): string => {
    const [reason] = error.message.split(/, with args|\. |\.$/);
    return address.password === "" ? reason : reason.replaceAll(address.password, "***");
  };

  const silence = new Silence(2 * LOOK_MS);
  let watchdog: NodeJS.Timeout | undefined;
  const givenUp = new Promise<never>((_, reject) => {
    watchdog = setInterval(() => {
      if (silence.ms >= timeout) reject(failure(`has not answered for ${timeout / 1000} seconds`));
    }, LOOK_MS);
  });
  const connected = new Promise<void>((resolve, reject) => {
    const fail = (error: Error): void => reject(failure(`is out of reach (${reasonOf(error)})`));
    redis.on("error", fail).connect().then(resolve, fail);
  });
  const watch = async (): Promise<never> => {
    for (;;) {
      await redis.ping();
      silence.end();
      await sleep(RETRY_MS, undefined, { ref: false });
    }
  };
  try {
    await Promise.race([connected, givenUp]);
    return await Promise.race([work(redis), watch(), givenUp]);
  } catch (error) {
    if (error instanceof SplfrError) throw error;
    if (!isRefusal(error)) throw failure(`failed (${reasonOf(error as Error)})`);
    throw new SplfrError(
      "system",
      `Redis at ${name} refused a command (${reasonOf(error)}). Check its settings, and that its user may ` +
        "run scripts on the keys splfr:*.",
    );
  } finally {
    clearInterval(watchdog);
    redis.disconnect();
  }
}

/** Measures the time since the other side last answered, without the time in which this process could not listen. */
export class Silence {
  #ms = 0;
  #lookedAt = performance.now();

  /** It is read every `stepMs` or sooner. A longer step means that this process was suspended, or busy. */
  constructor(private readonly stepMs: number) {}

  get ms(): number {
    const now = performance.now();
    this.#ms += Math.min(now - this.#lookedAt, this.stepMs);
    this.#lookedAt = now;
    return this.#ms;
  }

  end(): void {
    this.#ms = 0;
    this.#lookedAt = performance.now();
  }
}
