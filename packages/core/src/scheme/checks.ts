import { refuse } from "../errors.js";
import { elementsOf, findForeignElement } from "../field/elements.js";
import type { Field } from "../field/field.js";
import { LIMITS } from "../limits.js";
import { refuseOption } from "../option-errors.js";
import { isSparse } from "./notation.js";
import type { CommonOptions } from "./options.js";
import type { FullScheme } from "./scheme.js";

export function checkFiles(files: number): void {
  if (!Number.isInteger(files) || files < 2) {
    refuse(
      `a library needs at least 2 files, or there is no demand to hide, and this one has ${files}. Add more.`,
    );
  }
  if (files > LIMITS.files) {
    refuse(`${files} files are past the limit of ${LIMITS.files}. Pack small files into archives.`);
  }
}

export function checkSize(files: number, K: number, F: number): void {
  if (files * K > LIMITS.coefficients) {
    refuse(
      `with N = ${files} and K = ${K}, N·K is past the limit of ${LIMITS.coefficients}. Use fewer files or users.`,
    );
  }
  if (files * F > LIMITS.packets) {
    refuse(
      `with N = ${files} and F = ${F}, N·F is past the limit of ${LIMITS.packets}. Use fewer files or a smaller array.`,
    );
  }
}

/** In blocks, no step holds a stripe of the whole library, and only masked queries grow with it. */
export function checkSchemeSize(options: CommonOptions, K: number, F: number): void {
  const { files, block } = options;
  if (block === undefined) return checkSize(files, K, F);
  const most = mostBlocks(options, K);
  if (files <= most) return;
  const reason = isSparse(options) ? "" : ` for ${K} users whose queries are private`;
  refuseOption(
    (option) => `${files} blocks are past the limit of ${most}${reason}. Give a larger ${option("block")}.`,
  );
}

export function mostBlocks(options: CommonOptions, users: number): number {
  return isSparse(options) ? LIMITS.blocks : Math.min(LIMITS.blocks, Math.floor(LIMITS.coefficients / users));
}

/** Checks that some bytes of the file `name`, which start at `offset` in it, are elements of the field. */
export function checkElements(field: Field, bytes: Uint8Array, name: string, offset: number): void {
  const foreign = findForeignElement(field, bytes);
  if (foreign < 0) return;
  refuse(
    `${name} holds ${elementsOf(field, bytes)[foreign]} at byte ` +
      `${offset + foreign * field.symbolBytes + 1}, which is outside ${field.toString()}. ` +
      `Store symbols below ${field.order}, or use GF(256), which takes any bytes.`,
  );
}

export function checkRound(round: number): void {
  if (!Number.isSafeInteger(round) || round < 0)
    refuse(`${round} is not the index of a round. Use a whole number.`);
}

/** The most rounds of keys that are made at once. */
export function mostRounds(files: number, users: number): number {
  return Math.min(LIMITS.rounds, Math.floor(LIMITS.packets / (files * users)));
}

export function checkRounds({ files, users, block }: FullScheme, rounds: number): void {
  const most = block === undefined ? mostRounds(files, users) : LIMITS.roundsInBlocks;
  if (Number.isInteger(rounds) && rounds >= 1 && rounds <= most) return;
  refuse(
    `${rounds} rounds are past the limit of keys made at once. Give a whole number from 1 to ${most}, and refill later.`,
  );
}
