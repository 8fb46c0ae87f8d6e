/** Errors whose next step is an option. A program is told the option's name, and a person at the command its flag. */
import { type ErrorKind, SplfrError } from "./errors.js";

/** Names an option in a message. Its flag is the same name with hyphens, unless another is given. */
export type NameOption = (option: string, flag?: string) => string;
type Wording = (option: NameOption) => string;

const asOption: NameOption = (option) => `\`${option}\``;
const asFlag: NameOption = (option, flag) =>
  flag ?? `--${option.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

export class OptionError extends SplfrError {
  readonly commandMessage: string;

  constructor(kind: ErrorKind, wording: Wording, options?: ErrorOptions) {
    super(kind, wording(asOption), options);
    this.commandMessage = wording(asFlag);
  }
}

/** Throws the error for a bad argument. */
export function refuseOption(wording: Wording): never {
  throw new OptionError("input", wording);
}

/** An error's message as the command shows it. One that quotes its cause gets the cause's flags. */
export function commandMessageOf(error: Error & { commandMessage?: string }): string {
  const { message, commandMessage, cause } = error;
  if (commandMessage !== undefined) return commandMessage;
  return cause instanceof Error ? message.replace(cause.message, () => commandMessageOf(cause)) : message;
}

/** An error as plain data, since it loses its class on the way out of a thread or a machine. */
export interface Failure {
  readonly kind: ErrorKind;
  readonly message: string;
  readonly commandMessage?: string;
}

export function failureOf(error: SplfrError): Failure {
  return { kind: error.kind, message: error.message, commandMessage: commandMessageOf(error) };
}

export function errorOf({ kind, message, commandMessage }: Failure): SplfrError {
  return Object.assign(new SplfrError(kind, message), { commandMessage });
}
