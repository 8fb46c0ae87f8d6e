/** Every update starts a generation of the library. Files of different generations never go together. */
import { SplfrError } from "@splfr/core";

export interface Generation {
  /** How many updates there have been. Messages count from 1. */
  readonly number: number;
  /** Tells apart the generations that a server makes before and after it is restored from a backup. */
  readonly id: string;
}

export const PLACED: Generation = { number: 0, id: "" };

/** A generation as a header stores it: the first one is left out. */
export function storedGeneration(generation: Generation): Generation | undefined {
  return generation.number === 0 ? undefined : generation;
}

export function generationIn(fields: object): Generation {
  return (fields as { generation?: Generation }).generation ?? PLACED;
}

export function sameGeneration(a: Generation, b: Generation): boolean {
  return a.number === b.number && a.id === b.id;
}

/** A file is sound, but of another generation than the folder that it was given to. */
export class OtherGeneration extends SplfrError {
  constructor(message: string) {
    super("damaged", message);
  }
}

/** The patches that lead from one generation to a later one, in words. */
export function patchesBetween(from: Generation, to: Generation): string {
  const [first, last] = [from.number + 2, to.number + 1];
  return first === last
    ? `the patch of generation ${last}`
    : `the patches of generations ${first} to ${last}`;
}

export function refuseOtherHistory(name: string, owner: string): never {
  throw new OtherGeneration(
    `${name} comes from other updates than ${owner} has had, so the server was restored from a backup or runs twice. ` +
      "Enrol into a new folder with the same token, or get a new cache from add-user.",
  );
}

/** Refuses what the server has sent, unless it is of the receiver's generation. `whenOld` is the next step for a file that is behind. */
export function requireGeneration(
  name: string,
  found: Generation,
  { owner, generation }: { readonly owner: string; readonly generation: Generation },
  whenOld: string,
): void {
  if (sameGeneration(found, generation)) return;
  if (found.number === generation.number) refuseOtherHistory(name, owner);
  const step =
    found.number > generation.number ? `Apply ${patchesBetween(generation, found)} first.` : whenOld;
  throw new OtherGeneration(
    `${name} is of generation ${found.number + 1}, and ${owner} is at generation ${generation.number + 1}. ${step}`,
  );
}
