/** A folder that is kept equal to a part of the library. The cache has a record of it, which tells our files there from the user's. */
import type { BigIntStats } from "node:fs";
import { dirname, join } from "node:path";
import { refuse, SplfrError } from "@splfr/core";
import { FORMATS } from "@splfr/core/internal";
import { disk } from "../disk/disk.js";
import { ifAny, mismatched, orDamage, unlessTheDiskFails } from "../disk/failures.js";
import { createPrivateFolder, statIfAny, syncFolder } from "../disk/files.js";
import { inheritMode } from "../disk/modes.js";
import { folderContains, isSafeName, resolveLinks } from "../disk/paths.js";
import { replaceFile } from "../disk/scratch.js";
import { stampOf, timesOf } from "../disk/stamps.js";
import type { CacheFolder } from "../folders/cache.js";
import type { Version } from "../folders/lineage.js";
import { hashInBlocks } from "../folders/results.js";
import { DIGEST_BYTES, encodeHeader, readRecord, sha256 } from "../formats/header.js";
import { MIRRORS_FOLDER } from "../formats/names.js";

/** A version of the library's that a name has in the folder, or is about to get. */
export interface Entry extends Version {
  readonly name: string;
  readonly stamp?: string;
  /** It was there already, so it is kept up to date, but never removed. */
  readonly adopted?: boolean;
}

/** What lies under a name. A file without an `entry` is the user's own, or was edited. */
export type Found =
  | { readonly kind: "nothing" }
  | { readonly kind: "obstacle"; readonly why: string }
  | { readonly kind: "file"; readonly stats?: BigIntStats; readonly entry?: Entry };

/** The same under every path that leads to a folder. */
export function idOf(folder: string): string {
  return sha256(Buffer.from(resolveLinks(folder))).toString("hex", 0, 16);
}

export class MirrorFolder {
  /** Its real path. */
  readonly root: string;
  readonly #cacheRoot: string;
  readonly #record: string;
  /** After a crash a name may have two entries, and its bytes tell which counts. */
  readonly #entries = new Map<string, Entry[]>();
  readonly #changedFolders = new Set<string>();
  /** The digest of the record on disk. */
  #saved: Buffer | undefined;

