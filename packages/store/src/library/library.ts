/** A library as it was listed, and reading its files, which may have changed since. */
import type { BigIntStats } from "node:fs";
import { basename, dirname, join } from "node:path";
import { type LibraryFile, refuse, SplfrError } from "@splfr/core";
import { FORMATS, OptionError } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { ifAny, ifSupported, mismatched } from "../disk/failures.js";
import { createPrivateFile, listIfAny, PRIVATE_FILE, readAt, statIfAny, withFile } from "../disk/files.js";
import type { Input } from "../disk/output-checks.js";
import { isSafeName } from "../disk/paths.js";
import { encodeHeader, type Header, readHeader, requirePlacement } from "../formats/header.js";
import { generationIn, type Manifest, sameGeneration, storedGeneration } from "../formats/manifest.js";
import { DIGESTS_FILE } from "../formats/names.js";

/** A folder's regular files, found recursively, named by relative path, in byte order of those names. */
export interface Library {
  readonly folder: string;
  readonly files: readonly LibraryFile[];
  /** The names of the folders in it, empty ones too. */
  readonly folders?: readonly string[];
  /** The names of the files and folders that patterns left out. */
  readonly excluded?: readonly string[];
  /** The patterns that it was listed with. A placement in blocks keeps them for its updates. */
  readonly exclude?: readonly string[];
}

export function inLibraryOrder<File extends LibraryFile>(files: readonly File[]): File[] {
  return files
    .map((file) => ({ file, key: Buffer.from(file.name) }))
    .sort((a, b) => a.key.compare(b.key))
    .map(({ file }) => file);
}

/** Checks the names that users are to be given. */
export function requireSafeNames({ files }: { readonly files: readonly LibraryFile[] }): void {
  const unsafe = files.find(({ name }) => !isSafeName(name));
  if (unsafe)
    refuse(
      `${unsafe.name} could not be written into a user's folder by that name. Rename it, or leave it out.`,
    );
}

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

/** Runs work that reads a library for the first time. A change is then reported as an edit during that work. */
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

/** Checks that a file was not edited since `before`, which would have given its reader parts of two versions. */
export function requireUnedited(library: Library, file: number, before: BigIntStats | undefined): void {
  if (statFile(library, file)?.mtimeNs !== before?.mtimeNs)
    throw new LibraryChanged(library, file, "has changed");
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

/** Starts the file in which a server's or a dealer's folder has the digests of its library. */
export function createDigests(owner: string, { id, generation }: Manifest, version: 1 | 2): void {
  const fields = { placement: id, generation: storedGeneration(generation) };
  createPrivateFile(join(owner, DIGESTS_FILE), encodeHeader(FORMATS.digests, version, fields));
}

export function openDigests(
  owner: string,
  { id, generation }: Manifest,
): [string, Header<typeof FORMATS.digests>] {
  const path = join(owner, DIGESTS_FILE);
  const header = readHeader(path, FORMATS.digests);
  requirePlacement(path, header.fields, id);
  if (!sameGeneration(generationIn(header.fields), generation))
    mismatched(path, "is of another generation than its folder");
  return [path, header];
}
