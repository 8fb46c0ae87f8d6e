/** Runs the built command as `main` does, but for its thread and its signals, and keeps what it prints. */
import { AsyncLocalStorage } from "node:async_hooks";
import { expect, onTestFinished } from "vitest";
import { runProgram } from "../../packages/cli/dist/program/program.js";
import { claimStdin } from "../../packages/cli/dist/input/read.js";
import { runCall } from "../../packages/cli/dist/thread/run-call.js";
import { processTerminal } from "../../packages/cli/dist/terminal/process.js";
import { terminal, useTerminal } from "../../packages/cli/dist/terminal/terminal.js";

const STREAMS = ["stdout", "stderr"];

// This process's standard input is not the test's, so a command that reads it is refused and does not hang.
try {
  claimStdin();
} catch {
  // An earlier file of tests has claimed it.
}

/** Tells apart the commands that run at once. */
const current = new AsyncLocalStorage();
const running = new Set();
let giveBack;

/** Lends this process's working folder, streams and terminal to commands. Gives the function that takes them back. */
function lend(cwd) {
  const before = { cwd: process.cwd(), terminal: terminal() };
  process.chdir(cwd);
  const terminalNow = () => current.getStore()?.terminal ?? before.terminal;
  useTerminal({
    write: (stream, data) => terminalNow().write(stream, data),
    showStatus: (line) => terminalNow().showStatus(line),
    stopSignal: () => terminalNow().stopSignal(),
  });
  const writes = STREAMS.map((stream) => {
    const { write } = process[stream];
    process[stream].write = (data, ...rest) => {
      const command = current.getStore();
      if (!command) return write.call(process[stream], data, ...rest);
      command[stream].push(Buffer.from(data));
      rest.find((argument) => typeof argument === "function")?.();
      return true;
    };
    return write;
  });
  return () => {
    STREAMS.forEach((stream, n) => (process[stream].write = writes[n]));
    useTerminal(before.terminal);
    process.chdir(before.cwd);
    // Following contexts slows every promise.
    current.disable();
  };
}

function release(command) {
  const wasRunning = running.delete(command);
  if (wasRunning && running.size === 0) giveBack();
  return wasRunning;
}

/** Commands may run at once if they share their folder. A service cannot be stopped here: `start` it instead. */
export async function runInProcess(cwd, args) {
  if ([...running].some((other) => other.cwd !== cwd))
    throw new Error("a command is still running in another folder. Await it first.");
  const stopSignal = () => new AbortController().signal;
  const command = { cwd, stdout: [], stderr: [], terminal: { ...processTerminal(args), stopSignal } };
  onTestFinished(() => expect(release(command), `splfr ${args.join(" ")} outlasted its test`).toBe(false));
  if (running.size === 0) giveBack = lend(cwd);
  running.add(command);
  try {
    const status = await current.run(command, () =>
      // A call reaches the command's thread as a copy.
      runProgram(args, (call) => runCall(structuredClone(call), args.includes("--debug"))),
    );
    return { status, stdout: Buffer.concat(command.stdout), stderr: Buffer.concat(command.stderr) };
  } finally {
    release(command);
  }
}
