import { processTerminal } from "./terminal/process.js";
import { terminal, useTerminal } from "./terminal/terminal.js";
import { Supervisor } from "./thread/supervisor.js";

const ASKS_FOR_HELP = /^(-h|--help|-V|--version)$/;

/** Runs the command line, and sets the process's exit code. */
export async function main(args: readonly string[]): Promise<void> {
  const debug = args.includes("--debug");
  useTerminal({ ...terminal(), ...processTerminal(args) });
  const supervisor = new Supervisor(debug);
  // The thread starts up while the flags' parser loads, which takes about as long.
  if (!args.some((arg) => ASKS_FOR_HELP.test(arg))) supervisor.prepare();
  const { runProgram } = await import("./program/program.js");
  process.exitCode = await runProgram(args, (call) => supervisor.run(call));
}
