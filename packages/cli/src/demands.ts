import { parseDemand, readDemands } from "@splfr/config/demands";
import { INPUT_LIMITS } from "@splfr/config/internal/text";
import { type Demand, refuse, type Scheme } from "@splfr/core";
import type { Placed } from "@splfr/store";
import { warnOfKeyUpdate } from "./key-update.js";
import { nameOf, readInput } from "./read-input.js";

export function loadDemands(
  path: string,
  { field, users }: Scheme,
  files: readonly { name: string }[],
): Demand[] {
  const names = files.map(({ name }) => name);
  return readDemands(readInput(path, INPUT_LIMITS.demandsBytes), {
    source: nameOf(path),
    names,
    field,
    users,
  });
}

/** Reads one user's demand, once its cache has said what the library holds. */
export function demandReader(text: string): (placed: Placed) => NonNullable<Demand> {
  return ({ scheme, files }) => {
    warnOfKeyUpdate(scheme);
    return (
      parseDemand(text, { names: files.map(({ name }) => name), field: scheme.field }) ??
      refuse("a user who wants nothing sends no query, and gets a filler. Name a file, or send none.")
    );
  };
}
