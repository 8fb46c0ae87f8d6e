// The core with one construction, where eval is forbidden and in a bundle for a browser.
import assert from "node:assert/strict";
import { buildSync } from "esbuild";
import { chromium } from "playwright-core";
import { build } from "rolldown";
import { run } from "./project.js";

/** A round that prints whether each user got its file, after these lines have made `pda`. */
const roundWith = (lines) => `
import { createScheme } from "@splfr/core";
${lines}
const files = [Uint8Array.of(1, 2), Uint8Array.of(3, 4, 5)];
const { server, caches } = createScheme({ pda, files: 2 }).place(files);
const broadcast = server.deliver(caches.map((_, user) => user % 2));
console.log(caches.every((cache, user) => cache.decode(broadcast).join() === files[user % 2].join()));
`;

const LIST = `
import * as lists from "@splfr/built-in-plugins";
const found = [];
for (const { name: plugin, constructions = [] } of Object.values(lists).flat()) {
  for (const construction of constructions) {
    const [name] = Object.entries(await import(plugin)).find(([, value]) => value === construction);
    const [params] = construction.candidates({ minUsers: 3, maxUsers: 30, maxRows: 100n });
    found.push({ plugin, name, params });
  }
}
console.log(JSON.stringify(found));
`;

/** The program of a round for each built-in construction, by its exported name. */
export function builtInRounds({ node }) {
  const found = JSON.parse(node("--input-type=module", "--eval", LIST).stdout);
  assert.ok(found.some(({ name }) => name === "man"));
  return Object.fromEntries(
    found.map(({ plugin, name, params }) => [
      name,
      roundWith(`import { ${name} } from "${plugin}"; const pda = ${name}.build(${JSON.stringify(params)});`),
    ]),
  );
}

/** The program of a round with somebody else's construction, made with this function of the registry's. */
export const outsidersRound = (define) =>
  roundWith(`
import { ${define}, integerParams } from "@splfr/pda-registry";
const pda = ${define}({
  name: "pair",
  summary: "Two users",
  params: integerParams({ users: { description: "Two", minimum: 2, maximum: 2, default: 2 } }),
  shape: ({ users }) => ({ K: BigInt(users), F: 2n, Z: 1n, S: 1n }),
  build: () => [["*", 1], [1, "*"]],
  candidates: () => [{}],
}).build({});`);

export function runWithoutEval({ node }, program) {
  const { stdout } = node(
    "--disallow-code-generation-from-strings",
    "--input-type=module",
    "--eval",
    program,
  );
  assert.equal(stdout, "true\n");
}

/** Gives the minified bundle, which must hold none of the libraries that only a registry needs. */
export function bundleForBrowser({ at }, program) {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents: program, resolveDir: at() },
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const heavy = Object.keys(inputs).filter((path) =>
    /node_modules\/(ajv|tsyringe|reflect-metadata)\//.test(path),
  );
  assert.equal(heavy.length, 0, `the bundle holds ${heavy[0]}.`);
  return outputFiles[0].text;
}

/** Vite's bundler orders modules by their `sideEffects`, and tsyringe must still come after reflect-metadata. */
export async function bundleRegistry({ at, write, node }) {
  write("registry.js", 'import { createRegistry } from "@splfr/pda-registry"; createRegistry();');
  await build({ input: at("registry.js"), platform: "browser", output: { file: at("registry-bundle.js") } });
  node("registry-bundle.js");
}

/** Runs the bundle in Chromium, in a page that forbids eval, with WebAssembly and without it. */
export async function runInPage(project, program) {
  const probe = 'import { GF, wasmKernel } from "@splfr/core"; console.log(wasmKernel.serves(GF(256)));';
  const script = bundleForBrowser(project, program + probe);
  const executablePath = run(project.at(), [
    "sh",
    "-c",
    "command -v chromium || command -v chromium-browser",
  ]).stdout.trim();
  const browser = await chromium.launch({ executablePath });
  try {
    for (const hasWasm of [true, false]) {
      const policy = `script-src 'unsafe-inline'${hasWasm ? " 'wasm-unsafe-eval'" : ""}`;
      const page = await browser.newPage();
      const printed = [];
      page.on("console", (message) => message.type() === "log" && printed.push(message.text()));
      page.on("pageerror", (error) => printed.push(error.message));
      await page.setContent(
        `<meta http-equiv="Content-Security-Policy" content="${policy}"><script type="module">${script}</script>`,
      );
      assert.deepEqual(
        printed,
        ["true", String(hasWasm)],
        `under ${policy} the page printed: ${printed.join(", ")}`,
      );
    }
  } finally {
    await browser.close();
  }
}
