import { refuse } from "@splfr/core";
import { nearest } from "@splfr/pda-registry/internal/nearest";
import { excerpt } from "../text/words.js";

/** Finds files by name. An exact match wins; otherwise composed and decomposed accents are the same. */
export interface NameIndex {
  readonly count: number;
  /** No longer text names a file. */
  readonly longest: number;
  has(name: string): boolean;
  /** The file's index. Refuses a name that fits no file, or several. */
  fileOf(name: string): number;
  /** The files under a folder, at any depth. It may start with `./` and end with `/`, and `.` is the whole library. */
  filesUnder(folder: string): readonly number[];
}

/** With `lists`, names are paths: they may start with `./`, and a folder may be what a wrong one meant. */
export function indexNames(names: readonly string[], lists = false): NameIndex {
  const exact = new Map(names.map((name, file) => [name, file]));
  const decomposed = new Map<string, number[]>();
  let longest = 0;
  names.forEach((name, file) => {
    const key = name.normalize("NFD");
    decomposed.set(key, [...(decomposed.get(key) ?? []), file]);
    longest = Math.max(longest, key.length);
  });

  const matches = (typed: string): number[] => {
    const name = lists ? typed.replace(/^\.\//, "") : typed;
    if (name.length > longest) return [];
    const file = exact.get(name);
    return file === undefined ? (decomposed.get(name.normalize("NFD")) ?? []) : [file];
  };

  let grouped: Map<string, number[]> | undefined;
  const byFolder = (): Map<string, number[]> => (grouped ??= groupByFolder(names));
  const filesUnder = (folder: string): readonly number[] => {
    if (folder === "" || folder === "/" || folder.length > longest + 2) return [];
    return (
      byFolder().get(
        folder
          .normalize("NFD")
          .replace(/^\.(\/|$)/, "")
          .replace(/\/$/, ""),
      ) ?? []
    );
  };

  const meantBy = (name: string): string | undefined => {
    if (name.length > 2 * longest) return undefined;
    if (!lists) return nearest(name, names);
    const paths = [...names, ...byFolder().keys()];
    return paths.find((path) => path.endsWith(`/${name}`)) ?? nearest(name, paths);
  };

  return {
    filesUnder,
    count: names.length,
    longest: longest + (lists ? "./".length : 0),
    has: (name) => matches(name).length > 0,
    fileOf(name) {
      const files = matches(name);
      if (files.length === 1) return files[0];
      if (files.length > 1) {
        refuse(
          `${excerpt(name)} is ambiguous: ${files.length} files have that name, with accents encoded ` +
            "differently. Copy the name exactly, or rename one.",
        );
      }
      if (filesUnder(name).length > 0) {
        refuse(
          `${excerpt(name)} is a folder, where one file is needed. A folder can be asked for by itself or in a list, ` +
            "from a placement in blocks.",
        );
      }
      if (name.endsWith("/"))
        refuse(
          `the library has no files under ${excerpt(name)}: that folder is empty, left out, or not there. Name another.`,
        );
      const near = meantBy(name);
      const listed = names.slice(0, 5).map(excerpt).join(", ") + (names.length > 5 ? " and others" : "");
      const hint = near === undefined ? `Its files are ${listed}` : `The nearest name is ${excerpt(near)}`;
      return refuse(`the library has no file ${excerpt(name)}. ${hint}.`);
    },
  };
}

/** The files under each folder, by its decomposed name. That of the library's own is empty. */
function groupByFolder(names: readonly string[]): Map<string, number[]> {
  const byFolder = new Map<string, number[]>();
  names.forEach((name, file) => {
    const parts = name.normalize("NFD").split("/");
    for (let depth = 0; depth < parts.length; depth++) {
      const folder = parts.slice(0, depth).join("/");
      if (!byFolder.get(folder)?.push(file)) byFolder.set(folder, [file]);
    }
  });
  return byFolder;
}
