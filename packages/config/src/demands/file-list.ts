/** A demand for several files and folders. */
import { type FileList, refuse } from "@splfr/core";
import { excerpt } from "../text/words.js";
import { indexNames, type NameIndex } from "./names.js";

/**
 * Turns names of files and folders into one demand for a list of files. A folder stands for all the files
 * under it.
 *
 * @example
 * ```js
 * import { parseFileList } from "@splfr/config/demands";
 *
 * const names = ["a.bin", "b.bin", "fonts/bold.ttf", "fonts/thin.ttf"];
 * console.log(parseFileList(["a.bin", "fonts"], { names })); // { files: [ 0, 2, 3 ] }
 * ```
 */
export function parseFileList(typed: readonly string[], { names }: { names: readonly string[] }): FileList {
  return fileListOf(typed, indexNames(names, true));
}

export function fileListOf(typed: readonly unknown[], index: NameIndex): FileList {
  if (typed.length === 0)
    refuse("the list names no file. Name one, or write null for a user who wants nothing.");
  const files = new Set(typed.flatMap((item) => filesNamed(item, index)));
  return { files: [...files].sort((a, b) => a - b) };
}

function filesNamed(item: unknown, index: NameIndex): readonly number[] {
  if (typeof item !== "string") refuse(`${excerpt(JSON.stringify(item))} is not a name. Write it in quotes.`);
  const name = item.trim();
  const file = [item, name].find((spelling) => index.has(spelling));
  if (file !== undefined) return [index.fileOf(file)];
  const files = index.filesUnder(name);
  return files.length > 0 ? files : [index.fileOf(name)];
}

/** A few names and a count, for people to read. */
export function describeFileList({ files }: FileList, names: readonly string[]): string {
  if (files.length <= 2) return files.map((file) => names[file]).join(" and ");
  return `${names[files[0]]} and ${files.length - 1} other files`;
}
