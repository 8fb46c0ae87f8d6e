import { homedir } from "node:os";

/** A shell leaves the tilde of --out=~/placed as it is, and no shell sees the paths of a config. */
export function expandHome(path: string): string {
  return /^~($|[\\/])/.test(path) ? homedir() + path.slice(1) : path;
}
