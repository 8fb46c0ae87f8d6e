/**
 * What went wrong: `input` is a bad argument or one past a limit, `damaged` is stored data that is
 * broken, forged or mismatched, `spent` is a lack of unspent keys, and `system` is the disk or network.
 */
export type ErrorKind = "input" | "damaged" | "spent" | "system";

/** A failure that splfr expects. Its message names the cause and the next step, and counts from 1. */
export class SplfrError extends Error {
  override readonly name = "SplfrError";

  constructor(
    readonly kind: ErrorKind,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** A plugin may bring its own copy of this package, and its errors must still be recognised. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== SplfrError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return (value as Error | null | undefined)?.name === "SplfrError";
  }
}

/** Throws the error for a bad argument. */
export function refuse(message: string, options?: ErrorOptions): never {
  throw new SplfrError("input", message, options);
}

/** Throws the error for stored data that is broken. */
export function damaged(name: string, fault: string): never {
  throw new SplfrError("damaged", `${name} is damaged: ${fault}. Get a whole copy of it.`);
}
