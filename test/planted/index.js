/** Plants each fault in a copy of the project, and sees the tests fail. It also says whether the auditor finds it. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { FAULTS } from "./faults.js";

const AUDIT = "packages/cli/bin/splfr.js audit --pda man:users=3,t=1 --files 3 --rounds 2 --json";
/** The tests that are likeliest to fail. The others run only if these pass. */
const NEAREST = "test/rounds";

const copy = mkdtempSync(join(tmpdir(), "splfr-planted-"));

function run(command, line) {
  const options = { cwd: copy, encoding: "utf8", maxBuffer: 2 ** 28, env: { ...process.env, NO_COLOR: "1" } };
  return spawnSync(command, line.split(" "), options);
}

function build() {
  const { status, stdout } = run("npm", "run --silent build");
  if (status !== 0) throw new Error(`the copy does not build:\n${stdout}`);
}

/** The name of the first test that fails, if any does. */
function failingTest(filter = "") {
  const { status, stdout, stderr } = run("npm", `test --ignore-scripts -- --bail=1 ${filter}`.trim());
  if (status === 0) return undefined;
  const [, name] = /^ FAIL +(.* > .*)$/m.exec(stdout + stderr) ?? [];
  if (!name) throw new Error(`the tests did not run:\n${stdout}${stderr}`);
  return name;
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
  if (failingTest(NEAREST) || broken().length > 0)
    throw new Error("the checks fail before any fault is planted.");
  for (const fault of FAULTS) {
    withFault(fault, () => {
      const test = failingTest(NEAREST) ?? failingTest();
      console.log(
        `${fault.name}\n  tests:   ${test ?? "MISSED"}\n  auditor: ${broken().join(" and ") || "does not see it"}`,
      );
      if (!test) process.exitCode = 1;
    });
  }
} finally {
  rmSync(copy, { recursive: true, force: true });
}
