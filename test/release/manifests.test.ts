import { describe, expect, test } from "vitest";
import { modulesThatAct } from "./side-effects.js";
import { readJson, readText, workspaces } from "./workspaces.js";

const root = readJson("package.json");
const { version } = readJson("lerna.json");
const isSibling = ([name]) => name.startsWith("@splfr/");

const ofAll = (list, field) => list.flatMap(({ manifest }) => Object.entries(manifest[field] ?? {}));
const optionalNames = ofAll(workspaces, "optionalDependencies").map(([name]) => name);
const optional = workspaces.filter(({ manifest }) => optionalNames.includes(manifest.name));
const required = workspaces.filter((workspace) => !optional.includes(workspace));

// An install from a git URL reads the root's dependencies, so one that is missing there fails only for users.
test.each([
  ["dependencies", required, []],
  ["optionalDependencies", optional, ofAll(workspaces, "optionalDependencies")],
])(
  "the root's %s are those workspaces, all that they need at run time, and nothing else",
  (field, list, more) => {
    const needed = [
      ...list.map(({ folder, manifest }) => [manifest.name, `file:${folder}`]),
      ...[...ofAll(list, "dependencies"), ...more].filter((entry) => !isSibling(entry)),
    ];
    // As lines, so that two ranges for one name cannot hide each other.
    const lines = (entries) => [...new Set(entries.map((entry) => entry.join(" ")))].sort();
    expect(lines(Object.entries(root[field]))).toEqual(lines(needed));
  },
);

// On Windows npm runs them with cmd.exe.
test("no script needs a POSIX shell", () => {
  const programs = /^(node|npm|git|tsc|vitest|eslint|prettier|depcruise|typedoc|node-gyp|exit)\b/;
  const isPortable = (command) => programs.test(command) && !/[$`';|&<>*~\\]/.test(command);
  const commands = ofAll([{ manifest: root }, ...workspaces], "scripts").flatMap(([, script]) =>
    script.split(/ && | \|\| /),
  );
  expect(commands.filter((command) => !isPortable(command))).toEqual([]);
});

test("the root and the lock file have the release's version", () => {
  expect([root.version, readJson("package-lock.json").version]).toEqual([version, version]);
});

describe.each(workspaces)("$folder", ({ folder, manifest }) => {
  // The "./internal" subpaths change without notice, so a range would let a patch release break a sibling.
  test("has the release's version, and asks for exactly that of its siblings", () => {
    expect(manifest.version).toBe(version);
    const siblings = Object.entries({
      ...manifest.devDependencies,
      ...manifest.dependencies,
      ...manifest.optionalDependencies,
    }).filter(isSibling);
    expect(siblings).toEqual(siblings.map(([name]) => [name, version]));
  });

  // A bundler drops a module whose exports are unused, unless it is listed. So only listed ones may act as they load.
  test("declares its side effects", () => {
    const { sideEffects } = manifest;
    expect(sideEffects).toBeDefined();
    if (sideEffects === true) return;
    const listed = (sideEffects || []).filter((path) => path.startsWith("./dist/"));
    expect(modulesThatAct(folder)).toEqual(listed);
  });

  test("can be published, under the root's licence and for the same Node", () => {
    expect(manifest).toMatchObject({
      license: root.license,
      engines: root.engines,
      publishConfig: { access: "public" },
    });
    expect(readText(folder, "LICENSE")).toBe(readText("LICENSE"));
  });
});
