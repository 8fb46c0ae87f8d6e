import type { Call } from "../program/program.js";
import { fail } from "../terminal/failure.js";

/** It gives its exit code, or nothing for 0. */
type Command = (...args: unknown[]) => Promise<number | undefined>;

/** Loads a command and runs it on this thread. Reports what it throws, and gives its exit code. */
export async function runCall({ name, args }: Call, debug: boolean): Promise<number> {
  try {
    const { default: command } = (await import(`../commands/${name}.js`)) as { default: Command };
    return (await command(...args)) ?? 0;
  } catch (error) {
    return fail(error, debug);
  }
}
