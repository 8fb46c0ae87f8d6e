import { refuse } from "@splfr/core";
import { checksFor } from "./probe.js";
import type { Subject } from "./subject.js";

/** What the rank method can afford. It is counted from sizes, never timed, so a report is the same on any machine. */
export interface Effort {
  /** A mean is over all its cases if there are at most this many, and else over `samples`. */
  readonly mostCases: number;
  readonly samples: number;
  readonly mostCoalitions: number;
}

/** Enumeration is the default up to the first number of outcomes, and is refused past the second. */
export const QUICK_OUTCOMES = 2 ** 14;
export const MOST_OUTCOMES = 2 ** 20;

/** The most groups of colluders that are tried, unless there are more users. */
export const MOST_GROUPS = 36;

/** In steps of roughly a microsecond. */
const BUDGET = { exhaustive: 2e6, samples: 1e7, most: 1e8 };
const MOST_PACKETS = 2 ** 18;

export function tooLarge(cause: string): never {
  refuse(
    `${cause}. Audit a smaller system of the same kind: man:users=8,t=2 with 8 files works by rank over any field, ` +
      `and 2 users with 2 files over GF(2) by enumeration.`,
  );
}

/** Refuses a system that is far too large, from its sizes alone. */
export function checkAuditSize(files: number, users: number, fileElements: number, rounds = 1): void {
  if (files * users * fileElements * rounds > MOST_PACKETS) {
    tooLarge(
      `N·K·F = ${files}·${users}·${fileElements}${rounds > 1 ? ` over ${rounds} rounds` : ""} is past the auditor's limit of ${MOST_PACKETS}`,
    );
  }
}

export function effortFor({
  scheme,
  rounds,
  field,
  fileDigits,
  drawDigits,
  noiseDigits,
}: Subject): Effort | undefined {
  const { files, users, leastFileSymbols } = scheme;
  const run = rounds * (30 + users * leastFileSymbols * (1 + files / 8));
  const unknowns = drawDigits.length + rounds * users * files;
  const probing =
    run *
    (fileDigits.length +
      noiseDigits.length +
      drawDigits.length +
      unknowns +
      2 * users * checksFor(field.order));
  const coalition =
    10 + (unknowns * (unknowns + rounds * users * leastFileSymbols) * (1 + unknowns / 100)) / 50;
  const mostCoalitions = Math.min(
    2 ** users,
    Math.max(3 * users, Math.floor(BUDGET.samples / 4 / coalition)),
  );
  const oneCase = probing + (2 ** users <= mostCoalitions ? mostCoalitions : 3 * users) * coalition;
  if (2 * oneCase > BUDGET.most) return undefined;
  return {
    mostCases: Math.floor(BUDGET.exhaustive / oneCase),
    samples: Math.max(2, Math.min(16, Math.floor(BUDGET.samples / oneCase))),
    mostCoalitions,
  };
}
