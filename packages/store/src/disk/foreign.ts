/** Tells what splfr has written from what people and other programs have. */
import { join } from "node:path";
import { disk } from "./disk.js";
import { listIfAny, readAt, statIfAny, withFile } from "./files.js";

/** Names that programs leave in folders unasked. */
const OF_DESKTOPS = [
  /^(\.DS_Store|\._.*|__MACOSX|\.Spotlight-V100|\.fseventsd|\.TemporaryItems|\.Trashes|Icon\r)$/,
  /^((eh)?Thumbs\.db|desktop\.ini|\$RECYCLE\.BIN|System Volume Information)$/i,
  /^(lost\+found|\.directory|\.Trash-\d+|@eaDir)$/,
];
const OF_VERSION_CONTROL = /^(\.git|\.hg|\.svn|\.bzr|\.jj|_darcs|CVS)$/;

/** Whether a desktop or a volume keeps this name for itself. A folder that holds nothing else counts as empty. */
export function isDesktopClutter(name: string): boolean {
  return OF_DESKTOPS.some((pattern) => pattern.test(name));
}

/** Whether a desktop, a volume or version control keeps this name. */
export function isClutter(name: string): boolean {
  return isDesktopClutter(name) || OF_VERSION_CONTROL.test(name);
}

/** How every stored file starts, unless it is an empty marker. */
const MARK = Buffer.from("splfr-");

/** The names in a folder, but for unfinished work and what desktops and volumes keep there. */
export function entriesOf(folder: string): string[] {
  return listIfAny(folder).filter((name) => !name.startsWith(".splfr-") && !isDesktopClutter(name));
}

/** The names of the folders, and of the files, that a command writes at the top of its output. */
export interface OurNames {
  readonly folders?: RegExp;
  readonly files?: RegExp;
  /** The paths of files in those folders that do not start as stored files do. */
  readonly unmarked?: RegExp;
}

/** The first of a folder's entries that is not ours: by its name at the top, and by its first bytes below. */
export function foreignIn(folder: string, entries: readonly string[], ours: OurNames): string | undefined {
  // Anybody may have a folder called server, so the name alone is no licence to remove it.
  function within(name: string): string | undefined {
    for (const entry of disk.list(join(folder, name))) {
      if (entry.startsWith(".splfr-")) continue;
      const inner = join(name, entry);
      const stats = statIfAny(join(folder, inner));
      const isKnown = isDesktopClutter(entry) || ours.unmarked?.test(inner);
      if (stats?.isFile() && (stats.size === 0 || isKnown || isMarked(join(folder, inner)))) continue;
      const found = stats?.isDirectory() ? within(inner) : inner;
      if (found !== undefined) return found;
    }
    return undefined;
  }

  for (const name of entries) {
    const isFolder = statIfAny(join(folder, name))?.isDirectory();
    if (!(isFolder ? ours.folders : ours.files)?.test(name)) return name;
    const found = isFolder ? within(name) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

function isMarked(path: string): boolean {
  const start = Buffer.alloc(MARK.length);
  withFile(path, "r", (fd) => readAt(fd, start, 0));
  return start.equals(MARK);
}
