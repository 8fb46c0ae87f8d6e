// Node takes about a millisecond and a file descriptor for each module that it loads, and every command and thread
// loads these packages. So each entry point with a "node" condition is joined into a few files under dist/bundle.
import { readFileSync, rmSync } from "node:fs";
import { basename, isAbsolute, join } from "node:path";
import { build } from "rolldown";

/** Each package, with any module that its threads start from. */
const PACKAGES = { core: {}, config: {}, store: { thread: "dist/jobs/thread.js" } };
/** It stays a module of its own, so that tests can fail its calls. */
const DISK = /[/\\]disk[/\\]disk\.js$/;

for (const [name, threads] of Object.entries(PACKAGES)) {
  const cwd = join(import.meta.dirname, "packages", name);
  const { exports } = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"));
  const entries = Object.values(exports).filter((target) => target.node);
  rmSync(join(cwd, "dist/bundle"), { recursive: true, force: true });
  await build({
    cwd,
    input: {
      ...threads,
      ...Object.fromEntries(entries.map((target) => [basename(target.node, ".js"), target.default])),
    },
    platform: "node",
    external: (id, importer, isResolved) =>
      isResolved ? DISK.test(id) : importer !== undefined && !id.startsWith(".") && !isAbsolute(id),
    output: { dir: "dist/bundle", paths: (id) => (DISK.test(id) ? "../disk/disk.js" : id), keepNames: true },
  });
}
