// Builds a clone. If anything is missing there it installs, which builds too.
import { spawnSync } from "node:child_process";

// On Windows npm is a batch file, which only a shell can start.
const run = (command, stdio) => spawnSync(command, { shell: true, stdio }).status ?? 1;

const isInstalled = run("npm ls", "ignore") === 0;
process.exitCode = run(isInstalled ? "npm run --silent build" : "npm ci --include=dev", "inherit");
