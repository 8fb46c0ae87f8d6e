import { refuse } from "@splfr/core";
import { folderContains, resolveLinks } from "./paths.js";

let allowed: string | undefined;

/** Refuses a path that really lies outside the folder that the current work is confined to, if it is. */
export function checkConfined(path: string): void {
  if (allowed === undefined || folderContains(allowed, resolveLinks(path))) return;
  refuse(
    `${path} lies outside ${allowed}, the folder that this worker serves. Keep the library and the placement inside it.`,
  );
}

/** Runs synchronous work during which every file that is opened must lie under `root`. */
export function confinedTo<T>(root: string | undefined, work: () => T): T {
  const before = allowed;
  allowed = root === undefined ? undefined : resolveLinks(root);
  try {
    return work();
  } finally {
    allowed = before;
  }
}
