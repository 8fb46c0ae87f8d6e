import { type ErrorKind, SplfrError } from "@splfr/core";
import { codeOf } from "@splfr/store/internal";

const KINDS: Partial<Record<string, ErrorKind>> = {
  "no-placement": "damaged",
  forged: "damaged",
  revoked: "damaged",
  stale: "damaged",
  conflict: "spent",
  keys: "spent",
  removed: "system",
};

/** The server's answer was no. */
export class Refusal extends SplfrError {
  constructor(
    readonly code: string,
    status: number,
    message: string,
  ) {
    super((Object.hasOwn(KINDS, code) && KINDS[code]) || (status >= 500 ? "system" : "input"), message);
  }
}

/** Whether the library has moved on under a request, so that it is worth catching up and trying again. */
export function isStale(error: unknown): boolean {
  return error instanceof Refusal && error.code === "stale";
}

/** A trouble that may pass. */
export class RetryableError extends Error {}

/** The server answered, and asked for patience. */
export class Busy extends RetryableError {
  /** How long its `Retry-After` says to wait, if it has one. */
  readonly waitMs: number | undefined;

  constructor(
    readonly status: number,
    retryAfter = "",
  ) {
    super(`it is busy (HTTP ${status})`);
    const ms = /^\d+(\.\d+)?$/.test(retryAfter)
      ? 1000 * Number(retryAfter)
      : Date.parse(retryAfter) - Date.now();
    this.waitMs = Number.isNaN(ms) ? undefined : Math.max(0, ms);
  }
}

export function retryable(error: unknown): never {
  const { message, code } = error as NodeJS.ErrnoException;
  throw new RetryableError(message || code, { cause: error });
}

/** Whether something listens there, but hung up. A server does so when it holds all the connections that it can. */
export function wasHungUpOn({ cause }: RetryableError): boolean {
  return ["ECONNRESET", "EPIPE"].includes(codeOf(cause) ?? "");
}
