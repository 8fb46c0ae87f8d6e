import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { run } from "./project.js";
import { ROOT, workspaces } from "./workspaces.js";

/** The explorer's page, the command's start and the bundles for Node, which have no one source. */
const BUNDLED = /^dist\/(page\/|bundle\/|program\/\w+\.cjs(\.map)?$)/;
const SHIPPED = [
  /^(package\.json|LICENSE|README\.md)$/,
  /^dist\/.+\.(c?js|c?js\.map|d\.c?ts|json)$/,
  BUNDLED,
  /^(bin|template)\//,
  /^src\/.+\.ts$/,
  /^addon\/[^/]+\.(gyp|c|h)$/,
];

export const tool = (name, ...args) => run(ROOT, [join(ROOT, "node_modules/.bin", name), ...args]);

/** Packs the workspaces as they are built now. Gives each with its tarball's path and list of files. */
export function pack(destination) {
  const { stdout } = run(ROOT, ["npm", "pack", "--workspaces", "--json", "--pack-destination", destination]);
  const packed = JSON.parse(stdout);
  return workspaces.map((workspace) => {
    const { filename, files } = packed.find(({ name }) => name === workspace.manifest.name);
    return { ...workspace, path: join(destination, filename), files: files.map(({ path }) => path) };
  });
}

export function checkContents({ folder, files }) {
  for (const name of ["LICENSE", "README.md"]) assert.ok(files.includes(name), `${folder} has no ${name}.`);
  const unwanted = files.filter((file) => !SHIPPED.some((pattern) => pattern.test(file)));
  assert.deepEqual(unwanted, [], `${folder} ships ${unwanted.join(", ")}. Narrow its "files".`);

  // tsc never deletes what it made from a source that has since moved.
  const sourceOf = (file) =>
    file.replace("dist", "src").replace(/\.(?:(c?)js(?:\.map)?|d\.(c?)ts)$/, ".$1$2ts");
  const stale = files.filter(
    (file) =>
      file.startsWith("dist/") && !BUNDLED.test(file) && !existsSync(join(ROOT, folder, sourceOf(file))),
  );
  assert.deepEqual(stale, [], `${folder} ships ${stale.join(", ")}, with no source. Delete its dist folder.`);

  const unmapped = files.filter(
    (file) => /^dist\/.+\.c?js$/.test(file) && !BUNDLED.test(file) && !files.includes(`${file}.map`),
  );
  assert.deepEqual(unmapped, [], `${folder} ships ${unmapped.join(", ")} without a source map.`);
}

export function lint({ path }) {
  tool("publint", "run", path, "--strict");
  tool("attw", path, "--profile", "esm-only", "--no-definitely-typed");
}
