import type { Run } from "@splfr/core/internal";

/** Runs as JSON has them: the first number and the count of each in turn. */
export function flattenRuns(runs: readonly Run[]): number[] {
  return runs.flatMap(({ first, count }) => [first, count]);
}

export function unflattenRuns(numbers: readonly number[]): Run[] {
  return Array.from({ length: Math.floor(numbers.length / 2) }, (_, n) => ({
    first: numbers[2 * n],
    count: numbers[2 * n + 1],
  }));
}
