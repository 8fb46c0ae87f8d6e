import type { Stats } from "node:fs";
import { join } from "node:path";
import { listIfAny, statIfAny, syncFile, syncFolder } from "./files.js";

/** All that lies under a path of ours, each folder after its contents. What vanishes meanwhile is left out. */
export function* walk(path: string): Generator<{ path: string; stats: Stats }> {
  const stats = statIfAny(path);
  if (!stats) return;
  if (stats.isDirectory()) for (const name of listIfAny(path)) yield* walk(join(path, name));
  yield { path, stats };
}

export function syncTree(root: string): void {
  for (const { path, stats } of walk(root)) (stats.isDirectory() ? syncFolder : syncFile)(path);
}

export function bytesUnder(root: string): number {
  let bytes = 0;
  for (const { stats } of walk(root)) if (stats.isFile()) bytes += stats.size;
  return bytes;
}