  constructor(
    private readonly cache: CacheFolder,
    to: string,
  ) {
    [this.root, this.#cacheRoot] = [resolveLinks(to), resolveLinks(cache.folder)];
    if (statIfAny(to)?.isDirectory() === false)
      refuse(`${to} is no folder. Name a folder to keep the files in.`);
    if (folderContains(this.#cacheRoot, this.root))
      refuse(`${to} lies in the cache. Name a folder outside it.`);
    this.#record = join(cache.folder, MIRRORS_FOLDER, idOf(to));
    const record = orDamage(() => readRecord(this.#record, FORMATS.mirror));
    // Without a record, the files that are as in the library are adopted, and all others are left alone.
    if (record instanceof SplfrError) return;
    for (const entry of record.fields.files) this.expect(entry);
    this.#saved = record.digest;
  }

  /** Whether there is no record of it yet. */
  get isNew(): boolean {
    return this.#saved === undefined;
  }

  get names(): string[] {
    return [...this.#entries.keys()];
  }

  pathOf(name: string): string {
    return isSafeName(name)
      ? join(this.root, name)
      : mismatched(this.cache.folder, `has the unsafe name ${JSON.stringify(name)}`);
  }

  /** Finds out what a name has, and corrects its entries. It reads a file only if that was touched, and may be one of ours or the `wanted` one. */
  look(name: string, wanted?: Version): Found {
    const entries = this.#entries.get(name) ?? [];
    const place = this.#placeOf(name);
    const entry =
      place.kind === "file" && place.stats ? this.#identify(name, place.stats, entries, wanted) : undefined;
    // An edit may be undone, and the file is then ours again.
    if (entry) this.#entries.set(name, [entry]);
    else if (place.kind === "nothing") this.#entries.delete(name);
    return entry ? { ...place, kind: "file", entry } : place;
  }

  /** Notes a version that is about to be written. */
  expect(entry: Entry): void {
    const others = (this.#entries.get(entry.name) ?? []).filter(({ version }) => version !== entry.version);
    this.#entries.set(entry.name, [...others, entry]);
  }

  /** Moves a whole draft into place, unless what was `found` there has changed since. `likeness` gives a new file its mode. */
  install(draft: string, entry: Entry, found: Found, likeness: BigIntStats | undefined): boolean {
    const path = this.pathOf(entry.name);
    const before = (found.kind === "file" && found.stats) || likeness;
    if (before)
      inheritMode(draft, { uid: Number(before.uid), gid: Number(before.gid), mode: Number(before.mode) });
    if (!this.#isStill(entry.name, found)) return false;
    disk.mkdir(dirname(path));
    disk.rename(draft, path);
    this.#entries.set(entry.name, [entry]);
    for (const folder of this.#foldersAbove(path)) this.#changedFolders.add(folder);
    return true;
  }

  /** Removes a file, unless it has changed since it was found, and the folders that are then empty. */
  remove(name: string, found: Found): boolean {
    const path = this.pathOf(name);
    if (!this.#isStill(name, found)) return false;
    disk.remove(path);
    for (const folder of this.#foldersAbove(path)) {
      if (folder !== this.root) unlessTheDiskFails(() => disk.rmdir(folder));
      this.#changedFolders.add(folder);
    }
    this.#entries.delete(name);
    return true;
  }

  /** Makes the folder's changes durable, and then the record of them. */
  save(): void {
    for (const folder of this.#changedFolders) ifAny(() => syncFolder(folder));
    this.#changedFolders.clear();
    const fields = {
      placement: this.cache.manifest.id,
      folder: this.root,
      files: [...this.#entries.values()].flat(),
    };
    const record = encodeHeader(FORMATS.mirror, 1, fields);
    const digest = record.subarray(-DIGEST_BYTES);
    if (this.#saved?.equals(digest)) return;
    createPrivateFolder(dirname(this.#record));
    replaceFile(this.#record, record);
    this.#saved = digest;
  }

  #identify(
    name: string,
    stats: BigIntStats,
    entries: readonly Entry[],
    wanted?: Version,
  ): Entry | undefined {
    const stamp = stampOf(stats);
    const isPossible = [...entries, wanted].some((other) => other?.length === Number(stats.size));
    const version =
      entries.find((entry) => stamp !== undefined && entry.stamp === stamp)?.version ??
      (isPossible
        ? hashInBlocks(this.pathOf(name), this.cache.partition.longest).toString("hex")
        : undefined);
    const known = entries.find((entry) => entry.version === version);
    if (wanted && wanted.version === version)
      return { ...wanted, name, stamp, adopted: known ? known.adopted : true };
    return known && { ...known, stamp };
  }

  /** It follows no link, so nothing outside the folder is ever read or written. A link in a file's place counts as a file of the user's. */
  #placeOf(name: string): Found {
    const path = this.pathOf(name);
    if (folderContains(this.#cacheRoot, path)) return { kind: "obstacle", why: "it would lie in the cache" };
    for (const folder of this.#foldersAbove(path).reverse().slice(1)) {
      const stats = ifAny(() => disk.statLink(folder));
      if (!stats) return { kind: "nothing" };
      if (!stats.isDirectory())
        return {
          kind: "obstacle",
          why: `${folder} is ${stats.isSymbolicLink() ? "a symbolic link" : "no folder"}`,
        };
    }
    const stats = ifAny(() => disk.statLink(path));
    if (!stats) return { kind: "nothing" };
    if (stats.isDirectory()) return { kind: "obstacle", why: "a folder has that name" };
    return { kind: "file", stats: stats.isFile() ? disk.exactStat(path) : undefined };
  }

  #isStill(name: string, found: Found): boolean {
    const stateOf = (place: Found): string =>
      place.kind === "file" && place.stats ? timesOf(place.stats) : place.kind;
    return stateOf(this.#placeOf(name)) === stateOf(found);
  }

  /** From a path's own folder up to the root. */
  #foldersAbove(path: string): string[] {
    return path === this.root ? [] : [dirname(path), ...this.#foldersAbove(dirname(path))];
  }
}
