/** What the command's thread starts from. It runs the call that it is sent, with the main thread as its terminal. */
import { subscribe } from "node:diagnostics_channel";
import { type MessagePort, parentPort } from "node:worker_threads";
import type { Call } from "../program/program.js";
import { EXIT_CODES } from "../terminal/failure.js";
import { warn } from "../terminal/print.js";
import { useTerminal } from "../terminal/terminal.js";
import { runCall } from "./run-call.js";
import type { FromCommand, ToCommand } from "./supervisor.js";

const port = parentPort as MessagePort;
const tell = (message: FromCommand): void => port.postMessage(message);
const stop = new AbortController();
const writing = new Map<number, () => void>();
let writes = 0;

useTerminal({
  write: (stream, data) =>
    new Promise((resolve) => {
      writing.set(++writes, resolve);
      port.ref();
      tell({ kind: "write", id: writes, stream, data });
    }),
  showStatus: (line) => tell({ kind: "status", line }),
  stopSignal() {
    tell({ kind: "serving" });
    return stop.signal;
  },
});
subscribe("splfr:scratch", (folders) => tell({ kind: "scratch", folders: folders as string[] }));

port.on("message", (message: ToCommand) => {
  if (message.kind === "run") {
    process.argv[1] = message.script;
    void run(message.call, message.debug);
  } else if (message.kind === "stop") {
    stop.abort();
  } else {
    writing.get(message.id)?.();
    writing.delete(message.id);
  }
  // Otherwise the port would keep a command alive that waits for something which never comes.
  if (writing.size === 0) port.unref();
});

// A thread ends with 0 when it has nothing left to wait for, even if the command has not finished.
process.once("beforeExit", () => {
  warn(
    "the command did not finish: it waited for something that never came. Check any plugin that it loads.",
  );
  process.exit(EXIT_CODES.system);
});

async function run(call: Call, debug: boolean): Promise<void> {
  const code = await runCall(call, debug);
  // A plugin may have written to these streams directly, and exiting would lose what is still queued.
  for (const stream of [process.stdout, process.stderr])
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write("", resolve));
  process.exit(code);
}
