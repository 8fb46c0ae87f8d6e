/** What is checked of an output before any work is done or any key is spent: that it spares the inputs, can be written, and fits. */
import { dirname, join, normalize, relative } from "node:path";
import { refuse, SplfrError } from "@splfr/core";
import { disk } from "./disk.js";
import { codeOf, ifSupported, reasonOf } from "./failures.js";
import { listIfAny, statIfAny, walk } from "./files.js";
import { identityOf, nearestExisting, refuseOutputName, resolveLinks, upwards } from "./paths.js";
import { createScratch, sweep } from "./scratch.js";

/** A file, a folder with all that is in it, or a folder that must not be walked and so lists its own paths. */
export type Input = string | { readonly folders: readonly string[]; files(): string[] };

/** Refuses an output that is an input, lies in one or holds one. `path` is its real path, and `out` as it was typed. */
export function spareInputs(out: string, path: string, inputs: readonly Input[]): void {
  const existing = statIfAny(path);
  const known = new Map<string, string>();
  /** Where there is no identity, the real path stands in for it. */
  function identify(real: string): string {
    const identity = known.get(real) ?? identityOf(real) ?? real;
    known.set(real, identity);
    return identity;
  }
  const isOutput = (real: string): boolean => identify(real) === identify(path);
  const around = new Set([...upwards(path)].map(identify));

  for (const input of new Set(inputs.flatMap((input) => pathsOf(input, existing !== undefined)))) {
    const real = resolveLinks(input);
    if (isOutput(real)) refuse(`${out} is an input of this command. Name another path for the output.`);
    if (around.has(identify(real))) refuse(`${out} lies inside the input ${input}. Name a path outside it.`);
    if (existing?.isDirectory() && [...upwards(real)].some(isOutput))
      refuse(`${out} holds the input ${input}. Name another path for the output.`);
  }
}

/** An output that is new can replace nothing, so then the files inside an input need no look. */
function pathsOf(input: Input, replacing: boolean): string[] {
  if (typeof input !== "string") return [...input.folders, ...(replacing ? input.files() : [])];
  // The system takes link/.. for the parent of the link's target, but a path joined to it drops both.
  const spellings = [...new Set([input, normalize(input)])];
  return [...spellings, ...spellings.flatMap(replacing ? allUnder : foldersIn)];
}

function allUnder(root: string): string[] {
  return Array.from(walk(root), ({ path }) => path);
}

/** The folders at the top of an input, such as `keys` and `ledger`. Looking deeper would take longer with every round. */
function foldersIn(root: string): string[] {
  return listIfAny(root)
    .map((name) => join(root, name))
    .filter((path) => statIfAny(path)?.isDirectory());
}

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
    // A hard link cannot cross mounts. Any other failure says nothing about a rename.
    if (codeOf(error) === "EXDEV")
      refuse(`${out} is mounted on its own, so it cannot be replaced. Mount the folder around it.`);
  }
}

/** The least that a file takes on most file systems. Some report a far larger block, and use less. */
const BLOCK_BYTES = 4096;

/** Refuses work that cannot fit on the volume of `path`, before any of it is done. */
export function requireSpace(path: string, { bytes, files = 1 }: { bytes: number; files?: number }): void {
  const folder = nearestExisting(path);
  const lacks = (what: string): never => {
    throw new SplfrError(
      "system",
      `there is not enough space in ${folder}: ${what}. Free some, or use another disk.`,
    );
  };
  ifSupported(() => {
    const { bsize, blocks, bavail, bfree, files: inodes, ffree } = disk.statVolume(folder);
    const needed = Math.ceil(Math.max(bytes, files * Math.min(bsize, BLOCK_BYTES)));
    const free = bsize * (process.geteuid?.() === 0 ? bfree : bavail);
    // A volume that does not know its size reports none.
    if (blocks > 0 && needed > free) lacks(`about ${needed} bytes are needed, and ${free} are free`);
    if (inodes > 0 && files > ffree) lacks(`${files} files are needed, and it has room for ${ffree}`);
  });
}
