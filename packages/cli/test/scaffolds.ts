import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { asLibrary } from "../../../test/support/folders.js";

export const installed = (name) =>
  realpathSync(fileURLToPath(new URL(`../../../node_modules/${name}`, import.meta.url)));
export const library = asLibrary(["first file", "the second file", "third"]);

/** What `npm install` does with a scaffold's links, without the network. Then it is built, and its tests are run. */
export function buildAndTest(folder) {
  const { devDependencies } = JSON.parse(readFileSync(resolve(folder, "package.json"), "utf8"));
  mkdirSync(resolve(folder, "node_modules/@splfr"), { recursive: true });
  for (const [name, range] of Object.entries(devDependencies)) {
    const target = range.startsWith("file:") ? resolve(folder, range.slice(5)) : installed(name);
    symlinkSync(target, resolve(folder, "node_modules", name), "junction");
  }
  const node = (...args) => spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  expect(node("node_modules/typescript/bin/tsc")).toMatchObject({ stdout: "", status: 0 });
  expect(node("--test")).toMatchObject({ stdout: expect.stringContaining("pass 2"), status: 0 });
}
