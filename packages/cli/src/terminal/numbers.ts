import type Fraction from "fraction.js";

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
