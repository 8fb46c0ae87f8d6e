// Other versions of Node than the one that runs the checks.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { attempt, createProject, run } from "./project.js";

/**
 * Installs a major version in an empty folder, and gives the folder of its `node`. It is conda-forge's build where
 * there is micromamba, since the npm package `node` is a third party's repackaging.
 */
export function installNode(folder, major) {
  if (attempt(folder, ["micromamba", "--version"]).status !== 0)
    return createProject(folder, [`node@${major}`]).at("node_modules/node/bin");
  const prefix = join(folder, "env");
  run(folder, [
    "micromamba",
    "create",
    "-y",
    "-p",
    prefix,
    "--override-channels",
    "-c",
    "conda-forge",
    `nodejs=${major}`,
  ]);
  return join(prefix, "bin");
}

/** Asks the command's own process for its version of Node, and sees that it prints no warning. */
export function checkNode({ at, write, splfr }, major) {
  write("version.cjs", 'require("node:fs").writeFileSync("version", process.versions.node);');
  const { stderr } = splfr("pda build man:users=3,t=1", { NODE_OPTIONS: "--require ./version.cjs" });
  assert.equal(stderr, "");
  const version = readFileSync(at("version"), "utf8");
  assert.equal(version.split(".")[0], String(major), `the command ran under Node ${version}.`);
}
