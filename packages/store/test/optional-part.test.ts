import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { sandbox } from "../../../test/support/folders.js";
import { loadPart } from "../src/optional-part.js";

/** Loads a part made of the packages `first` and `second`, in a project with these files. */
function load(files, home = "node_modules/@splfr/whole") {
  const at = sandbox();
  const optionalDependencies = { first: "^1.2.3", second: "4.5.6" };
  for (const [name, text] of Object.entries({
    [`${home}/package.json`]: JSON.stringify({ optionalDependencies }),
    ...files,
  })) {
    mkdirSync(dirname(at(name)), { recursive: true });
    writeFileSync(at(name), text);
  }
  const manifest = () => pathToFileURL(at(`${home}/package.json`));
  const require = createRequire(manifest());
  return loadPart({ name: "the part", manifest }, () => [require("first"), require("second")]);
}

const installed = (name, code) => ({
  [`node_modules/${name}/package.json`]: '{ "exports": "./index.js" }',
  [`node_modules/${name}/index.js`]: code,
});

test("names the packages that are missing, with their ranges", async () => {
  await expect(load({})).rejects.toMatchObject({
    kind: "input",
    message: expect.stringMatching(
      /^the part is not .* "npm install --omit=optional first@~1.2.3 second@4.5.6"/,
    ),
  });
  await expect(load(installed("first", ""))).rejects.toThrow('"npm install --omit=optional second@4.5.6"');
});

test("an install from git is told to add every part", async () => {
  await expect(load({}, "node_modules/splfr/packages/whole")).rejects.toThrow(
    'run "npm install --include=optional", which adds first',
  );
});

test("a fault in an installed package is not taken for a missing one", async () => {
  await expect(load(installed("first", "null.x"))).rejects.toThrow(TypeError);
  await expect(
    load({ ...installed("first", 'require("lost")'), ...installed("second", "") }),
  ).rejects.toMatchObject({
    code: "MODULE_NOT_FOUND",
  });
});
