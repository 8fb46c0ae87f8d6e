/** How often each view occurred. */
export type Histogram = Map<number, number>;

export function count(histogram: Histogram, view: number, times = 1): void {
  histogram.set(view, (histogram.get(view) ?? 0) + times);
}

/** Numbers distinct values in order of first appearance. */
export function numbering<T>(): (value: T) => number {
  const numbers = new Map<T, number>();
  return (value) => {
    const known = numbers.get(value);
    if (known !== undefined) return known;
    numbers.set(value, numbers.size);
    return numbers.size - 1;
  };
}

/**
 * The mutual information in bits between a uniform secret and a view, given the view's histogram under each
 * value of the secret; and a value whose histogram differs from the first, if there is one. Each logarithm is of
 * a ratio of whole numbers, so independence gives exactly zero.
 */
export function information(histograms: readonly Histogram[]): {
  bits: number;
  differing: number | undefined;
} {
  const totals: Histogram = new Map();
  for (const histogram of histograms) for (const [view, times] of histogram) count(totals, view, times);
  let [sum, outcomes] = [0, 0];
  for (const histogram of histograms) {
    for (const [view, times] of histogram) {
      sum += times * Math.log2((times * histograms.length) / (totals.get(view) ?? times));
      outcomes += times;
    }
  }
  const differing = histograms.findIndex((histogram) =>
    [...histogram].some(([view, times]) => histograms[0].get(view) !== times),
  );
  return { bits: sum / outcomes, differing: differing < 0 ? undefined : differing };
}

/** Drops the noise of floating-point sums, so that equal leaks compare as equal. */
export function rounded(bits: number): number {
  return Number(bits.toPrecision(11));
}
