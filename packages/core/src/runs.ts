/** Runs of consecutive numbers, and the sums and searches that several folders need. */

/** A run of consecutive slots, rounds or blocks. */
export interface Run {
  readonly first: number;
  readonly count: number;
}

/** A plain loop is several times as fast as `Array.from`, and the auditor calls this millions of times. */
export function numbersIn({ first, count }: Run): number[] {
  const numbers: number[] = [];
  for (let n = 0; n < count; n++) numbers.push(first + n);
  return numbers;
}

export function numbersBelow(count: number): number[] {
  return numbersIn({ first: 0, count });
}

/** Cuts a run into runs of at most `most`. */
export function cutRun({ first, count }: Run, most: number): Run[] {
  return numbersBelow(Math.ceil(count / most)).map((n) => ({
    first: first + n * most,
    count: Math.min(most, count - n * most),
  }));
}

/** Joins numbers that follow one another into runs. */
export function runsOf(numbers: Iterable<number>): Run[] {
  const runs: { first: number; count: number }[] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last && last.first + last.count === number) last.count++;
    else runs.push({ first: number, count: 1 });
  }
  return runs;
}

export function endOf({ first, count }: Run): number {
  return first + count;
}

/** The run that holds a number, among runs in ascending order. Where they overlap, it is the last. */
export function runWith<R extends Run>(runs: readonly R[], number: number): R | undefined {
  let [low, high] = [0, runs.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (runs[middle].first <= number) low = middle + 1;
    else high = middle;
  }
  return low > 0 && number < endOf(runs[low - 1]) ? runs[low - 1] : undefined;
}

/** How many of some ascending numbers are below `bound`. */
export function countBelow(ascending: Int32Array, bound: number): number {
  let low = 0;
  for (let high = ascending.length; low < high;) {
    const middle = (low + high) >> 1;
    if (ascending[middle] < bound) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function sumOf<T>(items: readonly T[], term: (item: T, index: number) => number): number {
  return items.reduce((sum, item, index) => sum + term(item, index), 0);
}
