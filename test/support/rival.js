import { isMainThread, parentPort, receiveMessageOnPort, MessageChannel, Worker } from "node:worker_threads";
import * as store from "@splfr/store";

/**
 * Starts a thread for the commands of `@splfr/store`. Its `run("apply", cache, patch)` blocks until the command has
 * ended, so it fits between two file operations of this thread. It is far quicker than a process.
 */
export function startRival() {
  const worker = new Worker(new URL(import.meta.url), { execArgv: [] });
  return {
    run(command, ...args) {
      const ended = new Int32Array(new SharedArrayBuffer(4));
      const { port1, port2: port } = new MessageChannel();
      worker.postMessage({ command, args, ended, port }, [port]);
      if (Atomics.wait(ended, 0, 0, 60_000) === "timed-out") throw new Error(`the rival's ${command} hangs`);
      const failure = receiveMessageOnPort(port1)?.message;
      port1.close();
      if (failure) throw new Error(`the rival's ${command} failed: ${failure}`);
    },
    stop: () => worker.terminate(),
  };
}

if (!isMainThread) {
  parentPort.on("message", async ({ command, args, ended, port }) => {
    await store[command](...args).catch((error) => port.postMessage(error.message));
    Atomics.store(ended, 0, 1);
    Atomics.notify(ended, 0);
  });
}
