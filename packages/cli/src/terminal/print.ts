/** Prints reports, warnings and errors, with unsafe characters escaped. */
import type { ErrorKind } from "@splfr/core";
import { commandMessageOf } from "@splfr/core/internal/messages";
import type { ReportFlags } from "../flag-types.js";
import { type Stream, terminal } from "./terminal.js";

/** Control characters, and those that reorder text, could drive or disguise what a terminal shows. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function warn(message: string): void {
  printLines([`splfr: ${message}`], "stderr");
}

export function printJson(value: unknown, stream?: Stream): void {
  printLines(JSON.stringify(value, null, 2).split("\n"), stream);
}

export function printLines(lines: readonly string[], stream: Stream = "stdout"): void {
  void terminal().write(stream, lines.map((line) => `${printable(line)}\n`).join(""));
}

/** Prints a command's result for a program or for a person. */
export function report(flags: ReportFlags, json: object, lines: readonly string[], stream?: Stream): void {
  if (flags.json) printJson(json, stream);
  else printLines(lines, stream);
}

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
