import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { argsOf, shellArgs, SPLFR } from "./cli.js";

/** Starts the real command, which is killed when the test ends. `exit` gives its code or signal. */
export function start(cwd, line, options) {
  return watched(spawn(process.execPath, [SPLFR, ...argsOf(line)], { cwd, ...options }));
}

/** As `start`, for a script that ends by `exec`. */
export function startInShell(cwd, script) {
  return watched(spawn("sh", shellArgs(script), { cwd }));
}

function watched(child) {
  const running = {
    child,
    stdout: "",
    stderr: "",
    exit: once(child, "close").then(([code, signal]) => code ?? signal),
  };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (piece) => (running[stream] += piece));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await running.exit;
  });
  return running;
}

/** Waits for something to come true, for a minute at most. */
export async function until(look) {
  for (let tries = 0; tries < 6000; tries++) {
    const found = await look();
    if (found) return found;
    await setTimeout(10);
  }
  throw new Error(`this never came true: ${look}`);
}

export const startServer = (cwd, flags, setup) => startService(cwd, `serve ${flags}`, setup);

/** Starts `splfr serve` or `splfr gateway`, and gives it with its URL. */
export async function startService(cwd, line, setup = "") {
  const server = startInShell(cwd, `${setup} exec splfr ${line} --json`);
  await until(() => server.stdout.includes("\n") || server.child.exitCode !== null);
  if (server.child.exitCode !== null) throw new Error(server.stderr);
  return Object.assign(server, JSON.parse(server.stdout));
}
