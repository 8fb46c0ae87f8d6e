import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";

export const SPLFR = fileURLToPath(new URL("../../packages/cli/bin/splfr.js", import.meta.url));

/** Runs the real command in a folder. `line` is split at spaces unless it is a list. */
export function cli(cwd) {
  const run = (line, options = {}) => {
    const args = Array.isArray(line) ? line : line.split(" ");
    const { status, stdout, stderr } = spawnSync(process.execPath, [SPLFR, ...args], {
      cwd,
      maxBuffer: 2 ** 28,
      // Vitest cannot interrupt this call, so a command that hangs would hold up the whole run.
      timeout: 120_000,
      killSignal: "SIGKILL",
      ...options,
    });
    return { status, bytes: stdout, stdout: String(stdout), stderr: String(stderr) };
  };
  run.ok = (line, options) => {
    const result = run(line, options);
    expect(result.status, `${line}: ${result.stderr}`).toBe(0);
    return result;
  };
  run.json = (line) =>
    JSON.parse(run.ok(Array.isArray(line) ? [...line, "--json"] : `${line} --json`).stdout);
  run.fails = (line, status, message) => {
    const result = run(line);
    expect(result.stderr).toMatch(message);
    expect(result.stderr).not.toMatch(/^\s+at /m);
    expect(result.status).toBe(status);
  };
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
