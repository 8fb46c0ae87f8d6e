import { readFileSync } from "node:fs";
import { Command, CommanderError, Option } from "commander";
import { expandHome } from "../expand-home.js";
import { EXIT_CODES, fail } from "../terminal/failure.js";
import { printable } from "../terminal/print.js";
import { terminal } from "../terminal/terminal.js";
import { addArrayCommands } from "./arrays.js";
import { addChangeCommands } from "./changes.js";
import { addCompareCommands } from "./compare.js";
import { withPlugins } from "./flags.js";
import { arrangeHelp } from "./help.js";
import { addKeyCommands } from "./keys.js";
import { addRoundCommands } from "./rounds.js";
import { addServiceCommands } from "./services.js";

/** A command as it was typed: the name of its module in `commands/`, its operands, and then its flags. */
export interface Call {
  readonly name: string;
  readonly args: readonly unknown[];
}

const COMMANDS_ON_FOLDERS = [
  ...["query", "deliver", "decode", "inspect", "refill", "add-keys", "stream", "make-keys", "erase-keys"],
  ...[
    "update",
    "compact",
    "apply",
    "add-user",
    "remove-user",
    "serve",
    "enrol",
    "fetch",
    "gateway",
    "sync",
    "ls",
    "worker",
  ],
];

/** Parses a command line, has `run` run the command that it names, and gives the exit code. */
export async function runProgram(
  args: readonly string[],
  run: (call: Call) => Promise<number>,
): Promise<number> {
  let code = 0;
  try {
    await createProgram(async (call) => void (code = await run(call))).parseAsync(args, { from: "user" });
    return code;
  } catch (error) {
    return error instanceof CommanderError
      ? error.exitCode && EXIT_CODES.input
      : fail(error, args.includes("--debug"));
  }
}

/** Declares the commands, and loads none of their code, so that help starts fast. `run` gets the one that was typed. */
export function createProgram(run: (call: Call) => Promise<void>): Command {
  const manifest = readFileSync(new URL("../../package.json", import.meta.url), "utf8");
  const program = new Command("splfr")
    .description("Secure and private coded caching: one broadcast gives each user its own file.")
    .version((JSON.parse(manifest) as { version: string }).version)
    .option("--debug", "show the stack trace of an error")
    // Otherwise --demand -Video.mp4 would be read as -V, print the version and exit with 0.
    .enablePositionalOptions()
    .helpCommand(false)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .showHelpAfterError("Add --help to see the usage.")
    .configureOutput({ outputError: (text) => void terminal().write("stderr", usageError(text)) })
    .exitOverride();
  addRoundCommands(program);
  addCompareCommands(program);
  addArrayCommands(program);
  addServiceCommands(program);
  addChangeCommands(program);
  addKeyCommands(program);
  arrangeHelp(program);
  // A folder that was placed with a plugin's scheme takes that plugin whenever it is opened.
  program.commands.filter((command) => COMMANDS_ON_FOLDERS.includes(command.name())).forEach(withPlugins);
  addActions(program, run);
  return program;
}

function addActions(parent: Command, run: (call: Call) => Promise<void>): void {
  for (const command of parent.commands) {
    command.addOption(new Option("--debug").hideHelp());
    if (command.commands.length === 0) command.action(() => run(callOf(command)));
    addActions(command, run);
  }
}

function usageError(text: string): string {
  // What follows a misspelt flag may be a password.
  const message = text
    .replace(/^error:/, "splfr:")
    .replace(/(unknown option '--[^=']*)=[^]*'/, "$1'")
    .replace(/unknown option '--(merge|preset)'/, "$&. Give it to place, and it holds for all that follows.");
  return message.split("\n").map(printable).join("\n");
}

/** A flag takes a path if its help says so. */
const TAKES_PATH = /<(file|files\.\.\.|folder)>/;

function callOf(command: Command): Call {
  const flags = { ...command.opts() };
  for (const option of command.options) {
    const key = option.attributeName();
    if (TAKES_PATH.test(option.flags) && key in flags) flags[key] = withHomeExpanded(flags[key]);
  }
  return { name: namesOf(command).join("-"), args: [...command.processedArgs.map(withHomeExpanded), flags] };
}

function namesOf(command: Command): string[] {
  return command.parent ? [...namesOf(command.parent), command.name()] : [];
}

function withHomeExpanded(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withHomeExpanded);
  return typeof value === "string" ? expandHome(value) : value;
}
