import { getSystemErrorMap } from "node:util";
import { SplfrError } from "@splfr/core";

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function isMissing(error: unknown): boolean {
  return codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR";
}

/** File systems have many ways to say that they lack a call: exFAT on Windows says EISDIR, and SMB EINVAL. */
const UNSUPPORTED = ["ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EINVAL", "EISDIR", "EBADF", "EPERM", "EACCES"];

/** Makes a call that not every file system has, or allows. Gives whether this one does. */
export function ifSupported(call: () => void): boolean {
  try {
    call();
    return true;
  } catch (error) {
    if (UNSUPPORTED.includes(codeOf(error instanceof SplfrError ? error.cause : error) ?? "")) return false;
    throw error;
  }
}

/** The system's own words for a failed call, such as "no space left on device". */
export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return (errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1]) ?? message;
}

/** Turns a failed system call into an error that says where and what to do. Others pass unchanged. */
export function explain(error: unknown, where?: string): unknown {
  const { syscall, path = where } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === undefined) return error;
  const message = `cannot ${syscall} ${path ?? "a file"}: ${reasonOf(error)}. Mend that and run the command again.`;
  return new SplfrError("system", message, { cause: error });
}

/** Runs a command, so that whatever the disk does, it fails with a `SplfrError`. */
export async function explained<T>(command: () => T | Promise<T>): Promise<T> {
  try {
    return await command();
  } catch (error) {
    throw explain(error);
  }
}

export function mismatched(path: string, fault: string): never {
  throw new SplfrError("damaged", `${path} ${fault}. Use files that belong together.`);
}

export function missing(path: string): never {
  throw new SplfrError("damaged", `${path} is missing. Get a whole copy of its folder.`);
}

/**
 * Runs work whose failure must not hide a command's outcome, such as tidying up. It gives nothing if the disk fails,
 * or if the work throws a `SplfrError`.
 */
export function unlessTheDiskFails<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof SplfrError || codeOf(error) !== undefined) return undefined;
    throw error;
  }
}

/** Gives what is wrong with a file in place of what it holds. A failure of the disk is thrown. */
export function orDamage<T>(read: () => T): T | SplfrError {
  try {
    return read();
  } catch (error) {
    if (error instanceof SplfrError && error.kind === "damaged") return error;
    throw error;
  }
}

export function ifAny<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}
