import type { Stats } from "node:fs";
import { dirname } from "node:path";
import { checkConfined } from "./confine.js";
import { disk } from "./disk.js";
import { codeOf, explain, ifAny, ifSupported } from "./failures.js";

/** Keys and cached content are for their owner alone. */
export const PRIVATE_FILE = 0o600;
export const PRIVATE_FOLDER = 0o700;

/** Holds a file open for one piece of work only, so that thousands of files need no more descriptors than one. */
export function withFile<T>(path: string, flags: string, work: (fd: number) => T, mode?: number): T {
  checkConfined(path);
  const fd = disk.open(path, flags, mode);
  try {
    return work(fd);
  } catch (error) {
    throw explain(error, path);
  } finally {
    disk.close(fd);
  }
}

/** Fills `into` unless the file ends first, and gives the number of bytes read. */
export function readAt(fd: number, into: Uint8Array, position: number | null): number {
  let done = 0;
  while (done < into.length) {
    const count = disk.read(fd, into.subarray(done), position === null ? null : position + done);
    if (count === 0) break;
    done += count;
  }
  return done;
}

export function writeAt(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) done += disk.write(fd, bytes.subarray(done), position + done);
}

export function createFile(path: string, bytes: Uint8Array, mode: number | undefined): void {
  withFile(path, "wx", (fd) => writeAt(fd, bytes, 0), mode);
}

/** Gives a file a new name unless that is taken, in one step where the file system has hard links. */
export function moveUnlessTaken(from: string, to: string): boolean {
  try {
    if (ifSupported(() => disk.link(from, to))) return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
  if (statIfAny(to)) return false;
  disk.rename(from, to);
  return true;
}

/** Gives a file that never changes a second name or, where the file system cannot, a copy. */
export function linkOrCopy(from: string, to: string): void {
  if (!ifSupported(() => disk.link(from, to))) disk.copy(from, to);
}

/** Creates an empty file durably, unless it is there already. */
export function createMark(path: string): void {
  withFile(path, "a", disk.sync, PRIVATE_FILE);
  syncFolder(dirname(path));
}

export function syncFile(path: string): void {
  withFile(path, "r+", disk.sync);
}

/** Makes a folder's list of names durable. Windows has no such call, and nor have some shared folders. */
export function syncFolder(path: string): void {
  if (process.platform !== "win32") ifSupported(() => withFile(path, "r", disk.sync));
}

export function statIfAny(path: string): Stats | undefined {
  return ifAny(() => disk.stat(path));
}

export function listIfAny(path: string): string[] {
  return ifAny(() => disk.list(path)) ?? [];
}

/** A file's bytes in pieces. Each piece is overwritten by the next. It may be a pipe. */
export function piecesOf(path: string, size = 2 ** 20): Generator<Uint8Array> {
  return pieces(path, size, (fd, piece) => readAt(fd, piece, null));
}

/** The same for up to `length` bytes from `start` on. */
export function piecesAt(path: string, start: number, length: number): Generator<Uint8Array> {
  const size = Math.min(length, 2 ** 20);
  return pieces(path, size, (fd, piece, done) => readAt(fd, piece.subarray(0, length - done), start + done));
}

function* pieces(
  path: string,
  size: number,
  read: (fd: number, piece: Uint8Array, done: number) => number,
): Generator<Uint8Array> {
  const fd = disk.open(path, "r");
  try {
    const piece = new Uint8Array(size);
    for (let done = 0, count; (count = read(fd, piece, done)) > 0; done += count)
      yield piece.subarray(0, count);
  } catch (error) {
    throw explain(error, path);
  } finally {
    disk.close(fd);
  }
}

/** For small files. */
export function readWhole(path: string): Buffer {
  return Buffer.concat(Array.from(piecesOf(path, 2 ** 16), (piece) => piece.slice()));
}

export function sameBytes(a: string, b: string): boolean {
  if (disk.stat(a).size !== disk.stat(b).size) return false;
  const others = piecesOf(b);
  try {
    for (const piece of piecesOf(a)) {
      const other = others.next();
      if (other.done || Buffer.compare(piece, other.value) !== 0) return false;
    }
    return true;
  } finally {
    others.return(undefined);
  }
}
