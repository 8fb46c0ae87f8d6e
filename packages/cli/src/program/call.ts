import type { Command } from "commander";
import { expandHome } from "../home.js";

/** A command as it was typed: the name of its module in `commands/`, its operands, and then its flags. */
export interface Call {
  readonly name: string;
  readonly args: readonly unknown[];
}

/** A flag takes a path if its help says so. */
const TAKES_PATH = /<(file|files\.\.\.|folder)>/;

export function callOf(command: Command): Call {
  const flags = { ...command.opts() };
  for (const option of command.options) {
    const key = option.attributeName();
    if (TAKES_PATH.test(option.flags) && key in flags) flags[key] = withHome(flags[key]);
  }
  return { name: namesOf(command).join("-"), args: [...command.processedArgs.map(withHome), flags] };
}

function namesOf(command: Command): string[] {
  return command.parent ? [...namesOf(command.parent), command.name()] : [];
}

function withHome(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withHome);
  return typeof value === "string" ? expandHome(value) : value;
}
