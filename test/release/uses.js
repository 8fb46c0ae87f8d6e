// What a user does with an installed splfr.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { run, whileServing } from "./project.js";
import { tool } from "./tarballs.js";
import { readJson, workspaces } from "./workspaces.js";

const { version } = readJson("lerna.json");

export function serveUsers({ at, write, splfr }) {
  // Long enough for several stripes: a single one is computed without threads.
  const library = { a: randomBytes(12_000_001), b: randomBytes(70_000), c: randomBytes(1) };
  const demands = ["c", "a", "b"];
  for (const [name, bytes] of Object.entries(library)) write(`library/${name}`, bytes);
  write("demands.txt", demands.join("\n"));

  assert.equal(JSON.parse(splfr("run library --pda man:users=3,t=1 --json").stdout).verified, true);
  const placing = splfr("place library --pda man:users=3,t=1 --threads 2 --out placed", {
    NODE_DEBUG: "worker",
  });
  assert.match(placing.stderr, /created Worker/);
  splfr("deliver placed/server --demands demands.txt --threads 2 --out broadcast");
  demands.forEach((name, user) => {
    splfr(`decode placed/user-${user + 1} broadcast --out ${name}`);
    assert.ok(readFileSync(at(name)).equals(library[name]), `user ${user + 1} did not get ${name}.`);
  });
}

export function chooseKernel({ at, write, splfr }, compiler) {
  assert.equal(existsSync(at("node_modules/@splfr/kernel-native/addon/build/Release/kernel.node")), compiler);
  for (const name of ["a", "b"]) write(`small/${name}`, name);
  const { kernel } = JSON.parse(splfr("run small --pda man:users=3,t=1 --json").stdout);
  const avx2 = readFileSync("/proc/cpuinfo", "utf8").includes(" avx2");
  assert.equal(kernel, compiler && avx2 ? "native" : "wasm");
}

/** Commands load their dependencies late, so the main job alone would not miss one. */
export function loadEverything(project) {
  assert.equal(project.splfr("--version").stdout.trim(), version);
  drawPng(project);
  importAll(project, workspaces);
}

export function drawPng({ at, splfr }) {
  splfr("tradeoff --files 4 --users 4 --out plot.png");
  assert.equal(readFileSync(at("plot.png")).toString("latin1", 1, 4), "PNG");
}

export function importAll({ node }, packages) {
  const imports = packages.flatMap(({ manifest: { name, exports = {} } }) =>
    Object.keys(exports)
      .filter((subpath) => (exports[subpath].default ?? exports[subpath]).endsWith(".js"))
      .map((subpath) => `import "${name}${subpath.slice(1)}";`),
  );
  node("--input-type=module", "--eval", imports.join(""));
}

/** A round over HTTP on loopback, between two installs. */
export async function fetchFrom(server, client) {
  const wanted = randomBytes(70_000);
  server.write("served/a", wanted);
  server.write("served/b", "b");
  server.splfr("place served --pda man:users=2,t=1 --out fleet");
  await whileServing(server, "serve fleet/server --port 0 --deadline 0.1", (url) => {
    client.write("token", readFileSync(server.at("fleet/user-1/token")));
    client.splfr(`enrol ${url} cache --token token`);
    client.splfr(`fetch ${url} cache --demand a --out fetched`);
  });
  assert.ok(readFileSync(client.at("fetched")).equals(wanted), "the client fetched something else.");
}

/** A program reads through one install's gateway, from another's continuous server. */
export async function readThroughGateway(server, client) {
  const wanted = randomBytes(700_000);
  server.write("served/a.mp4", wanted);
  server.splfr("place served --pda man:users=2,t=1 --variant fr --block 4KiB --active-only --out fleet");
  client.write("token", readFileSync(server.at("fleet/user-1/token")));
  await whileServing(server, "serve fleet/server --port 0 --continuous", (url) =>
    whileServing(client, `gateway ${url} cache --token token --port 0`, async (gateway) => {
      const response = await fetch(new URL("a.mp4", gateway));
      assert.equal(response.headers.get("content-type"), "video/mp4");
      assert.ok(wanted.equals(Buffer.from(await response.arrayBuffer())), "the gateway gave something else.");
    }),
  );
}

export function explore(project) {
  return whileServing(project, "explore", async (url) => {
    const page = await (await fetch(url)).text();
    const assets = [...page.matchAll(/(?:src|href)="([^":]+\.(?:js|css))"/g)].map(([, path]) => path);
    assert.ok(assets.length > 0, "the page loads no script.");
    for (const path of assets) assert.ok((await fetch(new URL(path, url))).ok, `${path} is not served.`);
  });
}

export function writePlugin({ at, splfr }) {
  for (const [folder, kind] of [
    ["pda-ring", "construction"],
    ["scheme-sum", "scheme"],
  ]) {
    splfr(`plugin new ${folder} --kind ${kind}`);
    const { peerDependencies } = JSON.parse(readFileSync(at(`${folder}/package.json`), "utf8"));
    assert.equal(peerDependencies["@splfr/core"], `^${version}`);
    run(at(folder), ["npm", "install", "--prefer-offline"]);
    run(at(folder), ["npm", "test"]);
  }
  splfr("plugin test ./pda-ring");
  splfr("run library --pda man:users=3,t=1 --scheme sum --plugin ./scheme-sum --threads 2");
}

const PROGRAM = `
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";

const scheme = createScheme({ pda: man.build({ users: 3, t: 1 }), files: 2, field: GF(256) });
const { server, caches } = scheme.place([Uint8Array.of(1, 2), Uint8Array.of(3, 4, 5)]);
const broadcast = server.deliver([1, 0, [1, 1]]);
export const decoded: number[][] = caches.map((cache) => [...cache.decode(broadcast)]);

// @ts-expect-error Types that had decayed to \`any\` would accept this.
export const misuse = () => man.build({ users: "3", t: 1 });
`;

/** With neither Node's types nor the DOM's, since the packages promise to need neither platform. */
export function compileStrictly({ at, write }, module, moduleResolution) {
  const compilerOptions = {
    module,
    moduleResolution,
    outDir: moduleResolution,
    target: "es2023",
    lib: ["es2023"],
    types: [],
    strict: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    verbatimModuleSyntax: true,
    skipLibCheck: false,
  };
  write("main.ts", PROGRAM);
  write("tsconfig.json", JSON.stringify({ compilerOptions, files: ["main.ts"] }));
  tool("tsc", "--project", at());
  const print = `import { decoded } from "./${moduleResolution}/main.js"; console.log(JSON.stringify(decoded));`;
  const { stdout } = run(at(), ["node", "--input-type=module", "--eval", print]);
  assert.deepEqual(JSON.parse(stdout), [
    [3, 4, 5],
    [1, 2],
    [1 ^ 3, 2 ^ 4, 5],
  ]);
}
