import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const readText = (...path) => readFileSync(join(ROOT, ...path), "utf8");
export const readJson = (...path) => JSON.parse(readText(...path));

/** Each package's folder, from the root, and its package.json. */
export const workspaces = ["packages", "plugins"]
  .flatMap((top) => readdirSync(join(ROOT, top)).map((name) => `${top}/${name}`))
  .filter((folder) => existsSync(join(ROOT, folder, "package.json")))
  .map((folder) => ({ folder, manifest: readJson(folder, "package.json") }));

/** The path of every package's TypeScript sources, from the root. */
export const sourcePaths = () =>
  workspaces.flatMap(({ folder }) =>
    readdirSync(join(ROOT, folder, "src"), { recursive: true })
      .filter((name) => /\.tsx?$/.test(name))
      .map((name) => join(folder, "src", name)),
  );
