/** The one way in which a library is listed. */
import type { Stats } from "node:fs";
import { join, sep } from "node:path";
import { type LibraryFile, LIMITS, refuse } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { codeOf, explained, isMissing, reasonOf } from "../disk/failures.js";
import { withFile } from "../disk/files.js";
import { isClutter } from "../disk/foreign.js";
import { folderContains, resolveLinks } from "../disk/paths.js";
import type { Exclusions } from "./exclusions.js";
import { inLibraryOrder, type Library } from "./library.js";

/** What `openLibrary` takes besides the folder. */
export interface LibraryOptions {
  /** Patterns in git's syntax for what to leave out, besides those of any `.splfrignore` in the library. */
  readonly exclude?: readonly string[];
  /** Lists it for a placement in blocks, which takes more files, and leaves out what desktops and version control keep. */
  readonly inBlocks?: boolean;
}

/** Failures that the folder's contents cause, and that its owner can mend. */
const UNREADABLE = ["ENOENT", "ENOTDIR", "ELOOP", "EACCES", "EPERM", "ENAMETOOLONG"];
const WAY_OUT = "move it out of the library, or leave it out";

/** `start` is the message up to the option that leaves files out. */
function refuseOrExclude(start: string): never {
  refuseOption((option) => `${start} with ${option("exclude")}.`);
}

/**
 * Lists the files of a folder, in the order that demands refer to. Symbolic links are followed, and what is
 * excluded is never opened.
 *
 * @example
 * ```js
 * import { openLibrary } from "@splfr/store";
 *
 * const { files } = await openLibrary("examples/library", { exclude: ["*.wav"] });
 * console.log(files.map(({ name }) => name)); // [ 'daylight.csv', 'primes.txt', 'sunflower.svg' ]
 * ```
 */
export function openLibrary(given: string, input?: LibraryOptions): Promise<Library>; // eslint-disable-line @typescript-eslint/unified-signatures
/** This form lets a program pass the function to `map`, which gives an index as the second argument. */
export function openLibrary(given: string): Promise<Library>;
export function openLibrary(
  given: string,
  { exclude = [], inBlocks }: LibraryOptions = {},
): Promise<Library> {
  return explained(async () => {
    // Loaded here, so that the commands which list no library start sooner.
    const { Exclusions } = await import("./exclusions.js");
    const folder = findFolder(given);
    const [least, most] = inBlocks ? [1, LIMITS.filesInBlocks] : [2, LIMITS.files];
    const isUnwanted = (name: string): boolean => Boolean(inBlocks) && isLeftOutOfBlocks(name);
    const folders: string[] = [];
    const excluded: string[] = [];
    const files: LibraryFile[] = [];

    function visitFolder(name: string, above: Exclusions, ancestors: readonly string[]): void {
      const path = join(folder, name);
      const real = disk.realpath(path);
      if (ancestors.some((ancestor) => folderContains(real, ancestor)))
        refuseOrExclude(`${path} is a symbolic link to a folder that holds it. Remove it, or leave it out`);
      if (name) folders.push(name);
      const exclusions = above.within(name, path);
      for (const entry of disk.list(path)) {
        const inner = name ? `${name}/${entry}` : entry;
        readable(join(folder, inner), () => visit(inner, exclusions, [...ancestors, real]));
      }
    }

    function visit(name: string, exclusions: Exclusions, ancestors: readonly string[]): void {
      const path = join(folder, name);
      const seen = statIfReadable(path);
      if (exclusions.excludes(name, seen?.isDirectory() ?? false)) return void excluded.push(name);
      const stats = seen ?? disk.stat(path);
      if (stats.isDirectory()) return visitFolder(name, exclusions, ancestors);
      if (!stats.isFile())
        refuseOrExclude(`${path} is a socket, pipe or device, not a regular file. Remove it, ${WAY_OUT}`);
      withFile(path, "r", () => files.push({ name, length: stats.size }));
      if (files.length > most) {
        refuseOrExclude(
          `${folder} is past the limit of ${most} files. Pack small files into archives, or leave some out`,
        );
      }
    }

    readable(folder, () => visitFolder("", Exclusions.of(exclude, isUnwanted), []));
    if (files.length < least) {
      const [count, some] = [files.length === 1 ? "one file" : "no files", excluded.length > 0];
      refuseOption(
        (option) =>
          `${folder} holds ${count}${some ? " besides what is excluded" : ""}, and a library needs at least ${least}. ` +
          `Add more${some ? ", or exclude less" : ""}.` +
          (files.length === 1
            ? ` One file will do in blocks, with ${option("inBlocks", "--block auto")}.`
            : ""),
      );
    }
    return { folder, folders, excluded, exclude, files: inLibraryOrder(files) };
  });
}

/** What a placement in blocks leaves out unless a pattern asks for it. Unfinished work of ours counts too. */
export function isLeftOutOfBlocks(path: string): boolean {
  const name = path.slice(path.lastIndexOf("/") + 1);
  return isClutter(name) || name.startsWith(".splfr-");
}

/** The files and folders in a library that desktops and version control keep, each by its shortest path. */
export function clutterIn({ files }: Library): string[] {
  const paths = files.flatMap(({ name }) => {
    const parts = name.split("/");
    const depth = parts.findIndex(isClutter);
    return depth < 0 ? [] : [parts.slice(0, depth + 1).join("/")];
  });
  return [...new Set(paths)];
}

/** A broken link is no fault if it is excluded. */
function statIfReadable(path: string): Stats | undefined {
  try {
    return disk.stat(path);
  } catch (error) {
    if (UNREADABLE.includes(codeOf(error) ?? "")) return undefined;
    throw error;
  }
}

function readable(path: string, read: () => void): void {
  try {
    read();
  } catch (error) {
    if (!UNREADABLE.includes(codeOf(error) ?? "")) throw error;
    if (path.includes("\uFFFD")) refuse(`the name of ${path} is not UTF-8. Rename it.`);
    const { path: unread = path } = error as NodeJS.ErrnoException;
    refuseOrExclude(`cannot read ${unread}: ${reasonOf(error)}. Mend it, ${WAY_OUT}`);
  }
}

function findFolder(path: string): string {
  try {
    if (disk.stat(path).isDirectory()) return withoutParents(path);
  } catch (error) {
    if (!UNREADABLE.includes(codeOf(error) ?? "")) throw error;
    if (!isMissing(error)) refuse(`cannot read ${path}: ${reasonOf(error)}. Check the path.`);
  }
  return refuse(`${path} is not a folder. Name the folder that holds the files.`);
}

/** Joining a name to link/.. would drop the link, and so read another folder. Links after the last .. stay as they are. */
function withoutParents(path: string): string {
  const parts = path.split(sep);
  const end = parts.lastIndexOf("..") + 1;
  return end === 0 ? path : join(resolveLinks(parts.slice(0, end).join(sep)), ...parts.slice(end));
}
