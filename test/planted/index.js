/**
 * Plants each fault in a copy of the project, and sees the tests fail. It also says whether the auditor finds it.
 * Arguments select the faults whose names contain any of them: `npm run test:planted -- noise "cipher key"`.
 */
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { FAULTS } from "./faults.js";

const AUDIT = "packages/cli/bin/splfr.js audit --pda man:users=3,t=1 --files 3 --rounds 2 --json";
/** The tests that are likeliest to fail, in order. Each folder runs only if those before it pass, and then the whole suite. */
const NEAREST = ["packages/store/test/ledger", "test/secrecy", "test/rounds"];
/** The scripts that make up the suite. A folder need not have tests in both. */
const SCRIPTS = ["test", "test:slow"];

const wanted = process.argv.slice(2);
const unknown = wanted.find((text) => !FAULTS.some(({ name }) => name.includes(text)));
if (unknown !== undefined) {
  console.error(`No fault has "${unknown}" in its name. The faults are:`);
  for (const { name } of FAULTS) console.error(`  ${name}`);
  process.exit(2);
}
const faults = FAULTS.filter(({ name }) => wanted.length === 0 || wanted.some((text) => name.includes(text)));

const copy = mkdtempSync(join(tmpdir(), "splfr-planted-"));

function run(command, line) {
  const options = { cwd: copy, encoding: "utf8", maxBuffer: 2 ** 28, env: { ...process.env, NO_COLOR: "1" } };
  return spawnSync(command, line.split(" "), options);
}

function build() {
  const { status, stdout } = run("npm", "run --silent build");
  if (status !== 0) throw new Error(`the copy does not build:\n${stdout}`);
}

/** Runs the tests of each filter in turn, and gives the name and the message of the first that fails, if any does. */
function firstFailure(filters) {
  const lines = filters.flatMap((filter) =>
    SCRIPTS.map((script) => `run ${script} --ignore-scripts -- --bail=1 --passWithNoTests ${filter}`.trim()),
  );
  for (const line of lines) {
    const { status, stdout, stderr } = run("npm", line);
    if (status === 0) continue;
    const failures = [...(stdout + stderr).matchAll(/^ FAIL +(.* > .*)\n(?: FAIL .*\n)*(.*)/gm)];
    // The first failure cancels the tests of other workers. Those fail too, but have caught nothing.
    const [, test, message] = failures.find(([text]) => !text.includes("outlasted its test")) ?? [];
    if (!test) throw new Error(`the tests did not run:\n${stdout}${stderr}`);
    return `${test}\n           ${message}`;
  }
}

const broken = () => JSON.parse(run(process.execPath, AUDIT).stdout).broken;

function withFault({ name, file, from, to, after = "" }, work) {
  const path = join(copy, file);
  const source = readFileSync(path, "utf8");
  if (source.split(from).length !== 2)
    throw new Error(`${file} has no one place for "${name}". Mend faults.js.`);
  writeFileSync(path, `${source.replace(from, () => to)}\n${after}\n`);
  try {
    build();
    work();
  } finally {
    writeFileSync(path, source);
  }
}

try {
  cpSync(fileURLToPath(new URL("../..", import.meta.url)), copy, {
    recursive: true,
    verbatimSymlinks: true,
    preserveTimestamps: true,
    filter: (path) => basename(path) !== ".git",
  });
  build();
  const before = firstFailure(NEAREST) ?? broken()[0];
  if (before) throw new Error(`the checks fail before any fault is planted: ${before}`);
  for (const fault of faults) {
    withFault(fault, () => {
      const failure = firstFailure([...NEAREST, ""]);
      console.log(
        `${fault.name}\n  tests:   ${failure ?? "MISSED"}\n  auditor: ${broken().join(" and ") || "does not see it"}`,
      );
      if (!failure) process.exitCode = 1;
    });
  }
} finally {
  rmSync(copy, { recursive: true, force: true });
}
