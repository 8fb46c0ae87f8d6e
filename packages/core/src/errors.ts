/**
 * What went wrong: `input` is a bad argument or one past a limit, `damaged` is stored data that is
 * broken, forged or mismatched, `spent` is a lack of unspent keys, and `system` is the disk or network.
 */
export type ErrorKind = "input" | "damaged" | "spent" | "system";

/**
 * The error for every failure that splfr expects. Its `kind` is for programs. Its message is for people: it
 * names the cause and the next step, and counts users, rows and rounds from 1.
 *
 * @example
 * ```js
 * import { createScheme, SplfrError } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const library = ["north", "south"].map((text) => new TextEncoder().encode(text));
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2 });
 * const { server } = scheme.place(library); // with keys for one round
 * server.deliver([0, 1]);
 * try {
 *   server.deliver([1, 0]);
 * } catch (error) {
 *   console.log(error instanceof SplfrError, error.kind); // true spent
 * }
 * ```
 */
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

/** Names an option in a message. Its flag is the same name with hyphens, unless another is given. */
export type NameOption = (option: string, flag?: string) => string;
type Wording = (option: NameOption) => string;

const asOption: NameOption = (option) => `\`${option}\``;
const asFlag: NameOption = (option, flag) =>
  flag ?? `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

/** An error whose next step is an option. A program is told the option's name, and a person at the command its flag. */
export class OptionError extends SplfrError {
  readonly commandMessage: string;

  constructor(kind: ErrorKind, wording: Wording, options?: ErrorOptions) {
    super(kind, wording(asOption), options);
    this.commandMessage = wording(asFlag);
  }
}

/** Throws the error for a bad argument, with a message that names an option. */
export function refuseOption(wording: Wording): never {
  throw new OptionError("input", wording);
}

/** An error's message as the command shows it. If it quotes its cause, the quote names flags too. */
export function commandMessageOf(error: Error & { commandMessage?: string }): string {
  const { message, commandMessage, cause } = error;
  if (commandMessage !== undefined) return commandMessage;
  return cause instanceof Error ? message.replace(cause.message, () => commandMessageOf(cause)) : message;
}
