import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { refuse, SplfrError } from "@splfr/core";
import type { PluginKind } from "../flag-types.js";
import { firstLine } from "./locate.js";

export interface Names {
  readonly package: string;
  readonly folder: string;
  readonly kind: PluginKind;
  /** The name of its construction or its family of schemes. */
  readonly entry: string;
}

const TEMPLATE = new URL("../../template/", import.meta.url);
const OF_EACH_KIND = ["README.md", "src/index.ts", "test/plugin.test.js"];
const DESCRIPTIONS = {
  construction: "A construction of placement delivery arrays for splfr",
  scheme: "A family of coded caching schemes for splfr",
  linear: "A linear coded caching scheme for splfr",
};
const LINKED = ["@splfr/core", "@splfr/pda-registry"];

function linkedBy(kind: PluginKind): string[] {
  return kind === "linear" ? [...LINKED, "@splfr/linear"] : LINKED;
}

/** The names that follow from a package's. They are safe in a path, a shell, a spec and source code. */
export function namesFor(name: string, kind: PluginKind): Names {
  const folder = /^(?:@[a-z\d][a-z\d-]{0,63}\/)?([a-z][a-z\d-]{0,63})$/.exec(name)?.[1];
  if (folder === undefined) {
    refuse(
      `"${name}" cannot name a plugin. Use a lower-case letter, then up to 63 letters, digits and hyphens, as in pda-ring or @lab/pda-ring.`,
    );
  }
  if ([...linkedBy(kind), "typescript"].includes(name))
    refuse(`a plugin depends on ${name}, so it cannot have that name. Choose another.`);
  const prefix = new RegExp(`^(splfr-)?(plugin-)?(${kind === "construction" ? "pda" : kind}-)?(?=[a-z])`);
  return { package: name, folder, kind, entry: folder.replace(prefix, "") };
}

/** Writes a package into a folder that does not exist yet, and lists its files. */
export function scaffold(names: Names): string[] {
  const files = contents(names);
  let isCreated = false;
  try {
    mkdirSync(names.folder);
    isCreated = true;
    for (const [name, text] of Object.entries(files)) {
      const path = join(names.folder, name);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { flag: "wx" });
    }
  } catch (cause) {
    if (isCreated) rmSync(names.folder, { recursive: true, force: true });
    else if ((cause as NodeJS.ErrnoException).code === "EEXIST")
      refuse(`${names.folder} already exists. Choose another name, or move it away.`);
    throw new SplfrError("system", `cannot write ${names.folder}: ${firstLine(cause)}. Try another folder.`, {
      cause,
    });
  }
  return Object.keys(files);
}

function contents(names: Names): Record<string, string> {
  const filled = (file: string): string =>
    readFileSync(new URL(file, TEMPLATE), "utf8")
      .replaceAll("PACKAGE_NAME", names.package)
      .replaceAll("FOLDER_NAME", names.folder)
      .replaceAll("ENTRY_NAME", names.entry);
  return {
    "package.json": `${JSON.stringify(manifest(names), null, 2)}\n`,
    // npm leaves a file of this name out of a package, so it cannot be in the template.
    ".gitignore": "node_modules/\ndist/\n",
    "tsconfig.json": filled("tsconfig.json"),
    ...Object.fromEntries(OF_EACH_KIND.map((file) => [file, filled(`${names.kind}/${file}`)])),
  };
}

function manifest(names: Names): object {
  const ranges: Record<string, string> = {};
  const links: Record<string, string> = {};
  for (const name of linkedBy(names.kind)) {
    // Link to the copies that are running. That works whether splfr came from a registry, tarballs or a clone.
    const entry = import.meta.resolve(name);
    const root = entry.slice(0, entry.lastIndexOf("dist/"));
    const { version } = JSON.parse(readFileSync(new URL("package.json", root), "utf8")) as {
      version: string;
    };
    ranges[name] = `^${version}`;
    links[name] = `file:${relative(resolve(names.folder), fileURLToPath(root)).replaceAll(sep, "/")}`;
  }
  return {
    name: names.package,
    version: "0.1.0",
    description: DESCRIPTIONS[names.kind],
    keywords: ["splfr-plugin"],
    type: "module",
    exports: "./dist/index.js",
    files: ["dist"],
    scripts: { build: "tsc", prepack: "tsc", test: "tsc && node --test" },
    peerDependencies: ranges,
    devDependencies: { ...links, typescript: "~6.0" },
  };
}
