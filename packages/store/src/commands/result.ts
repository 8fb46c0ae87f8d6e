/** Where a user's result goes: a file, or for a list a folder with the library's relative paths. */
import { join, sep } from "node:path";
import { type LibraryFile, refuse } from "@splfr/core";
import { isFileList, type Wanted } from "@splfr/core/internal";
import { isDesktopClutter } from "../disk/clutter.js";
import { disk } from "../disk/disk.js";
import { damaged } from "../disk/failures.js";
import { statIfAny } from "../disk/files.js";
import { FileOutput, FolderOutput, type OutputOptions } from "../disk/output.js";
import type { CacheFolder } from "../folders/cache.js";
import { earlierResult, noteResult } from "../folders/results.js";

/** Whether a stored name stays inside the folder that it is joined to, and means nothing special there. */
function isSafeName(name: string): boolean {
  const parts = name.split("/");
  const isForbidden = process.platform === "win32" ? /[\0\\:]|[. ]$/ : /\0|^\.\.?$/;
  return parts.every((part) => part !== "" && !isForbidden.test(part)) && !parts[0].startsWith(".splfr-");
}

/** Checks the names that users are to be given. */
export function requireSafeNames({ files }: { readonly files: readonly LibraryFile[] }): void {
  const unsafe = files.find(({ name }) => !isSafeName(name));
  if (unsafe)
    refuse(
      `${unsafe.name} could not be written into a user's folder by that name. Rename it, or leave it out.`,
    );
}

/** Checks the names that a cache has for some files, before any is written. */
export function checkNames(cacheFile: string, names: readonly string[]): void {
  const unsafe = names.find((name) => !isSafeName(name));
  if (unsafe !== undefined)
    damaged(cacheFile, `the name ${JSON.stringify(unsafe)} is no safe path within a folder`);
}

/** Refuses early what can be refused before it is known whether the result is a file or a folder. */
export function checkResultPath(options: OutputOptions, inputs: readonly string[]): void {
  const { out } = options;
  const namesFolder = out.endsWith("/") || out.endsWith(sep) || statIfAny(out)?.isDirectory();
  if (!namesFolder) new FileOutput(options, inputs);
}

export type ResultOutput = Pick<FileOutput, "path" | "write">;

export function resultOutput(
  options: OutputOptions,
  inputs: readonly string[],
  cache: CacheFolder,
  demand: Wanted,
): ResultOutput {
  if (!isFileList(demand)) return new FileOutput(options, inputs);
  const wanted = new Set(demand.files.map((file) => cache.layout.files[file].name));
  const output = new FolderOutput(options, inputs, {
    keepsModes: true,
    findForeign(folder, entries) {
      // Even `force` removes no file of the user's: the folder may be the library's original.
      const wasWritten = earlierResult(cache, folder);
      return foreignAmong(folder, entries, (name) => wanted.has(name) || wasWritten(name));
    },
  });
  return {
    path: output.path,
    async write(make) {
      const result = await output.write(make);
      noteResult(cache, output.path, demand.files);
      return result;
    },
  };
}

/** The first thing under some entries of a folder that is no file of ours, nor a folder of them. */
export function foreignAmong(
  folder: string,
  entries: readonly string[],
  isOurs: (name: string, length: number) => boolean,
): string | undefined {
  for (const name of entries) {
    const path = join(folder, name);
    const stats = disk.statLink(path);
    const inner = stats.isDirectory() ? disk.list(path).filter((entry) => !isDesktopClutter(entry)) : [];
    const isForeign = !stats.isDirectory() && !(stats.isFile() && isOurs(name, stats.size));
    const found = isForeign
      ? name
      : foreignAmong(
          folder,
          inner.map((entry) => `${name}/${entry}`),
          isOurs,
        );
    if (found !== undefined) return found;
  }
  return undefined;
}
