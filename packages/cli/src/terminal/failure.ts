/** Reports errors. It is apart from `print.ts`, which the threads that compute stripes load too. */
import type { ErrorKind } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import { printLines, warn } from "./print.js";

export const EXIT_CODES: Record<ErrorKind, number> = { input: 2, damaged: 3, spent: 4, system: 5 };

/** Reports what was thrown, and gives the exit code for it. */
export function fail(thrown: unknown, debug: boolean): number {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  // Compared by name and not with instanceof, so that showing help need not load the core.
  const kind = error.name === "SplfrError" ? (error as Error & { kind: ErrorKind }).kind : undefined;
  warn(
    kind
      ? commandMessageOf(error)
      : `${error.message}. This was not foreseen: run it again with --debug, and report it.`,
  );
  for (let cause: unknown = error; debug && cause instanceof Error; cause = cause.cause)
    printLines((cause.stack ?? "").split("\n"), "stderr");
  return EXIT_CODES[kind ?? "system"];
}
