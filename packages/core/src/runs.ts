/** A run of consecutive slots, rounds or blocks. */
export interface Run {
  readonly first: number;
  readonly count: number;
}

export function numbersIn({ first, count }: Run): number[] {
  return Array.from({ length: count }, (_, n) => first + n);
}

export function numbersBelow(count: number): number[] {
  return numbersIn({ first: 0, count });
}

/** Cuts a run into runs of at most `most`. */
export function cutRun({ first, count }: Run, most: number): Run[] {
  return Array.from({ length: Math.ceil(count / most) }, (_, n) => ({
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
  let [begun, end] = [0, runs.length];
  while (begun < end) {
    const middle = (begun + end) >>> 1;
    if (runs[middle].first <= number) begun = middle + 1;
    else end = middle;
  }
  return begun > 0 && number < endOf(runs[begun - 1]) ? runs[begun - 1] : undefined;
}
