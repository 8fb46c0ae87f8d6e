import { statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { parseSpec } from "@splfr/config";
import { constructionIn } from "@splfr/config/internal";
import { INPUT_LIMITS } from "@splfr/config/internal/text";
import { type Pda, refuse } from "@splfr/core";
import type { Registry } from "@splfr/pda-registry";
import { expandHome } from "./home.js";
import { loadRegistry } from "./plugins.js";
import type { PluginFlags } from "./program/flags.js";
import { nameOf, pathOf, readInput, STDIN } from "./read-input.js";

/** The path that a "SPEC or FILE" names, from `folder`, or nothing if it is a SPEC. */
export function arrayPath(typed: string, registry: Registry, folder = "."): string | undefined {
  if (typed === STDIN) return STDIN;
  const given = expandHome(typed);
  const path = folder === "." || isAbsolute(given) ? given : join(folder, given);
  const construction = constructionIn(typed);
  const known = registry.constructions().some(({ name }) => name.toLowerCase() === construction);
  const found = lookAt(path);
  if (known && found === "file") {
    refuse(
      `${typed} is both a file and a SPEC. Write ./${typed} for the file, or rename it to use the construction.`,
    );
  }
  if (known) return undefined;
  if (found !== "nothing") return path;
  // With parameters it is surely a SPEC, and the registry suggests the nearest name.
  if (construction !== undefined && typed.includes("=")) return undefined;
  const hint = /\+[\w-]+(:|\+|$)/.test(typed)
    ? "Transforms follow a SPEC only, not a file."
    : 'Check the path, or write a SPEC such as man:users=4,t=2 with a name from "splfr pda list".';
  return refuse(`there is no such file as ${path}, and it is no SPEC of a known construction. ${hint}`);
}

export function readArrayFile<T>(path: string, read: (bytes: Uint8Array, source: string) => T): T {
  return read(readInput(path, INPUT_LIMITS.arrayBytes), nameOf(path));
}

/** A command's argument: `read` from its file, or built from its SPEC and passed through `convert`. */
export async function loadArray<T>(
  typed: string,
  flags: PluginFlags,
  read: (bytes: Uint8Array, source: string) => T,
  convert: (pda: Pda) => T,
): Promise<{ array: T; inputs: string[] }> {
  const registry = await loadRegistry(flags);
  const path = arrayPath(typed, registry);
  return path === undefined
    ? { array: convert(registry.build(parseSpec(typed))), inputs: [] }
    : { array: readArrayFile(path, read), inputs: [pathOf(path)] };
}

function lookAt(path: string): "file" | "other" | "nothing" {
  try {
    return statSync(path).isDirectory() ? "other" : "file";
  } catch (error) {
    // Reading it will name any other cause.
    const { code = "" } = error as NodeJS.ErrnoException;
    return ["EACCES", "ELOOP"].includes(code) ? "other" : "nothing";
  }
}
