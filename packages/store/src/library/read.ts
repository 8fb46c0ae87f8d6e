/** Finding and reading the files of a library that was listed earlier, and may have changed since. */
import type { BigIntStats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { SplfrError } from "@splfr/core";
import { OptionError } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { ifAny, ifSupported } from "../disk/failures.js";
import { listIfAny, PRIVATE_FILE, readAt, statIfAny, withFile } from "../disk/files.js";
import type { Input } from "../disk/inputs.js";
import type { Library } from "./library.js";

/** A file of the library is not what it was. */
export class LibraryChanged extends OptionError {
  /** The file's path, and what became of it. */
  readonly fault: string;

  constructor({ folder, files }: Library, file: number, how: string) {
    const fault = `${join(folder, files[file].name)} ${how}`;
    super(
      "damaged",
      (option) =>
        `${fault} since it was placed. Restore it, or place the library again. If the library has only moved, ` +
        `point to it with ${option("library")}.`,
    );
    this.fault = fault;
  }
}

/** Runs work that reads a library for the first time, so that a change to it is no fault of an earlier placement. */
export async function whileUnchanged<T>(doing: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof LibraryChanged)) throw error;
    throw new SplfrError(
      "damaged",
      `${error.fault} while it was being ${doing}. Run the command again once nothing writes to the library.`,
    );
  }
}

/** A path as it is spelled now. Sync tools and file systems compose or decompose the accents in names. */
export function respelled(path: string): string {
  if (statIfAny(path) || dirname(path) === path) return path;
  const [folder, name] = [respelled(dirname(path)), basename(path)];
  // The two usual forms are tried first, because a folder may be long to list.
  const found =
    [name, name.normalize("NFC"), name.normalize("NFD")].find((form) => statIfAny(join(folder, form))) ??
    listIfAny(folder).find((entry) => entry.normalize() === name.normalize());
  return join(folder, found ?? name);
}

/** Uses a file by its exact name or, if there is none, in another Unicode form. */
function withPath<T extends NonNullable<unknown>>(
  library: Library,
  file: number,
  use: (path: string) => T,
): T {
  const path = join(library.folder, library.files[file].name);
  const result = ifAny(() => use(path)) ?? ifAny(() => use(respelled(path)));
  if (result === undefined) throw new LibraryChanged(library, file, "has gone");
  return result;
}

/** What an output must spare: the folder, and all that is in it too, since a link may lead outside it. */
export function libraryInput({ folder, files, folders }: Library): Input {
  const inner = new Set(folders);
  for (const { name } of files)
    for (let up = dirname(name); up !== dirname(up); up = dirname(up)) inner.add(up);
  const pathOf = (name: string): string => respelled(join(folder, name));
  return { folders: [folder, ...[...inner].map(pathOf)], files: () => files.map(({ name }) => pathOf(name)) };
}

/** Looks at a file, and checks that it has its length. An empty one is never read, so it cannot be at fault. */
export function statFile(library: Library, file: number): BigIntStats | undefined {
  const { length } = library.files[file];
  if (length === 0) return undefined;
  const stats = withPath(library, file, (path) => disk.exactStat(path));
  if (!stats.isFile()) throw new LibraryChanged(library, file, "has gone");
  if (Number(stats.size) !== length)
    throw new LibraryChanged(library, file, `has changed from ${length} to ${stats.size} bytes`);
  return stats;
}

/** Finds what it can of a changed library without reading it, before any key is spent. */
export function checkLengths(library: Library, files: Iterable<number> = library.files.keys()): void {
  for (const file of files) statFile(library, file);
}

export function readFromLibrary(library: Library, file: number, into: Uint8Array, offset: number): void {
  const count = withPath(library, file, (path) => withFile(path, "r", (fd) => readAt(fd, into, offset)));
  if (count < into.length) throw new LibraryChanged(library, file, "has been cut short");
}

export function copyFromLibrary(library: Library, file: number, to: string): void {
  withPath(library, file, (path) => {
    disk.copy(path, to);
    return path;
  });
  ifSupported(() => disk.chmod(to, PRIVATE_FILE));
}
