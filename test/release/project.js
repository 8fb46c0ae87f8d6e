import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { ROOT } from "./workspaces.js";

// `npm run` puts the checkout's commands on the path, where they would stand in for any that an install lacks.
const PATH = process.env.PATH.split(delimiter)
  .filter((folder) => !folder.startsWith(join(ROOT, "node_modules")))
  .join(delimiter);

const environment = (env) => ({ ...process.env, PATH, SPLFR_KERNEL: "", ...env });

/** Runs a command to its end, whatever its exit code. */
export function attempt(cwd, [command, ...args], env = {}) {
  return spawnSync(command, args, {
    cwd,
    env: environment(env),
    encoding: "utf8",
    maxBuffer: 2 ** 26,
    timeout: 600_000,
  });
}

/** Runs a command to its end. If it fails, throws with all that it printed. */
export function run(cwd, command, env = {}) {
  const result = attempt(cwd, command, env);
  if (result.status === 0) return result;
  throw new Error(`${command.join(" ")} failed:\n${result.error ?? result.stdout + result.stderr}`);
}

/** A new project of a user's. `packages` follow `npm install`, and the URL `registry` serves the scope @splfr. */
export function createProject(folder, packages, { env = {}, registry } = {}) {
  const project = projectAt(folder, join(folder, "node_modules/.bin/splfr"), env);
  project.write("package.json", JSON.stringify({ private: true, type: "module" }));
  const settings = ["prefer-offline=true", "engine-strict=true", "audit=false"];
  if (registry) settings.push(`@splfr:registry=${registry}`);
  project.write(".npmrc", settings.join("\n"));
  run(folder, ["npm", "install", ...packages], env);
  return project;
}

function projectAt(folder, bin, env) {
  const at = (...names) => join(folder, ...names);
  return {
    at,
    bin,
    write(name, contents) {
      mkdirSync(dirname(at(name)), { recursive: true });
      writeFileSync(at(name), contents);
    },
    node: (...args) => run(folder, ["node", ...args], env),
    splfr: (line, more) => run(folder, [bin, ...line.split(" ")], { ...env, ...more }),
    start: (line) => spawn(bin, line.split(" "), { cwd: folder, env: environment(env), timeout: 120_000 }),
    /** The same install, used from a new folder inside it, and with another Node if its folder is given. */
    within(name, nodeFolder) {
      mkdirSync(at(name));
      return projectAt(at(name), bin, nodeFolder ? { ...env, PATH: nodeFolder + delimiter + PATH } : env);
    },
  };
}

/** Starts a command that prints its address, gives that to `use`, and stops the command. */
export async function whileServing({ start }, line, use) {
  const server = start(`${line} --json`);
  let log = "";
  server.stderr.on("data", (text) => (log += text));
  const ended = new Promise((resolve) => server.on("close", resolve));
  try {
    const { value: first } = await createInterface(server.stdout)[Symbol.asyncIterator]().next();
    if (first) return await use(JSON.parse(first).url);
  } finally {
    server.kill();
    await ended;
  }
  throw new Error(`splfr ${line} printed no address:\n${log}`);
}
