import { basename, dirname } from "node:path";
import { unlessTheDiskFails } from "./failures.js";
import { settleFilling } from "./filling.js";
import { discard } from "./scratch.js";

/** Tidies up after a thread of this process that was ended while it used these scratch folders. */
export function tidyUp(folders: readonly string[]): void {
  for (const folder of folders) {
    unlessTheDiskFails(() => settleFilling(dirname(folder), basename(folder)));
    discard(folder);
  }
}
