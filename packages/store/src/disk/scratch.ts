import { channel } from "node:diagnostics_channel";
import { basename, dirname, join, resolve } from "node:path";
import { disk } from "./disk.js";
import { unlessTheDiskFails } from "./failures.js";
import { createFile, PRIVATE_FILE, PRIVATE_FOLDER, statIfAny, syncFile, syncFolder } from "./files.js";
import { ownerOf, ownName } from "./owner.js";

/** Live work keeps touching its folder, for those who cannot see its process. */
const HEARTBEAT_MS = 30_000;
const ABANDONED_AFTER_MS = 3_600_000;

/** Tells which folders are in use, so that whoever ends this thread can tidy up after it. */
const announcements = channel("splfr:scratch");
const inUse = new Set<string>();
const removeAll = (): void => inUse.forEach(discard);

/** A private folder for unfinished work. */
export interface Scratch {
  readonly folder: string;
  remove(): void;
}

/**
 * Lends a scratch folder inside `parent`. It is removed when the work ends or the process exits, and after
 * a kill by the next work in the same parent.
 */
export async function withScratch<T>(parent: string, work: (folder: string) => T | Promise<T>): Promise<T> {
  const scratch = openScratch(parent);
  try {
    return await work(scratch.folder);
  } finally {
    scratch.remove();
  }
}

/** Gives a small private file of ours new bytes, durably and in one step. */
export function replaceFile(path: string, bytes: Uint8Array): void {
  const scratch = openScratch(dirname(path));
  try {
    const draft = join(scratch.folder, "draft");
    createFile(draft, bytes, PRIVATE_FILE);
    syncFile(draft);
    disk.rename(draft, path);
    syncFolder(dirname(path));
  } finally {
    scratch.remove();
  }
}

/** As `withScratch`, for a caller who removes the folder. */
export function openScratch(parent: string): Scratch {
  disk.mkdir(parent);
  sweep(parent);
  return createScratch(parent);
}

/** Makes a scratch folder in a parent that exists. */
export function createScratch(parent: string): Scratch {
  const folder = join(parent, ownName());
  const heartbeat = setInterval(() => unlessTheDiskFails(() => disk.touch(folder)), HEARTBEAT_MS).unref();
  const announce = (): void => announcements.publish([...inUse].map((path) => resolve(path)));
  function remove(): void {
    clearInterval(heartbeat);
    discard(folder);
    inUse.delete(folder);
    announce();
    if (inUse.size === 0) process.off("exit", removeAll);
  }

  if (inUse.size === 0) process.on("exit", removeAll);
  inUse.add(folder);
  announce();
  try {
    disk.mkdirNew(folder, PRIVATE_FOLDER);
  } catch (error) {
    remove();
    throw error;
  }
  return { folder, remove };
}

/** Removes the scratch folders of work that has ended. A folder may allow writing and not listing. */
export function sweep(parent: string): void {
  unlessTheDiskFails(() => {
    for (const name of disk.list(parent)) if (isAbandoned(parent, name)) discard(join(parent, name));
  });
}

function isAbandoned(parent: string, name: string): boolean {
  const owner = ownerOf(name);
  if (owner === "this thread") return ![...inUse].some((folder) => basename(folder) === name);
  if (owner === "out of sight") return untouchedFor(join(parent, name), ABANDONED_AFTER_MS);
  return owner === "ended";
}

export function untouchedFor(path: string, ms: number): boolean {
  return Date.now() - (statIfAny(path)?.mtimeMs ?? 0) > ms;
}

/** Removes what is no longer needed. If that fails, the next work in the same folder tries again. */
export function discard(path: string): void {
  unlessTheDiskFails(() => disk.remove(path));
}
