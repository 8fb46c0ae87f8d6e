/** The items that beat all before them. Of items sorted by one cost, this keeps the Pareto frontier. */
export function falling<T>(items: readonly T[], beats: (a: T, b: T) => boolean): T[] {
  const kept: T[] = [];
  for (const item of items) if (kept.length === 0 || beats(item, kept[kept.length - 1])) kept.push(item);
  return kept;
}
