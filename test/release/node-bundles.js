// A user's program for Node, bundled with esbuild.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { attempt } from "./project.js";

/** Reads a config and an array in CSV, and serves a user with as many threads as the argument says. */
const PROGRAM = `
import { readConfig, schemeOptions } from "@splfr/config";
import { readArray } from "@splfr/config/arrays";
import { createScheme } from "@splfr/core";
import man from "@splfr/pda-man";
import { createRegistry } from "@splfr/pda-registry";
import { decode, deliver, openLibrary, place, threadRunner } from "@splfr/store";

async function main(threads) {
  process.on("worker", () => console.log("a thread started"));
  readArray('"*",1\\n1,"*"', "array.csv");
  const config = readConfig('{ "pda": "man:users=2,t=1", /* a comment */ }', "splfr.json");
  const scheme = createScheme(schemeOptions(config, { registry: createRegistry().use(man), files: 2 }));
  const runner = threadRunner({ threads });
  await place(await openLibrary("library"), scheme, { out: "placed", runner });
  await deliver("placed/server", { demands: [0, 1], out: "broadcast", runner });
  await decode("placed/user-1", "broadcast", { out: "result" });
}
main(process.argv[2] && Number(process.argv[2]));
`;

/** Long enough for several stripes: a single one is computed without threads. */
const WANTED = randomBytes(12_000_001);

function bundle({ at, write }, format, external) {
  const outfile = at(format === "esm" ? "bundle.mjs" : "bundle.cjs");
  const stdin = { contents: PROGRAM, resolveDir: at() };
  const { warnings } = buildSync({ stdin, bundle: true, platform: "node", format, external, outfile });
  assert.deepEqual(warnings, []);
  write("library/a", WANTED);
  write("library/b", "b");
  return outfile;
}

/** All is in the bundle. It works on one thread, and says how to have more before it writes anything. */
export function bundleEverything(project, format) {
  const program = bundle(project, format, []);
  const { stderr } = attempt(project.at(), ["node", program, "2"]);
  assert.match(stderr, /threads cannot start.*"--external:@splfr\/\*"/);
  assert.ok(!existsSync(project.at("placed")));
  project.node(program);
  assert.ok(readFileSync(project.at("result")).equals(WANTED));
}

/** As that message advises. */
export function bundleForThreads(project, format) {
  const { stdout } = project.node(bundle(project, format, ["@splfr/*"]), "2");
  assert.match(stdout, /a thread started/);
  assert.ok(readFileSync(project.at("result")).equals(WANTED));
}
