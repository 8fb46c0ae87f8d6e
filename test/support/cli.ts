import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { runInProcess } from "./in-process.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const SPLFR = resolve(ROOT, "packages/cli/bin/splfr.js");

/**
 * The command, bound to a folder. `line` is split at spaces unless it is a list.
 *
 * `await splfr(line)` runs it in this process, and gives `{ status, stdout, stderr, bytes }`. `splfr.ok(line)` also
 * expects exit 0, `splfr.json(line)` gives its report, and `splfr.fails(line, status, message)` expects that refusal.
 *
 * `splfr.spawned` has the same four, for tests whose subject is the process: standard input, the environment, or a
 * plugin that would stay behind in this one. They block, and take the options of `spawnSync` last.
 */
export function cli(folder = ".") {
  const cwd = resolve(ROOT, folder);
  const here = (args, options) => {
    if (options) throw new Error("only splfr.spawned takes the options of a process.");
    return runInProcess(cwd, args);
  };
  const spawned = (args, options) =>
    spawnSync(process.execPath, [SPLFR, ...args], {
      cwd,
      maxBuffer: 2 ** 28,
      // Vitest cannot interrupt this call, so a command that hangs would hold up the whole run.
      timeout: 120_000,
      killSignal: "SIGKILL",
      ...options,
    });
  return Object.assign(withChecks(here), { spawned: withChecks(spawned) });
}

export const argsOf = (line) => (Array.isArray(line) ? line : line.split(" "));

const andThen = (value, next) => (value instanceof Promise ? value.then(next) : next(value));

function withChecks(execute) {
  const run = (line, options) =>
    andThen(execute(argsOf(line), options), ({ status, stdout, stderr }) => ({
      status,
      bytes: stdout,
      stdout: String(stdout),
      stderr: String(stderr),
    }));
  run.ok = (line, options) =>
    andThen(run(line, options), (result) => {
      expect(result.status, `${line}: ${result.stderr}`).toBe(0);
      return result;
    });
  run.json = (line, options) =>
    andThen(run.ok([...argsOf(line), "--json"], options), ({ stdout }) => JSON.parse(stdout));
  run.fails = (line, status, message, options) =>
    andThen(run(line, options), (result) => {
      expect(result.stderr).toMatch(message);
      expect(result.stderr).not.toMatch(/^\s+at /m);
      expect(result.status).toBe(status);
    });
  return run;
}

/** Goes before a command that modes must bind. Root keeps its id, since the checkout may be root's alone. */
export const UNPRIVILEGED = process.getuid() === 0 ? "setpriv --bounding-set -all --inh-caps -all" : "";

/** The arguments with which `sh` runs a script, in which the word `splfr` is the real command. */
export const shellArgs = (script) => [
  "-ec",
  script.replace(/(?<![\w./-])splfr(?= )/g, `"${process.execPath}" "${SPLFR}"`),
];

export function inShell(cwd, script, { before = [], ...options } = {}) {
  const [command, ...args] = [...before, "sh", ...shellArgs(script)];
  return spawnSync(command, args, {
    cwd,
    encoding: "utf8",
    timeout: 120_000,
    killSignal: "SIGKILL",
    ...options,
  });
}
