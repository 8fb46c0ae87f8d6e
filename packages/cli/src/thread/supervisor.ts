/**
 * Runs a command on a thread of its own, and is the only code that stops it. So the main thread hears a signal
 * however long the command computes, and nothing that a plugin started outlasts the command.
 */
import { constants } from "node:os";
import { setTimeout } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Call } from "../program/program.js";
import { EXIT_CODES, fail } from "../terminal/failure.js";
import { warn } from "../terminal/print.js";
import { type Stream, terminal } from "../terminal/terminal.js";

/** What the main thread tells the command's. */
export type ToCommand =
  | { readonly kind: "run"; readonly call: Call; readonly debug: boolean; readonly script: string }
  | { readonly kind: "written"; readonly id: number }
  | { readonly kind: "stop" };

/** What the command's thread tells the main one. */
export type FromCommand =
  | {
      readonly kind: "write";
      readonly id: number;
      readonly stream: Stream;
      readonly data: string | Uint8Array;
    }
  | { readonly kind: "status"; readonly line: string }
  /** The command is a service, which wants to be asked to stop. */
  | { readonly kind: "serving" }
  /** The scratch folders that are in use now. */
  | { readonly kind: "scratch"; readonly folders: readonly string[] };

/** A thread that does not end in this time is held up in a system call, such as a read from a pipe. */
const ENDING_MS = 300;
/** By default a thread reserves 512 MiB of addresses for compiled code, which a limit on virtual memory may deny. */
const THREAD_LIMITS = { codeRangeSizeMb: 32 };

export class Supervisor {
  #thread: Worker | undefined;
  #scratch: readonly string[] = [];
  #isServing = false;
  #isEnding = false;

  constructor(private readonly debug: boolean) {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
      process.on(signal, () => this.#onSignal(signal));
    process.stdout.on("error", (error: NodeJS.ErrnoException) => {
      // If the reader closed the pipe, as head does, print no message. The exit code still says that output was lost.
      if (error.code !== "EPIPE") warn(`cannot write the output: ${error.message}.`);
      void this.#end(error.code === "EPIPE" ? exitCodeOf("SIGPIPE") : EXIT_CODES.system, "SIGTERM");
    });
    // If standard error is closed, go on with the work and keep its exit code.
    process.stderr.on("error", () => undefined);
  }

  /** Starts the thread ahead of its command. If none comes, it does not keep the process alive. */
  prepare(): Worker {
    this.#thread ??= new Worker(new URL("../thread/command.js", import.meta.url), {
      resourceLimits: THREAD_LIMITS,
    });
    this.#thread.unref();
    return this.#thread;
  }

  /** Runs a command, and gives its exit code. */
  async run(call: Call): Promise<number> {
    const thread = this.prepare();
    thread.ref();
    thread.on("message", (message: FromCommand) => this.#onMessage(message));
    this.#tell({ kind: "run", call, debug: this.debug, script: process.argv[1] });
    let crash: number | undefined;
    thread.on("error", (error) => (crash = fail(error, this.debug)));
    const code = await new Promise<number>((resolve) => thread.once("exit", resolve));
    await this.#tidyUp();
    return crash ?? code;
  }

  #tell(message: ToCommand): void {
    this.#thread?.postMessage(message);
  }

  #onMessage(message: FromCommand): void {
    if (message.kind === "scratch") this.#scratch = message.folders;
    else if (message.kind === "serving") this.#isServing = true;
    else if (message.kind === "status") terminal().showStatus(message.line);
    else
      void terminal()
        .write(message.stream, message.data)
        .then(() => this.#tell({ kind: "written", id: message.id }));
  }

  #onSignal(signal: NodeJS.Signals): void {
    if (this.#isServing && signal !== "SIGHUP") this.#tell({ kind: "stop" });
    else void this.#end(exitCodeOf(signal), signal);
    this.#isServing = false;
  }

  async #end(code: number, signal: NodeJS.Signals): Promise<void> {
    if (this.#isEnding) return;
    this.#isEnding = true;
    const hasEnded =
      !this.#thread ||
      (await Promise.race([this.#thread.terminate().then(() => true), setTimeout(ENDING_MS, false)]));
    terminal().showStatus("");
    await this.#tidyUp();
    // Exiting would wait for the thread, which the signal's default action does not.
    if (!hasEnded) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exit(code);
  }

  async #tidyUp(): Promise<void> {
    if (this.#scratch.length === 0) return;
    const { tidyUp } = await import("@splfr/store/internal/tidy");
    tidyUp(this.#scratch);
    this.#scratch = [];
  }
}

function exitCodeOf(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal];
}
