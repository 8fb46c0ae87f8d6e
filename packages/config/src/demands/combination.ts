import { type Demand, type Field, refuse } from "@splfr/core";
import { excerpt, wholeNumber } from "../text/words.js";
import type { NameIndex } from "./names.js";

/** What demands are read against. */
export interface Library {
  readonly index: NameIndex;
  readonly field: Field;
  /** Whether a demand may be a folder, or a list of files and folders. */
  readonly lists?: boolean;
}

/** A file's index and its coefficient. */
export type Term = readonly [file: number, coefficient: number];

/** The field element that a number or its text stands for. */
export function coefficientOf(typed: unknown, field: Field): number {
  const value = typeof typed === "string" ? numberOf(typed.trim()) : typed;
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value < field.order) return value;
  const shown =
    typeof typed === "number" ? typed : excerpt(typeof typed === "string" ? typed : JSON.stringify(typed));
  return refuse(
    `the coefficient ${shown} is outside ${field.toString()}. Use a whole number from 0 to ${field.order - 1}.`,
  );
}

/** Adds up terms. One file with coefficient 1 is its index, which every variant accepts. */
export function combine(terms: readonly Term[], { index, field }: Library): Demand {
  const sums = new Map<number, number>();
  for (const [file, coefficient] of terms) {
    if (coefficient !== 0) sums.set(file, field.add(sums.get(file) ?? 0, coefficient));
  }
  const left = [...sums].filter(([, sum]) => sum !== 0);
  if (left.length === 1 && left[0][1] === 1) return left[0][0];
  const coefficients = new Array<number>(index.count).fill(0);
  for (const [file, sum] of left) coefficients[file] = sum;
  return coefficients;
}

/** Spreadsheets write 3 as 3.00 or 3E+00. 3.000 may be three thousand and 1.2E+03 may be rounded: both fail. */
function numberOf(text: string): number | undefined {
  const [, decimals = "", exponent] = /^\d(?:\.(\d+))?e\+?(\d+)$/i.exec(text) ?? [];
  return decimals.length >= Number(exponent) ? Number(text) : wholeNumber(text.replace(/[.,]00?$/, ""));
}
