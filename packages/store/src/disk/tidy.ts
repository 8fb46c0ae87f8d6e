import { spawn } from "node:child_process";
import { basename, dirname, join } from "node:path";
import { disk } from "./disk.js";
import { unlessTheDiskFails } from "./failures.js";
import { settleFilling } from "./filling.js";

const MOST_MS = 500;
const REMOVE_ALL =
  'for (const path of process.argv.slice(1)) require("node:fs").rmSync(path, { recursive: true, force: true })';

/**
 * Tidies up after a thread of this process that was ended while it used these scratch folders. Somebody is waiting
 * for the process to stop, so what cannot be removed at once is left to a process of its own.
 */
export function tidyUp(folders: readonly string[]): void {
  const deadline = performance.now() + MOST_MS;
  for (const folder of folders) unlessTheDiskFails(() => settleFilling(dirname(folder), basename(folder)));
  const left = folders.filter((folder) => !removeBy(deadline, folder));
  if (left.length === 0) return;
  // If this fails too, the next work in the same place removes them.
  spawn(process.execPath, ["--eval", REMOVE_ALL, "--", ...left], { detached: true, stdio: "ignore" })
    .on("error", () => undefined)
    .unref();
}

/** Gives false if time ran out first. */
function removeBy(deadline: number, path: string): boolean {
  let isInTime = performance.now() < deadline;
  unlessTheDiskFails(() => {
    if (isInTime && disk.statLink(path).isDirectory())
      isInTime = disk.list(path).every((name) => removeBy(deadline, join(path, name)));
    if (isInTime) disk.remove(path);
  });
  return isInTime;
}
