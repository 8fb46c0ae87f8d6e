import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { workplace } from "../../../test/support/placed.js";
import { buildAndTest, installed, library } from "./scaffolds.js";

/** The source of a plugin with one 2 × 2 array, with some of its keys replaced. */
const toy = (changes = "", exported = "export default") => `
let calls = 0;
${exported} { name: "toys", constructions: [{
  name: "toy", summary: "Two users", params: {}, candidates: () => [{}],
  shape: () => ({ K: 2n, F: 2n, Z: 1n, S: 1n }), build: () => [["*", 1], [1, "*"]], ${changes} }] };`;
const pkg = (folder, manifest) => ({
  [`${folder}/package.json`]: JSON.stringify({ name: "toys", type: "module", ...manifest }),
  [`${folder}/lib/main.js`]: toy(),
});

describe("finding a plugin", () => {
  it.each([
    ["./toy.mjs", { "toy.mjs": toy() }],
    ["a #1%.mjs", { "a #1%.mjs": toy() }],
    ["toy.cjs", { "toy.cjs": toy("", "exports.__esModule = true; exports.default =") }],
    ["./p", pkg("p", { exports: { ".": { import: "./lib/main.js" } } })],
    ["util", pkg("util", { main: "lib/main" })],
    ["toys", pkg("node_modules/toys", { exports: { import: "./lib/main.js" } })],
  ])("loads %s", async (source, files) => {
    const { constructions } = await cli(sandbox(files)()).json(["pda", "list", "--plugin", source]);
    expect(constructions.at(-1)).toMatchObject({ name: "toy", plugin: "toys" });
  });

  it("takes a config's paths from its folder and its names from the user's, each plugin once", async () => {
    const at = sandbox({
      ...library,
      ...pkg("node_modules/toys", { main: "lib/main.js" }),
      "conf/flip.mjs": /```js\n(const flip.*?)```/s.exec(
        readFileSync(new URL("../../../docs/plugins.md", import.meta.url), "utf8"),
      )[1],
      "conf/c.json": JSON.stringify({ plugins: ["./flip.mjs", "toys", "@splfr/pda-man"], pda: "toy+flip" }),
    });
    const splfr = cli(at());
    const twice = "--plugin conf/flip.mjs --plugin ./node_modules/toys";
    expect((await splfr.json(`run library --config conf/c.json ${twice}`)).verified).toBe(true);
    expect((await splfr.ok(`schema ${twice}`)).stdout).toContain('"flip"');
    expect((await splfr.json(`pda list ${twice}`)).transforms.at(-1).name).toBe("flip");
  });
});

describe("a bad plugin", () => {
  it.each([
    ["is missing", {}, /plugin \.\/bad\.mjs is missing/, 2],
    ["throws on import", 'throw new Error("boom");', /plugin \.\/bad\.mjs failed to load: boom/, 2],
    ["lacks a dependency", 'import "./gone.js";', /bad\.mjs failed to load.*npm install/, 2],
    ["has no default export", toy("", "export const plugin ="), /bad\.mjs has no default export/, 2],
    ["exports something else", "export default 7;", /bad\.mjs.* has no name|has no name.*bad\.mjs/s, 1],
    ["repeats a name", toy('name: "MAN"'), /plugin toys repeats the construction name "MAN"/, 1],
    ["throws in build", toy('build() { throw "boom"; }'), /plugin toys\) failed: boom/, 1],
    ["builds no PDA", toy('build: () => [["*", "*"], [1, 1]]'), /plugin toys.*not a PDA/, 1],
    ["misstates its shape", toy("shape: () => ({ K: 2n, F: 2n, Z: 1n, S: 2n })"), /plugin toys.*S = 2/, 1],
  ])("is named when it %s", async (_, source, message, testStatus) => {
    const splfr = cli(sandbox(typeof source === "string" ? { "bad.mjs": source } : source)());
    await splfr.fails("pda build toy --plugin ./bad.mjs", 2, message);
    const { status, stdout, stderr } = await splfr("plugin test ./bad.mjs");
    expect(stdout + stderr).toMatch(message);
    expect(status).toBe(testStatus);
  });

  it("fails its test when it is not deterministic", async () => {
    const build = 'build: () => (calls++ % 2 ? [["*", 1], [1, "*"]] : [[1, "*"], ["*", 1]])';
    const { status, stdout } = await cli(sandbox({ "bad.mjs": toy(build) })())("plugin test bad.mjs --json");
    expect(JSON.parse(stdout)).toMatchObject({
      passed: false,
      failures: [expect.stringMatching(/plugin toys\) is not deterministic/)],
    });
    expect(status).toBe(1);
  });

  it("is named when it is not installed", async () => {
    await cli(sandbox()()).fails("plugin test pda-absent", 2, /plugin pda-absent is not installed/);
  });
});

