import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { refuse } from "@splfr/core";
import { disk } from "./disk.js";
import { codeOf, ifAny, reasonOf } from "./failures.js";

/** The real path of something that may not exist yet. */
export function resolveLinks(path: string): string {
  const real = ifAny(() => disk.realpath(path));
  if (real !== undefined) return real;
  if (dirname(path) === path) return resolve(path);
  // After a missing folder, ".." leads back to things that exist, and they may be links.
  const joined = join(resolveLinks(dirname(path)), basename(path));
  return ifAny(() => disk.realpath(joined)) ?? joined;
}

/** The real path of an output. Refuses one that can never be written, before any key is spent on it. */
export function resolveOutput(out: string): string {
  if (out === "") refuse("the output's path is empty. Name a path.");
  try {
    const path = resolveLinks(out);
    const existing = nearestExisting(path);
    if (existing === path) return path;
    if (!disk.stat(existing).isDirectory())
      refuse(`${out} lies under ${existing}, which is not a folder. Name another path.`);
    const missing = join(existing, relative(existing, path).split(sep)[0]);
    if (ifAny(() => disk.statLink(missing))?.isSymbolicLink())
      refuse(`${missing} is a symbolic link that leads nowhere. Remove it, or name another path.`);
    return path;
  } catch (error) {
    if (!["ELOOP", "ENAMETOOLONG"].includes(codeOf(error) ?? "")) throw error;
    return refuseOutputName(out, error);
  }
}

/** For a name that the system has turned down with `cause`. */
export function refuseOutputName(out: string, cause: unknown): never {
  refuse(`${out} cannot be an output: ${reasonOf(cause)}. Name another path.`);
}

/** A path, and then each folder above it. */
export function* upwards(path: string): Generator<string> {
  yield path;
  if (dirname(path) !== path) yield* upwards(dirname(path));
}

/** The path itself if it exists, or else the nearest thing above it that does. */
export function nearestExisting(path: string): string {
  for (const part of upwards(path)) if (ifAny(() => disk.stat(part))) return part;
  return path;
}

/** What is the same under every name of a file or folder: through links, mounts, and in any letter case. */
export function identityOf(path: string): string | undefined {
  const stats = ifAny(() => disk.exactStat(path));
  // Some shares give every file the number 0.
  return stats?.ino ? `${stats.dev}:${stats.ino}` : undefined;
}

export function folderContains(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

/** A path as one word of a command that a message suggests. */
export function forShell(path: string): string {
  return /^[\w@./:-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;
}

let allowed: string | undefined;

/** Refuses a path that really lies outside the folder that the current work is confined to, if it is. */
export function checkConfined(path: string): void {
  if (allowed === undefined || folderContains(allowed, resolveLinks(path))) return;
  refuse(
    `${path} lies outside ${allowed}, the folder that this worker serves. Keep the library and the placement inside it.`,
  );
}

/**
 * Runs synchronous work during which every file that is opened must lie under `root`. That guards against a wrong job,
 * and not against somebody who can write to the folder while the work runs.
 */
export function confinedTo<T>(root: string | undefined, work: () => T): T {
  const before = allowed;
  allowed = root === undefined ? undefined : resolveLinks(root);
  try {
    return work();
  } finally {
    allowed = before;
  }
}

/** Whether a stored name stays inside the folder that it is joined to, and means nothing special there. */
export function isSafeName(name: string): boolean {
  const parts = name.split("/");
  const isForbidden = process.platform === "win32" ? /[\0\\:]|[. ]$/ : /\0|^\.\.?$/;
  return parts.every((part) => part !== "" && !isForbidden.test(part)) && !parts[0].startsWith(".splfr-");
}
