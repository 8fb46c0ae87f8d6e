import type { LibraryFile } from "@splfr/core";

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
