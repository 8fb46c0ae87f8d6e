import type { Stats } from "node:fs";
import { dirname, join } from "node:path";
import { damaged } from "@splfr/core/internal";
import { disk } from "./disk.js";
import { codeOf, explain, ifAny, ifSupported, isMissing, missing } from "./failures.js";
import { checkConfined } from "./paths.js";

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

export function createPrivateFile(path: string, bytes: Uint8Array): void {
  createFile(path, bytes, PRIVATE_FILE);
}

/** Creates the folders above it too. It does nothing if the folder exists. */
export function createPrivateFolder(path: string): void {
  disk.mkdir(path, PRIVATE_FOLDER);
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

const MOST_KEPT_OPEN = 3;
/** The descriptors that `readStored` may use again, while some work keeps them. */
let keptOpen: Map<string, number> | undefined;

/** Runs synchronous work during which `readStored` keeps its last few files open. Opening one for each block would take longer than reading it. */
export function keepingFilesOpen<T>(work: () => T): T {
  const outer = keptOpen;
  const open = (keptOpen = new Map<string, number>());
  try {
    return work();
  } finally {
    keptOpen = outer;
    closeAll(open);
  }
}

function closeAll(open: Map<string, number>): void {
  for (const [path, fd] of open) {
    open.delete(path);
    disk.close(fd);
  }
}

/** Fills `into` from a file that a placement must have. */
export function readStored(path: string, into: Uint8Array, position: number): void {
  if (!keptOpen) return keepingFilesOpen(() => readStored(path, into, position));
  try {
    let fd = keptOpen.get(path);
    if (fd === undefined) {
      if (keptOpen.size === MOST_KEPT_OPEN) closeAll(keptOpen);
      checkConfined(path);
      keptOpen.set(path, (fd = disk.open(path, "r")));
    }
    if (readAt(fd, into, position) < into.length) damaged(path, "it is cut short");
  } catch (error) {
    if (isMissing(error)) missing(path);
    throw explain(error, path);
  }
}

const BUFFER_BYTES = 2 ** 20;

/** Writes pieces into files that exist, and joins small ones that follow one another. */
export class PieceWriter {
  readonly #buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  #waiting = { path: "", position: 0, length: 0 };

  write(path: string, position: number, piece: Uint8Array): void {
    const waiting = this.#waiting;
    const follows = path === waiting.path && position === waiting.position + waiting.length;
    if (!follows || waiting.length + piece.length > BUFFER_BYTES) {
      this.flush();
      if (piece.length >= BUFFER_BYTES) return withFile(path, "r+", (fd) => writeAt(fd, piece, position));
      this.#waiting = { path, position, length: 0 };
    }
    this.#buffer.set(piece, this.#waiting.length);
    this.#waiting.length += piece.length;
  }

  flush(): void {
    const { path, position, length } = this.#waiting;
    this.#waiting = { path: "", position: 0, length: 0 };
    if (length > 0) withFile(path, "r+", (fd) => writeAt(fd, this.#buffer.subarray(0, length), position));
  }
}

/** All that lies under a path of ours, each folder after its contents. What vanishes meanwhile is left out. */
export function* walk(path: string): Generator<{ path: string; stats: Stats }> {
  const stats = statIfAny(path);
  if (!stats) return;
  if (stats.isDirectory()) for (const name of listIfAny(path)) yield* walk(join(path, name));
  yield { path, stats };
}

export function syncTree(root: string): void {
  for (const { path, stats } of walk(root)) (stats.isDirectory() ? syncFolder : syncFile)(path);
}

export function bytesUnder(root: string): number {
  let bytes = 0;
  for (const { stats } of walk(root)) if (stats.isFile()) bytes += stats.size;
  return bytes;
}
