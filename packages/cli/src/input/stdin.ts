import { createReadStream, createWriteStream, fstatSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { isatty } from "node:tty";
import { refuse, SplfrError } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import { explained, withScratch } from "@splfr/store/internal";
import { claimStdin, STDIN, STDIN_NAME } from "./read.js";

/** The bytes of a file of splfr's on standard input. `what` says which kind it should be. */
export function binaryStdin(what: string): AsyncIterable<Uint8Array> {
  if (isatty(0)) refuse(`standard input is a terminal. Pipe ${what} in, or name its file.`);
  claimStdin();
  const stats = fstatSync(0);
  // A pipe is read as a socket is, since a thread cannot be ended in the middle of a plain read.
  return stats.isFIFO() || stats.isSocket()
    ? new Socket({ fd: 0, writable: false })
    : createReadStream("", { fd: 0 });
}

/** Runs work that takes paths. A path of - is replaced by the path of a temporary copy of standard input. */
export async function withStdinAsFile<T>(
  paths: readonly string[],
  what: string,
  work: (paths: readonly string[]) => Promise<T>,
): Promise<T> {
  if (!paths.includes(STDIN)) return work(paths);
  const bytes = binaryStdin(what);
  return explained(() =>
    withScratch(tmpdir(), async (folder) => {
      const copy = join(folder, "input");
      await pipeline(bytes, createWriteStream(copy));
      try {
        return await work(paths.map((path) => (path === STDIN ? copy : path)));
      } catch (error) {
        if (!(error instanceof SplfrError)) throw error;
        const message = commandMessageOf(error).replaceAll(copy, STDIN_NAME);
        throw new SplfrError(error.kind, message, { cause: error });
      }
    }),
  );
}
