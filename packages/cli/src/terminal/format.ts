/** Numbers, lists and tables as text. */
import type Fraction from "fraction.js";
import { printable } from "./print.js";

/** With three places, so that a column of them lines up. */
export function decimal(value: Fraction): string {
  return value.round(3).valueOf().toFixed(3);
}

/** A whole number in groups of three digits. Loading Intl for it would slow every command. */
export function withCommas(value: number | bigint): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** In full up to `mostDigits` digits, and from there like 1.84e25. */
export function largeCount(value: bigint, mostDigits = 18): string {
  const digits = String(value);
  return digits.length > mostDigits
    ? `${digits[0]}.${digits.slice(1, 3)}e${digits.length - 1}`
    : withCommas(value);
}

/** People count users, rounds and generations from 1, and the API from 0. */
export function fromOne(index: number | undefined): number | undefined {
  return index === undefined ? undefined : index + 1;
}

export function counted(count: number, noun: string): string {
  return `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function bytes(count: number): string {
  return counted(Math.round(count), "byte");
}

const NAMES_SHOWN = 3;

/** The first few of some names. */
export function some(names: readonly string[]): string {
  const more = names.length - NAMES_SHOWN;
  return names.slice(0, NAMES_SHOWN).join(", ") + (more > 0 ? ` and ${counted(more, "other")}` : "");
}

/** Lines up cells in columns. `align` has an "r" at the place of each column that is set flush right. */
export function table(rows: readonly (readonly string[])[], align = ""): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) row.forEach((cell, n) => (widths[n] = Math.max(widths[n] ?? 0, cell.length)));
  return cells.map((row) =>
    row
      .map((cell, n) => (align[n] === "r" ? cell.padStart(widths[n]) : cell.padEnd(widths[n])))
      .join("  ")
      .trimEnd(),
  );
}
