import { refuse } from "../errors.js";
import { LIMITS } from "../limits.js";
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

export function checkRound(round: number): void {
  if (!Number.isSafeInteger(round) || round < 0)
    refuse(`${round} is not the index of a round. Use a whole number.`);
}

/** The most rounds of keys that are made at once. */
export function mostRounds(files: number, users: number): number {
  return Math.min(LIMITS.rounds, Math.floor(LIMITS.packets / (files * users)));
}

export function checkRounds({ files, users }: FullScheme, rounds: number): void {
  const most = mostRounds(files, users);
  if (Number.isInteger(rounds) && rounds >= 1 && rounds <= most) return;
  refuse(
    `${rounds} rounds are past the limit of keys made at once. Give a whole number from 1 to ${most}, and refill later.`,
  );
}

/** Refuses a scheme for which new keys are not all that another round needs. */
export function checkRenewable({ parts }: FullScheme): void {
  if (!parts.some(({ coder }) => coder.hidesRows)) return;
  refuse(
    "virtual users serve one round: their one-time secret chooses what is cached, so keys alone cannot " +
      "renew it. Place the library again for each round, or use privacy keys.",
  );
}
