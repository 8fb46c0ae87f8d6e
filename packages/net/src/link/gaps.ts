/** The bytes from `start` up to, but without, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** At most `most` ranges that cover some gaps, which come in order. However many those are, few are held at once. */
export function covering(gaps: Iterable<Range>, most: number): Range[] {
  let ranges: Range[] = [];
  for (const gap of gaps) {
    const last = ranges.at(-1);
    if (last?.end === gap.start) ranges[ranges.length - 1] = { start: last.start, end: gap.end };
    else if (ranges.push(gap) > 4 * most) ranges = merged(ranges, 2 * most);
  }
  return merged(ranges, most);
}

/** Joins the closest neighbours until `most` ranges are left. */
function merged(ranges: Range[], most: number): Range[] {
  if (ranges.length <= most) return ranges;
  const between = ranges.slice(1).map(({ start }, n) => ({ start: ranges[n].end, end: start }));
  const widest = between
    .sort((a, b) => b.end - b.start - (a.end - a.start))
    .slice(0, most - 1)
    .sort((a, b) => a.start - b.start);
  const starts = [ranges[0].start, ...widest.map(({ end }) => end)];
  const ends = [...widest.map(({ start }) => start), ranges[ranges.length - 1].end];
  return starts.map((start, n) => ({ start, end: ends[n] }));
}
