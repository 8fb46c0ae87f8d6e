import { statSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { type ArrayFile, pdaOf, readArray, type ReadOptions } from "@splfr/config/arrays";
import { constructionIn, parseTransforms } from "@splfr/config/internal";
import { INPUT_LIMITS } from "@splfr/config/internal/limits";
import { type Pda, refuse } from "@splfr/core";
import type { PdaSpec, Registry } from "@splfr/pda-registry";
import { expandHome } from "../expand-home.js";
import type { StarFlags } from "../flag-types.js";
import { warn } from "../terminal/print.js";
import { nameOf, readInput, STDIN } from "./read.js";

/** An array file, and what follows its name. */
export interface ArraySource {
  readonly path: string;
  /** A leading `transpose` is applied while reading, since a file whose rows are users may not be a PDA until then. */
  readonly transposed: boolean;
  readonly transforms: NonNullable<PdaSpec["transforms"]>;
}

/** A plus that may start a transform. */
const PLUS = /\+(?=\s*\p{L}[\p{L}\d-]*\s*(:|\+|$))/gu;

/** The file that a "SPEC or FILE" names, from `folder`, or nothing if it is a SPEC. */
export function arraySource(typed: string, registry: Registry, folder = "."): ArraySource | undefined {
  const pathOf = (name: string): string => {
    const given = expandHome(name);
    return name === STDIN || folder === "." || isAbsolute(given) ? given : join(folder, given);
  };
  const construction = constructionIn(typed);
  if (registry.constructions().some(({ name }) => name.toLowerCase() === construction)) {
    if (lookAt(pathOf(typed)) !== "file") return undefined;
    refuse(
      `${typed} is both a file and a SPEC. Write ./${typed} for the file, or rename it to use the construction.`,
    );
  }
  // A file's own name may have a plus, so the longest name that exists is taken.
  const ends = [typed.length, ...[...typed.matchAll(PLUS)].map(({ index }) => index).reverse()];
  const end = ends.find(
    (end) => typed.slice(0, end) === STDIN || lookAt(pathOf(typed.slice(0, end))) !== "nothing",
  );
  if (end !== undefined) {
    const steps = end < typed.length ? parseTransforms(typed.slice(end + 1)) : [];
    const transposed =
      steps.at(0)?.transform === "transpose" && Object.keys(steps[0].params ?? {}).length === 0;
    return { path: pathOf(typed.slice(0, end)), transposed, transforms: steps.slice(Number(transposed)) };
  }
  // With parameters it is surely a SPEC, and the registry suggests the nearest name.
  if (construction !== undefined && typed.includes("=")) return undefined;
  return refuse(
    `there is no such file as ${pathOf(typed.slice(0, ends.at(-1)))}, and it is no SPEC of a known construction. ` +
      'Check the path, or write a SPEC such as man:users=4,t=2 with a name from "splfr pda list".',
  );
}

export function readSource<T>(
  { path, transposed }: ArraySource,
  { star }: StarFlags,
  read: (bytes: Uint8Array, source: string, options: ReadOptions) => T,
): T {
  return read(readInput(path, INPUT_LIMITS.arrayBytes), nameOf(path), { star, transposed });
}

/** Reads the file as its author wrote it, before any transforms, and passes on the reader's warnings. */
export function readArrayFile(source: ArraySource, flags: StarFlags): ArrayFile {
  const array = readSource(source, flags, readArray);
  array.warnings?.forEach(warn);
  return array;
}

/** The PDA of a file that was read, after its transforms. */
export function transformed(array: ArrayFile, { path, transforms }: ArraySource, registry: Registry): Pda {
  const known = registry.transforms();
  const steps = transforms.map(({ transform, params = {} }) => ({
    params,
    step:
      known.find(({ name }) => name.toLowerCase() === transform) ??
      refuse(
        `unknown transform ${JSON.stringify(transform)}. Use one of ${known.map(({ name }) => name).join(", ")}, or load the plugin that has it.`,
      ),
  }));
  return steps.reduce((pda, { step, params }) => step.apply(pda, params), pdaOf(array, nameOf(path)));
}

function lookAt(path: string): "file" | "other" | "nothing" {
  try {
    return statSync(path).isDirectory() ? "other" : "file";
  } catch (error) {
    // Such a path may exist, and reading it will report the cause.
    const { code = "" } = error as NodeJS.ErrnoException;
    return ["EACCES", "ELOOP"].includes(code) ? "other" : "nothing";
  }
}
