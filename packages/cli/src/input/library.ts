import { basename, relative, sep } from "node:path";
import type { Config } from "@splfr/config";
import { type Library, openLibrary } from "@splfr/store";
import { clutterIn, forShell, isLeftOutOfBlocks } from "@splfr/store/internal";
import { expandHome } from "../expand-home.js";
import type { LibraryFlags } from "../flag-types.js";
import { some } from "../terminal/format.js";
import { warn } from "../terminal/print.js";

/** Lists a library, and tells of the files in it that its owner most likely did not mean to serve. */
export async function loadLibrary(folder: string, config: Config, flags: LibraryFlags): Promise<Library> {
  const exclude = [...(config.exclude ?? []), ...(flags.exclude ?? [])];
  const inBlocks = config.block !== undefined;
  const library = await openLibrary(folder, { exclude, inBlocks });
  for (const pattern of exclude) warnOfPath(pattern, library);
  if (inBlocks) noteClutter(library);
  else warnOfClutter(library);
  return library;
}

function noteClutter({ excluded = [] }: Library): void {
  const clutter = excluded.filter(isLeftOutOfBlocks);
  if (clutter.length === 0) return;
  warn(
    `note: left out ${some(clutter)}, which a desktop or version control keeps. To serve such a file, add a pattern ` +
      `such as --exclude ${forShell(`!${basename(clutter[0])}`)}.`,
  );
}

function warnOfClutter(library: Library): void {
  const { folder } = library;
  const clutter = clutterIn(library);
  if (clutter.length > 0) {
    const patterns = new Set(
      clutter.map((path) => (basename(path).startsWith("._") ? "._*" : basename(path))),
    );
    warn(
      `warning: ${folder} holds ${some(clutter)}, which a desktop or version control keeps. Every user could ask for ` +
        "such a file, and a change to one stops refills. To leave them out, add " +
        `${[...patterns].map((pattern) => `--exclude ${forShell(pattern)}`).join(" ")}, or list them in a .splfrignore.`,
    );
  }
}

/** A shell completes a path from the working folder, but a pattern starts from the library's. */
function warnOfPath(pattern: string, { folder, files }: Library): void {
  const meant = relative(folder, expandHome(pattern)).replaceAll(sep, "/");
  if (!files.some(({ name }) => name === meant || name.startsWith(`${meant}/`))) return;
  warn(
    `warning: ${meant} is still in the library, since the pattern ${pattern} starts from ${folder}. ` +
      `To leave it out, write --exclude ${forShell(`/${meant}`)}.`,
  );
}

/** The line of a report that says what was left out, if anything was. */
export function exclusionLines({ excluded = [] }: Library): string[] {
  return excluded.length > 0 ? [`Left out ${some(excluded)}.`] : [];
}
