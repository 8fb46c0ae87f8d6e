/** An `/internal` entry point holds what another of our packages imports, and nothing else. */
import { expect, test } from "vitest";
import { readText, sourcePaths, workspaces } from "../release/workspaces.js";

const sources = sourcePaths().map((path) => readText(path));

const entries = workspaces.flatMap(({ folder, manifest: { name, exports = {} } }) =>
  Object.entries(exports)
    .filter(([subpath]) => subpath.startsWith("./internal"))
    .map(([subpath, target]) => [
      name + subpath.slice(1),
      readText(folder, (target.types ?? target).replace("dist", "src").replace(/\.(js|d\.ts)$/, ".ts")),
    ]),
);

/** The names in the first group of each match, without `type` or an alias. */
const namesIn = (text, pattern) =>
  [...text.matchAll(pattern)].flatMap(([, list]) =>
    list.split(",").flatMap((item) => /^\s*(?:type )?(\w+)/.exec(item)?.[1] ?? []),
  );

test.each(entries)("%s exports only what is imported", (entry, source) => {
  const importing = new RegExp(`\\{([^{}]*)\\} (?:from |= await import\\()"${entry}"`, "g");
  const imported = sources.flatMap((text) => namesIn(text, importing));
  const exported = [
    ...namesIn(source, /^export (?:type )?\{([^}]*)\}/gm),
    ...namesIn(source, /^export (?:async )?(?:function|const|class|interface|type) (\w+)/gm),
  ];
  expect(source).not.toContain("export *");
  expect(exported).not.toEqual([]);
  expect(exported.filter((name) => !imported.includes(name))).toEqual([]);
});
