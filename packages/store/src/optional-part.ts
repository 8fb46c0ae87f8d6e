import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { refuse } from "@splfr/core";

/** A part of splfr whose packages are optional dependencies, which `npm install --omit=optional` leaves out. */
export interface OptionalPart {
  /** What errors call it, such as "the server". */
  readonly name: string;
  /** The package.json that lists its packages, which are looked for from there. A bundle has none, so it is asked for late. */
  readonly manifest: () => URL;
  /** All of its optional dependencies, unless given. */
  readonly packages?: readonly string[];
  /** Its packages have optional dependencies that they cannot do without, so omitting those would break it. */
  readonly needsEveryPart?: boolean;
}

const EVERY_PART = '"npm install --include=optional"';

/** Gives what `load` gives. If that fails for want of the part's packages, says how to install them. */
export async function loadPart<T>(part: OptionalPart, load: () => T | Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    // A part that is installed may be broken, or lack a module of its own. Its error then stands.
    const missing = isNotFound(cause) ? missingPackages(part) : [];
    if (missing.length === 0) throw cause;
    return refuse(`${part.name} is not installed. In the project that has splfr, ${advice(part, missing)}.`, {
      cause,
    });
  }
}

function advice({ manifest, needsEveryPart }: OptionalPart, missing: string[]): string {
  // A clone or an install from git holds our packages itself, so a registry's must not be added beside them.
  const isFromPackages = manifest().pathname.includes("/node_modules/@splfr/");
  if (needsEveryPart || !isFromPackages)
    return `run ${EVERY_PART}, which adds ${missing.join(" ")} and every other optional part`;
  // Without the flag, npm would bring every other part as well.
  return `run "npm install --omit=optional ${missing.join(" ")}", or add every optional part with ${EVERY_PART}`;
}

/** Each with a range, since the latest version may not suit. Some shells drop a caret, so a tilde takes its place. */
function missingPackages({ manifest, packages }: OptionalPart): string[] {
  const { optionalDependencies: ranges } = JSON.parse(readFileSync(manifest(), "utf8")) as {
    optionalDependencies: Record<string, string>;
  };
  return (packages ?? Object.keys(ranges))
    .filter((name) => !isInstalled(name, manifest()))
    .map((name) => `${name}@${ranges[name].replace("^", "~")}`);
}

function isInstalled(name: string, from: URL): boolean {
  try {
    createRequire(from).resolve(`${name}/package.json`);
    return true;
  } catch (error) {
    // A package that does not export this file fails in another way.
    return !isNotFound(error);
  }
}

function isNotFound(error: unknown): boolean {
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  return code === "ERR_MODULE_NOT_FOUND" || code === "MODULE_NOT_FOUND";
}
