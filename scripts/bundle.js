// Node takes about a millisecond and a file descriptor for each module that it loads, and every command and thread
// loads these packages. So their entry points are joined into a few files under dist/bundle, and those are shipped.
// The core ships its plain modules too, for browsers: a bundler drops far more of those than of a joined file.
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { build } from "rolldown";
import { ignoreUnreachedDeclarations } from "./declarations.js";
import { librariesOf, licencesOf } from "./licences.js";
import { followSourceMaps } from "./source-maps.js";

/** Each package, with any module that its threads start from. */
const PACKAGES = {
  analysis: {},
  audit: {},
  core: {},
  config: {},
  linear: {},
  net: {},
  papers: {},
  store: { thread: "dist/jobs/thread.js", "unrecorded-thread": "dist/jobs/unrecorded-thread.js" },
};
/** It stays a module of its own, so that tests can fail its calls. */
const DISK = /[/\\]disk[/\\]disk\.js$/;
/** Libraries that go into the bundle. What Node loads of jsonc-parser breaks in a user's bundle, and we use a small part of the others' files. */
const TAKEN_IN = /^(csv-parse|ignore|jsonc-parser|mime)($|\/)/;

const isOtherPackage = (id) => !id.startsWith(".") && !isAbsolute(id) && !TAKEN_IN.test(id);

for (const [name, threads] of Object.entries(PACKAGES)) {
  const cwd = join(import.meta.dirname, "../packages", name);
  const { exports } = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"));
  const targets = Object.values(exports);
  ignoreUnreachedDeclarations(
    cwd,
    targets.map((target) => target.types ?? target.replace(/\.js$/, ".d.ts")),
  );
  const entries = targets
    .filter((target) => target.types)
    .map((target) => [
      basename(target.node ?? target.default, ".js"),
      target.types.replace(/\.d\.ts$/, ".js"),
    ]);
  rmSync(join(cwd, "dist/bundle"), { recursive: true, force: true });
  const { output } = await build({
    cwd,
    input: { ...threads, ...Object.fromEntries(entries) },
    platform: "neutral",
    resolve: { mainFields: ["module", "main"] },
    external: (id, importer, isResolved) =>
      isResolved ? DISK.test(id) : importer !== undefined && isOtherPackage(id),
    experimental: { attachDebugInfo: "none" },
    plugins: [followSourceMaps],
    output: {
      dir: "dist/bundle",
      paths: (id) => (DISK.test(id) ? "../disk/disk.js" : id),
      keepNames: true,
      // The maps hold the sources, with their comments.
      comments: { jsdoc: false },
      sourcemap: true,
      // The core has two sets of maps, so it ships its sources once, beside them.
      sourcemapExcludeSources: name === "core",
    },
  });
  const libraries = librariesOf(output.flatMap(({ moduleIds = [] }) => moduleIds));
  if (libraries.length > 0) writeFileSync(join(cwd, "dist/bundle/licenses.txt"), licencesOf(libraries));
}
