/** Keeps an output off the inputs of its command. */
import { join, normalize } from "node:path";
import { refuse } from "@splfr/core";
import { listIfAny, statIfAny } from "./files.js";
import { identityOf, resolveLinks, upwards } from "./paths.js";
import { walk } from "./tree.js";

/** A file, a folder with all that is in it, or a folder that must not be walked and so lists its own paths. */
export type Input = string | { readonly folders: readonly string[]; files(): string[] };

/** Refuses an output that is an input, lies in one or holds one. `path` is its real path, and `out` as it was typed. */
export function spareInputs(out: string, path: string, inputs: readonly Input[]): void {
  const existing = statIfAny(path);
  const known = new Map<string, string>();
  /** Where there is no identity, the real path stands in for it. */
  function identify(real: string): string {
    const identity = known.get(real) ?? identityOf(real) ?? real;
    known.set(real, identity);
    return identity;
  }
  const isOutput = (real: string): boolean => identify(real) === identify(path);
  const around = new Set([...upwards(path)].map(identify));

  for (const input of new Set(inputs.flatMap((input) => pathsOf(input, existing !== undefined)))) {
    const real = resolveLinks(input);
    if (isOutput(real)) refuse(`${out} is an input of this command. Name another path for the output.`);
    if (around.has(identify(real))) refuse(`${out} lies inside the input ${input}. Name a path outside it.`);
    if (existing?.isDirectory() && [...upwards(real)].some(isOutput))
      refuse(`${out} holds the input ${input}. Name another path for the output.`);
  }
}

/** An output that is new can replace nothing, so then the files inside an input need no look. */
function pathsOf(input: Input, replacing: boolean): string[] {
  if (typeof input !== "string") return [...input.folders, ...(replacing ? input.files() : [])];
  // The system takes link/.. for the parent of the link's target, but a path joined to it drops both.
  const spellings = [...new Set([input, normalize(input)])];
  return [...spellings, ...spellings.flatMap(replacing ? allUnder : foldersIn)];
}

function allUnder(root: string): string[] {
  return Array.from(walk(root), ({ path }) => path);
}

/** Such as `keys` and `ledger`, where a new name has a meaning. Looking deeper would take longer with every round. */
function foldersIn(root: string): string[] {
  return listIfAny(root)
    .map((name) => join(root, name))
    .filter((path) => statIfAny(path)?.isDirectory());
}