describe("plugin new", () => {
  it.each(["../up", "a b", 'a"b', "Ring", "pda-man", "taken"])(
    "refuses %s and writes nothing",
    async (name) => {
      const at = sandbox({ "here/taken/mine.txt": "mine" });
      const before = snapshot(at());
      await cli(at("here")).fails(["plugin", "new", name], 2, /cannot name a plugin|already/);
      expect(snapshot(at())).toEqual(before);
    },
  );

  it("writes a package that builds, passes its tests and serves files", async () => {
    const at = sandbox(library);
    const splfr = cli(at());
    const { spec } = await splfr.json("plugin new @lab/pda-ring");
    await splfr.fails("plugin test ./pda-ring", 2, /Build it/);

    buildAndTest(at("pda-ring"));

    expect(await splfr.json("plugin test pda-ring")).toMatchObject({ plugin: "@lab/pda-ring", passed: true });
    // (K, F, Z, S) = (5, 5, 3, 5), so the load is S/F = 1.
    expect(await splfr.json(`run library --pda ${spec} --plugin ./pda-ring`)).toMatchObject({
      verified: true,
      load: "1",
    });
  });
});

it("runs a plugin that has its own copies of the core, the registry and tsyringe", () => {
  const at = sandbox({
    ...library,
    "own/index.mjs": `
      import { Pda, refuse } from "@splfr/core";
      import { defineConstruction, REGISTRY } from "@splfr/pda-registry";
      import { instanceCachingFactory } from "tsyringe";
      const useFactory = instanceCachingFactory((container) => {
        const registry = container.resolve(REGISTRY);
        const man = ({ users }) => ({ construction: "man", params: { users, t: 1 } });
        return defineConstruction({
          name: "own", summary: "MAN with t = 1", params: { properties: { users: { type: "integer" } } },
          candidates: () => [{ users: 3 }],
          shape: (params) => (params.users === 13 ? refuse("not 13.") : registry.shape(man(params))),
          build(params) {
            const theirs = registry.build(man(params));
            if (theirs instanceof Pda) throw new Error("the core is shared");
            return Pda.from(theirs);
          },
        });
      });
      export default { name: "own-copies", constructions: [{ useFactory }] };`,
  });
  const copied = ["@splfr/core", "@splfr/pda-registry", "tsyringe"];
  for (const name of copied) cpSync(installed(name), at("own/node_modules", name), { recursive: true });
  // Their other dependencies are found one folder up.
  const modules = dirname(installed("tsyringe"));
  mkdirSync(at("node_modules"));
  for (const name of readdirSync(modules).filter((name) => !name.startsWith("."))) {
    symlinkSync(join(modules, name), at("node_modules", name), "junction");
  }

  // The copies would stay loaded in this process.
  const { spawned } = cli(at());
  expect(spawned.json("plugin test own/index.mjs").passed).toBe(true);
  expect(spawned.json("run library --pda own:users=3 --plugin own/index.mjs").verified).toBe(true);
  spawned.fails("pda build own:users=13 --plugin own/index.mjs", 2, /plugin own-copies\): .*not 13\.$/m);
});

describe("a plugin", () => {
  test.each(['"main": "dist/index.js"', '"exports": "./dist/index.js"'])(
    "that is installed without its %s is told what it lacks",
    async (entry) => {
      const { splfr } = workplace({
        "node_modules/pda-ring/package.json": `{ "name": "pda-ring", ${entry} }`,
      });
      await splfr.fails(
        "pda list --plugin pda-ring",
        2,
        /pda-ring has no .*node_modules\/pda-ring\/dist\/index\.js\. Build it/,
      );
    },
  );

  test("whose schema has a misspelt keyword fails its test, and still loads", async () => {
    const { splfr } = workplace({
      "typo.mjs": `
        const params = { type: "object", "x-note": "ours", properties: { k: { type: "integer", minimun: 1 } } };
        export default { name: "typo", constructions: [{
          name: "pair", summary: "Two users", params, candidates: () => [{ k: 2 }],
          shape: () => ({ K: 2n, F: 2n, Z: 1n, S: 1n }), build: () => [["*", 1], [1, "*"]],
        }] };`,
    });
    const { status, stdout } = await splfr("plugin test ./typo.mjs");
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/keyword "minimun".*Use "minimum"[^]*failed 1 check/),
    ]);
    await splfr.ok("pda build pair:k=2 --plugin ./typo.mjs");
  });
});
