// Stack traces of an installed splfr, under `--enable-source-maps`.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt } from "./project.js";
import { readText } from "./workspaces.js";

/** The core, the config and the store fail from their joined files, the registry from a plain module, and the command on its thread. */
export function traceToSource({ at, bin, write, node }) {
  write(
    "traces.js",
    `
    import { GF } from "@splfr/core";
    import { readConfig } from "@splfr/config";
    import { man } from "@splfr/pda-man";
    import { threadRunner } from "@splfr/store";
    for (const fail of [() => GF(6), () => readConfig("{", "c"), () => man.build({}), () => threadRunner({ threads: 0 })])
      try { fail(); } catch (error) { console.log(error.stack); }
  `,
  );
  const traces = node("--enable-source-maps", "traces.js").stdout;
  for (const name of ["core", "config", "pda-registry", "store"]) assertThrowsAt(traces, name);
  const { stderr } = attempt(at(), [bin, "plugin", "new", "Bad", "--debug"], {
    NODE_OPTIONS: "--enable-source-maps",
  });
  assertThrowsAt(stderr, "cli");
}

/** The package's first frame, but for `refuse` itself, must name a line of our source that calls `refuse`. */
function assertThrowsAt(trace, name) {
  const frame = new RegExp(`@splfr/${name}/(src/(?!errors)[\\w/-]+\\.ts):(\\d+)`).exec(trace);
  assert.ok(frame, `no frame names the TypeScript of ${name}:\n${trace}`);
  const [, file, line] = frame;
  assert.match(
    readText("packages", name, file).split("\n")[line - 1],
    /refuse\(/,
    `${file}:${line} throws nothing.`,
  );
}

/** A debugger shows a source only if the map holds it, or the package does. */
export function findSources({ at }) {
  const folder = at("node_modules/@splfr");
  const maps = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith("js.map"));
  assert.ok(maps.length > 0, "there are no source maps.");
  for (const name of maps) {
    const { sources, sourcesContent } = JSON.parse(readFileSync(join(folder, name), "utf8"));
    sources.forEach((source, index) => {
      const isThere = sourcesContent?.[index] || existsSync(join(folder, dirname(name), source));
      assert.ok(isThere, `${name} names ${source}, which is not shipped.`);
    });
  }
}
