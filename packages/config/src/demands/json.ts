import { type Demand, type FileList, refuse } from "@splfr/core";
import { parseJson } from "../text/json.js";
import { counted, isRecord } from "../text/words.js";
import {
  coefficientOf,
  combine,
  demandOf,
  type Entry,
  fileListOf,
  type Library,
  type Term,
} from "./demand.js";
import type { NameIndex } from "./names.js";

/** The demands of a JSON list, up to `mostItems` of them. */
export function* listEntries(
  text: string,
  source: string,
  library: Library,
  mostItems: number,
): Generator<Entry> {
  const { value, itemLines } = parseJson(text, source, { mostItems });
  if (!Array.isArray(value)) {
    refuse(
      `${source} is not a JSON list. Write one demand for each user, as in ["a.bin", {"b.bin": 3}, null].`,
    );
  }
  for (const [user, item] of value.entries())
    yield { line: itemLines[user], read: () => readItem(item, library) };
}

function readItem(item: unknown, library: Library): Demand | FileList {
  const { index, field } = library;
  if (item === null) return null;
  if (typeof item === "string") return demandOf(item, library);
  // A file may be called "files" too, but its coefficient is no list.
  if (isRecord(item) && Array.isArray(item.files)) {
    if (!library.lists)
      refuse(
        "this is a list of files, but without blocks a broadcast gives each user one. Ask for one, or place the library with --block auto.",
      );
    if (Object.keys(item).length > 1)
      refuse('a demand is a list of "files" or a combination, but not both. Keep one.');
    return fileListOf(item.files, index);
  }
  if (library.lists && isMeantAsList(item, index))
    refuse('this is no list of files. For one, write {"files": ["a", "b"]}.');
  if (isRecord(item)) {
    const terms = Object.entries(item).map(([name, c]): Term => [
      index.fileOf(name),
      coefficientOf(c, field),
    ]);
    return combine(terms, library);
  }
  // A bare number is refused, since nothing tells whether it counts from 0 or from 1.
  if (!Array.isArray(item)) {
    refuse(`${JSON.stringify(item)} is not a demand. Write a file's name in quotes, coefficients, or null.`);
  }
  if (item.length !== index.count) {
    refuse(
      `the list has ${counted(item.length, "coefficient")} for ${index.count} files. Give one for each file.`,
    );
  }
  const terms = item.map((c, file): Term => [file, coefficientOf(c, field)]);
  return combine(terms, library);
}

/** Whether an item is a mistyped list of files: names in brackets without `files`, or `files` without brackets. */
function isMeantAsList(item: unknown, index: NameIndex): boolean {
  if (isRecord(item)) return "files" in item && !index.has("files");
  return Array.isArray(item) && item.some((entry) => typeof entry === "string" && !/^\s*\d/.test(entry));
}
