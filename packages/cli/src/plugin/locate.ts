import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { refuse } from "@splfr/core";
import { resolve as resolveImport } from "import-meta-resolve";
import { expandHome } from "../expand-home.js";

const PACKAGE_NAME = /^(@[\w.-]+\/)?\w[\w.-]*(\/[\w./-]+)?$/;

/**
 * The file that a plugin starts from. A package is looked up from the working folder, since splfr itself
 * may be installed anywhere. Whatever is no installed package is a path from `base`.
 */
export function locatePlugin(source: string, base: string): string {
  if (source.trim() === "") refuse("a plugin's name is empty. Give a package's name or a path.");
  const path = resolve(base, expandHome(source));
  const named = PACKAGE_NAME.test(source);
  let file: string | undefined;
  try {
    if (named) file = inPackage(source, process.cwd()) ?? entryOfInstalled(source);
    if (file === undefined && existsSync(path)) file = statSync(path).isDirectory() ? inFolder(path) : path;
  } catch (cause) {
    refuse(`plugin ${source} has no usable entry: ${firstLine(cause)}. Check its package.json.`, { cause });
  }
  if (file === undefined) {
    refuse(
      named
        ? `plugin ${source} is not installed in ${process.cwd()}, and ${path} does not exist. Install it with npm, or give its path.`
        : `plugin ${source} is missing: ${path} does not exist. Check the path.`,
    );
  }
  if (!existsSync(file)) {
    refuse(
      `plugin ${source} has no ${file}. Build it, as with "npm run build" in its folder, or name its file.`,
    );
  }
  return realpathSync(file);
}

/** What was thrown, as a clause of a message. */
export function firstLine(thrown: unknown): string {
  return (thrown instanceof Error ? thrown.message : String(thrown)).split("\n")[0].replace(/\.$/, "");
}

function inPackage(name: string, from: string): string | undefined {
  try {
    const url = resolveImport(name, pathToFileURL(join(from, "package.json")).href);
    // Node's own modules, such as "util", are no plugins, but a folder may have such a name.
    return url.startsWith("file:") ? fileURLToPath(url) : undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ERR_MODULE_NOT_FOUND") return undefined;
    throw error;
  }
}

/** The resolver does not tell a package that is not installed from one that lacks its main file. */
function entryOfInstalled(name: string): string | undefined {
  const folders = createRequire(join(process.cwd(), "package.json")).resolve.paths(name) ?? [];
  const installed = folders
    .map((folder) => join(folder, name))
    .find((path) => existsSync(join(path, "package.json")));
  return installed && inFolder(installed);
}

function inFolder(folder: string): string | undefined {
  const manifest = join(folder, "package.json");
  const text = existsSync(manifest) ? readFileSync(manifest, "utf8").replace(/^\uFEFF/, "") : "{}";
  const { name, exports, main } = JSON.parse(text) as { name?: string; exports?: unknown; main?: string };
  // A package with exports can import itself by name, which leaves their conditions to the resolver.
  if (name && exports) return inPackage(name, folder);
  const entry = resolve(folder, typeof exports === "string" ? exports : (main ?? "index.js"));
  try {
    return createRequire(manifest).resolve(entry);
  } catch {
    return entry;
  }
}
