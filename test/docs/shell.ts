/** One shell for all commands of a page, so that `cd`, variables and `$?` work as they do for a reader. */
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { ROOT } from "../release/workspaces.js";
import { until } from "../support/processes.js";
import { freePort } from "../support/redis.js";

/** The folder already has the checkout's packages, and the tests need no registry. `check:release` does install. */
const SETUP = `
npx() { "$@"; }
npm() { [ "$1" = install ] || command npm "$@"; }
`;
const PATH = [join(ROOT, "node_modules/.bin"), dirname(process.execPath), process.env.PATH];

const SHOWN_PORTS = /\b(7373|7374|7375|7380|6379|8080)\b/g;

export async function openShell(at, { onTestFinished }) {
  const bash = spawn("bash", {
    cwd: at(),
    // Under npx, the command would word its advice for npx.
    env: { ...process.env, PATH: PATH.join(delimiter), NO_COLOR: "1", npm_command: "" },
    stdio: ["pipe", "pipe", "inherit"],
    detached: true,
  });
  onTestFinished(() => void process.kill(-bash.pid, "SIGKILL"));
  let printed = "";
  bash.stdout.setEncoding("utf8").on("data", (piece) => (printed += piece));

  // Pages run side by side, so each takes free ports in place of those that it shows.
  const ports = new Map();
  async function withFreePorts(text) {
    const full = text.replace(/^splfr serve /, "$&--port 7373 ").replace(/^splfr gateway /, "$&--port 7380 ");
    for (const port of full.match(SHOWN_PORTS) ?? []) if (!ports.has(port)) ports.set(port, await freePort());
    return full.replace(SHOWN_PORTS, (port) => ports.get(port));
  }
  /** Output as it is with the ports that are shown, on a machine that has a compiler. */
  const asShown = (output) =>
    [...ports]
      .reduce((text, [shown, free]) => text.replaceAll(`:${free}`, `:${shown}`), output)
      .replace("(wasm kernel)", "(native kernel)");

  let lastStatus = 0;
  async function run(command) {
    const { output, status } = await enter(await withFreePorts(command));
    return { output: asShown(output), status };
  }

  async function enter(command) {
    bash.stdin.write(`(exit ${lastStatus}); { ${command}\n} </dev/null 2>&1; printf '\\0%s\\0' $?\n`);
    const [, output, status] = await until(() => /^([^\0]*)\0(\d+)\0$/.exec(printed));
    printed = "";
    lastStatus = Number(status);
    return { output, status: lastStatus };
  }

  let terminals = 0;
  /** Starts a command as in another terminal. `stop` ends it, and waits until it has gone. */
  async function start(command) {
    const log = at(`.terminal-${++terminals}`);
    const line = await withFreePorts(command.replace(/^npx /, ""));
    const { output: pid } = await enter(`${line} >"${log}" 2>&1 & disown; printf $!`);
    return {
      output: () => (existsSync(log) ? asShown(readFileSync(log, "utf8")) : ""),
      stop: () => enter(`kill ${pid}; while kill -0 ${pid} 2>/dev/null; do sleep 0.1; done`),
    };
  }

  await enter(SETUP);
  return { run, start, withFreePorts };
}
