import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { refuse } from "@splfr/core";

const CAUSES: Partial<Record<string, string>> = {
  ENOENT: "does not exist",
  ENOTDIR: "does not exist",
  EISDIR: "is a folder, not a file",
  EACCES: "may not be read",
  EPERM: "may not be read",
  ENXIO: "is a socket or device, not a file",
  ENAMETOOLONG: "is too long a name",
  ELOOP: "is a loop of symbolic links",
};

/** The path that stands for standard input. */
export const STDIN = "-";
export const STDIN_NAME = "standard input";

let isStdinTaken = false;

export function claimStdin(): void {
  if (isStdinTaken)
    refuse("- stands for standard input, which can be read only once. Name a file for all but one.");
  isStdinTaken = true;
}

/** What messages call an input. */
export function nameOf(path: string): string {
  return path === STDIN ? STDIN_NAME : path;
}

/** An input's path, for the check that no output replaces it. Standard input may be a redirected file. */
export function pathOf(path: string): string {
  return path === STDIN ? "/dev/stdin" : path;
}

/** Reads a file that a person typed, a pipe or standard input, but never much more than `limit` bytes of it. */
export function readInput(path: string, limit: number): Uint8Array {
  const name = nameOf(path);
  const tooLarge = (): never =>
    refuse(`${name} is over the limit of ${limit / 2 ** 20} MiB. Check that it is the right file.`);
  if (path === STDIN) claimStdin();
  let fd = 0;
  try {
    if (path !== STDIN) fd = openSync(path, "r");
    if (fstatSync(fd).size > limit) tooLarge();
    const pieces: Buffer[] = [];
    const piece = Buffer.alloc(2 ** 16);
    for (let total = 0, count; (count = readBlocking(fd, piece)) > 0;) {
      if ((total += count) > limit) tooLarge();
      pieces.push(Buffer.from(piece.subarray(0, count)));
    }
    return Buffer.concat(pieces);
  } catch (error) {
    const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ""];
    if (cause) refuse(`${name} ${cause}. Check the path.`);
    throw error;
  } finally {
    if (fd !== 0) closeSync(fd);
  }
}

/** Retries on EAGAIN, because another program that shares the pipe or terminal may have set it not to block. */
function readBlocking(fd: number, into: Uint8Array): number {
  for (;;) {
    try {
      return readSync(fd, into);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}
