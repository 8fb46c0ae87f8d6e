import { refuse, SplfrError } from "@splfr/core";

/** What heads a spreadsheet's column of notes, and its row of totals. */
export const NOTE_HEADING = /^(remark|note|comment)s?$/i;
export const TOTAL_HEADING = /^(total|sum)s?$/i;

/** A JSON string in which nothing is invisible or acts on a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\p{Cc}\p{Bidi_Control}\u200b\u2028\u2029\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** What somebody typed, quoted and cut to fit in a message. */
export function excerpt(text: string): string {
  return quote(text.length > 120 ? `${text.slice(0, 120)}…` : text);
}

/** `1 user`, `2 users`. */
export function counted(count: number | bigint, noun: string): string {
  return `${count} ${noun}${Number(count) === 1 ? "" : "s"}`;
}

/** The value of `27` or `0x1b`. `Number` alone would also take "", "1e3" and "1.000". */
export function wholeNumber(text: string): number | undefined {
  return /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : undefined;
}

/** Whether a parsed JSON value is an object. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Runs `read`, and puts the place in front of its refusal. */
export function within<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof SplfrError && error.kind === "input")
      refuse(`${place}: ${error.message}`, { cause: error });
    throw error;
  }
}
