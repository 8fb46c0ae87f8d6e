/** Prints reports and warnings, with unsafe characters escaped. */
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
