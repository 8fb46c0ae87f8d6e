import { CommanderError } from "commander";
import { createProgram } from "./program/program.js";
import { EXIT_CODES, fail } from "./terminal/failure.js";
import { processTerminal } from "./terminal/process.js";
import { terminal, useTerminal } from "./terminal/terminal.js";
import { Supervisor } from "./thread/supervisor.js";

/** Runs the command line, and sets the process's exit code. */
export async function main(args: readonly string[]): Promise<void> {
  const debug = args.includes("--debug");
  useTerminal({ ...terminal(), ...processTerminal(args) });
  const supervisor = new Supervisor(debug);
  const program = createProgram(async (call) => {
    process.exitCode = await supervisor.run(call);
  });
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    process.exitCode =
      error instanceof CommanderError ? error.exitCode && EXIT_CODES.input : fail(error, debug);
  }
}
