import { refuse } from "@splfr/core";
import Fraction from "fraction.js";
import { excerpt } from "../text/words.js";

const NUMBER = String.raw`\d{1,40}(?:\.\d{1,40}|/0*[1-9]\d{0,40})?|\.\d{1,40}`;
const SIZE = new RegExp(`^(${NUMBER}) *(?:([kmgtp])(i?))?(?:b|bytes?)?$`, "i");
const RATE = new RegExp(`^((?:${NUMBER}) *(?:[kmgtp]i?)?)(b|bits?|bytes?)?( *\\/ *s(?:ec)?|ps)?$`, "i");
const IN_FILES = new RegExp(`^(${NUMBER}) *(%?)$`);

/** Reads `4096`, `300MB` (powers of 1000) or `1.5GiB` (powers of 1024) as bytes. */
export function parseSize(text: string): number {
  const [, number, prefix, binary] =
    SIZE.exec(text.trim()) ?? refuse(`${excerpt(text)} is not a size. Write it like 4096, 300MB or 1.5GiB.`);
  const power = prefix === undefined ? 0 : "kmgtp".indexOf(prefix.toLowerCase()) + 1;
  const bytes = new Fraction(number).mul((binary ? 1024n : 1000n) ** BigInt(power)).floor().n;
  if (bytes > Number.MAX_SAFE_INTEGER)
    refuse(`${excerpt(text)} is past the limit of 8 PiB. Give a smaller size.`);
  return Number(bytes);
}

/** A size that a config gives as a number or as text. */
export function bytesOf(size: number | string): number {
  return typeof size === "number" ? size : parseSize(size);
}

/** Reads a speed as bytes a second. `8Mb/s`, `8Mbps` and `8Mbit` count bits; `8MB/s`, `8MBps` and `8M` count bytes. */
export function parseRate(text: string): number {
  const [, amount, unit = "", perSecond] = RATE.exec(text.trim()) ?? [];
  if (amount === undefined) refuse(`${excerpt(text)} is not a speed. Write it like 10MB/s or 80Mbps.`);
  // A bare 10mb is a size in lower case.
  const isBits = /^bit/i.test(unit) || (unit === "b" && (perSecond !== undefined || /[KMGTP]/.test(amount)));
  return parseSize(amount) / (isBits ? 8 : 1);
}

/**
 * Reads a cache's size: in files (`2.5`, `5/2`), as a share of the library (`25%`), or in bytes (`300MB`).
 * `library` is the size of the whole library in files, which is N where all are equally long.
 */
export function parseMemory(
  memory: number | string,
  library: Fraction | number,
): Fraction | { bytes: number } {
  if (typeof memory === "number") return new Fraction(memory);
  const [, number, percent] = IN_FILES.exec(memory.trim()) ?? [];
  if (number !== undefined)
    return percent ? new Fraction(number).mul(library).div(100) : new Fraction(number);
  if (SIZE.test(memory.trim())) return { bytes: parseSize(memory) };
  return refuse(`${excerpt(memory)} is not a memory. Write it like 2.5, 5/2, 25% or 300MB.`);
}
