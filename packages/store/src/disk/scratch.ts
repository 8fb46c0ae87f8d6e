/** Folders for unfinished work. A folder's name tells whose it is, so that others can remove it once its owner has ended. */
import { createHash, randomBytes } from "node:crypto";
import { channel } from "node:diagnostics_channel";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import { disk } from "./disk.js";
import { codeOf, unlessTheDiskFails } from "./failures.js";
import { createPrivateFile, listIfAny, PRIVATE_FOLDER, statIfAny, syncFile, syncFolder } from "./files.js";

/** Running work touches its folder this often, so that processes which cannot see it know that it is alive. */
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

/** The scratch folders whose work is going on. One whose process cannot be seen counts while its heartbeat does. */
export function liveScratchFolders(parent: string): string[] {
  return listIfAny(parent)
    .filter((name) => ownerOf(name) !== undefined && !isAbandoned(parent, name))
    .map((name) => join(parent, name))
    .filter((folder) => !untouchedFor(folder, 2 * HEARTBEAT_MS));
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

/** As `withScratch`, for synchronous work that writes one draft. */
export function withDraft<T>(parent: string, work: (draft: string) => T, name = "draft"): T {
  const scratch = openScratch(parent);
  try {
    return work(join(scratch.folder, name));
  } finally {
    scratch.remove();
  }
}

/** Gives a small private file of ours new bytes, durably and in one step. */
export function replaceFile(path: string, bytes: Uint8Array): void {
  withDraft(dirname(path), (draft) => {
    createPrivateFile(draft, bytes);
    moveIntoPlace(draft, path);
  });
}

/** Gives a whole draft its name durably, in place of any file that has it. */
export function moveIntoPlace(draft: string, path: string): void {
  syncFile(draft);
  disk.rename(draft, path);
  syncFolder(dirname(path));
}

const NAME = /^\.splfr-([0-9a-f]{8})-(\d+)-([0-9a-f]{6})[0-9a-f]{6}$/;

/** Identifies the namespace of process ids. Containers may share a host name and a folder, but not their ids. */
const PID_SPACE = createHash("sha256").update(hostname()).update(linuxPidSpace()).digest("hex").slice(0, 8);
/** Tells apart the threads of a process, and processes that got the same id one after the other. */
const THREAD = randomBytes(3).toString("hex");

function linuxPidSpace(): string {
  try {
    return readFileSync("/proc/sys/kernel/random/boot_id", "utf8") + readlinkSync("/proc/self/ns/pid");
  } catch {
    return "";
  }
}

/** A fresh name that belongs to this thread. */
export function ownName(): string {
  return `.splfr-${PID_SPACE}-${process.pid}-${THREAD}${randomBytes(3).toString("hex")}`;
}

/** What is known of the owner of a name. A name that `ownName` did not make has none. */
export function ownerOf(name: string): "this thread" | "running" | "ended" | "out of sight" | undefined {
  const [, space, pid, thread] = NAME.exec(name) ?? [];
  if (space === undefined) return undefined;
  if (space !== PID_SPACE) return "out of sight";
  if (Number(pid) === process.pid) return thread === THREAD ? "this thread" : "out of sight";
  try {
    process.kill(Number(pid), 0); // Signal 0 only asks whether the process exists.
    return "running";
  } catch (error) {
    return codeOf(error) === "ESRCH" ? "ended" : "running";
  }
}
