import { dirname, join, relative } from "node:path";
import { refuse, SplfrError } from "@splfr/core";
import { disk } from "./disk.js";
import { codeOf, reasonOf } from "./failures.js";
import { statIfAny } from "./files.js";
import { nearestExisting, refuseOutputName } from "./paths.js";
import { createScratch, sweep } from "./scratch.js";
import { walk } from "./tree.js";

const BAD_NAME = ["ENAMETOOLONG", "EINVAL", "EILSEQ"];
const [STICKY, OWNER_WRITES] = [0o1000, 0o200];

/** Tries out, in a scratch folder, what writing the output at the real path `path` will take. It leaves nothing. */
export function requireWritable(out: string, path: string): void {
  const replacesFile = statIfAny(path)?.isFile();
  const folder = replacesFile ? dirname(path) : nearestExisting(path);
  try {
    sweep(folder);
    const scratch = createScratch(folder);
    try {
      if (replacesFile) requireReplaceable(out, path, scratch.folder);
      else disk.mkdir(join(scratch.folder, relative(folder, path)));
    } finally {
      scratch.remove();
    }
  } catch (cause) {
    if (codeOf(cause) === undefined) throw cause;
    if (BAD_NAME.includes(codeOf(cause) ?? "")) refuseOutputName(out, cause);
    const message = `cannot write ${out} in ${folder}: ${reasonOf(cause)}. Mend that, or name another path.`;
    throw new SplfrError("system", message, { cause });
  }
}

/** Refuses to replace what has a read-only folder in it, which only root could empty. */
export function requireRemovable(root: string): void {
  if (!process.geteuid?.()) return;
  for (const { path, stats } of walk(root)) {
    if (stats.isDirectory() && !(stats.mode & OWNER_WRITES))
      throw new SplfrError(
        "system",
        `${path} is read-only, so it cannot be replaced. Mend that, or name another path.`,
      );
  }
}

function requireReplaceable(out: string, path: string, scratch: string): void {
  const [file, folder] = [disk.stat(path), disk.stat(dirname(path))];
  const user = process.geteuid?.() ?? 0;
  if (folder.mode & STICKY && ![0, file.uid, folder.uid].includes(user))
    refuse(`${out} is another user's file, which only that user may replace. Name another path.`);
  try {
    disk.link(path, join(scratch, "link"));
  } catch (error) {
    // No link leaves a mount. Any other failure says nothing about a rename.
    if (codeOf(error) === "EXDEV")
      refuse(`${out} is mounted on its own, so it cannot be replaced. Mount the folder around it.`);
  }
}
