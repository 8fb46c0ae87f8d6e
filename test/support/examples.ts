/** Runs the JavaScript examples of the docs and of the doc comments, as a reader would: each in a process of its own. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "vitest";
import { ROOT } from "../release/workspaces.js";
import { sandbox } from "./folders.js";

/** A sandbox with a copy of examples/, in which the packages can be imported. A concurrent test passes its context. */
export function exampleSandbox(context) {
  const at = sandbox({}, tmpdir(), context);
  cpSync(join(ROOT, "examples"), at("examples"), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), at("node_modules"));
  return at;
}

/** Runs a program to its end, or for a minute. */
async function runIn(cwd, command, args) {
  const child = spawn(command, args, {
    cwd,
    stdio: ["ignore", "pipe", "pipe"],
    timeout: 60_000,
    killSignal: "SIGKILL",
  });
  const [[status], stdout, stderr] = await Promise.all([
    once(child, "exit"),
    text(child.stdout),
    text(child.stderr),
  ]);
  return { status, stdout, stderr };
}

/** The lines that an example says it prints: the comment after each `console.log(…);`. */
export function expectedOutput(code) {
  return Array.from(code.matchAll(/^\s*console\.log\(.*\); \/\/ (.*)$/gm), ([, output]) => output);
}

/** Runs an example as a module in the sandbox `at`. It must succeed, and print just what its comments say. */
export async function checkExample(at, code) {
  writeFileSync(at("example.mjs"), code);
  const { status, stdout, stderr } = await runIn(at(), process.execPath, ["example.mjs"]);
  expect(status, stderr).toBe(0);
  expect(stdout.split("\n").slice(0, -1)).toEqual(expectedOutput(code));
}
