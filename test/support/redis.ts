import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { Redis } from "ioredis";
import { onTestFinished } from "vitest";
import { sandbox } from "./folders.js";
import { until } from "./processes.js";

/** A loopback port that was open a moment ago, and is closed now. */
export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** A process that ends with the test at the latest. `ended` gives its exit code. */
export function start(command, args, cwd) {
  const child = spawn(command, args, { cwd });
  const started = { output: "", kill: (signal) => child.kill(signal) };
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (started.output += text));
  started.ended = once(child, "close").then(([code]) => code);
  started.says = (text) =>
    Promise.race([
      until(() => started.output.includes(text)),
      started.ended.then(() => Promise.reject(new Error(`${command} ended early: ${started.output}`))),
    ]);
  onTestFinished(() => void child.kill("SIGKILL"));
  return started;
}

export async function startRedis(password = "") {
  const port = await freePort();
  const settings = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--requirepass", password];
  const server = start("redis-server", settings, sandbox()());
  await server.says("Ready to accept connections");
  const client = new Redis({ host: "127.0.0.1", port, password, retryStrategy: null });
  client.on("error", () => undefined);
  onTestFinished(() => client.disconnect());
  return { url: `redis://${password && `:${password}@`}127.0.0.1:${port}`, client, kill: server.kill };
}
