/**
 * Chooses the pairs of schemes that are worth sharing memory between. It works in doubles, and in files.
 * Two parts suffice: the best mixture of any schemes lies on an edge of their lower hull, and a third only adds packets.
 */

export interface Corner {
  readonly rows: number;
  readonly memory: number;
  readonly load: number;
  /** What a part adds to the cache and to the broadcast however small its share is: headers and padding. */
  readonly extraMemory: number;
  readonly extraLoad: number;
}

export interface Budget {
  readonly rows: number;
  readonly memory: number;
  /** A bound on the memory together with the extra. */
  readonly room: number;
}

/** The largest share of `high` that fits, if that is at least `least`. */
export type ShareFinder<C> = (low: C, high: C, least: number) => number | undefined;

/** Values that differ by less than this share are equal but for rounding. */
const ROUNDING = 1e-12;

/**
 * The corners that can be in a best scheme under some bound on the rows. One lower hull of all would not do:
 * a corner above it may have the fewer rows. But a corner above the hull of those on its own side of the
 * budget that have no more rows can give way to one of them, whatever its partner.
 */
export function contenders<C extends Corner>(corners: readonly C[], fits: (corner: C) => boolean): C[] {
  const hulls: [Corner[], Corner[]] = [[], []];
  return corners
    .toSorted((a, b) => a.rows - b.rows)
    .filter((corner) => extendHull(hulls[Number(fits(corner))], corner));
}

/** The corners that no other matches in rows, memory and load at once. */
export function undominated<C extends Corner>(corners: readonly C[]): C[] {
  const kept: C[] = [];
  for (const corner of corners.toSorted((a, b) => a.rows - b.rows || a.load - b.load))
    if (!kept.some(({ memory, load }) => memory <= corner.memory && load <= corner.load)) kept.push(corner);
  return kept;
}

/** Adds a corner to a lower convex hull whose load falls as its memory rises, unless it is on or above it. */
function extendHull(hull: Corner[], corner: Corner): boolean {
  const start = hull.findLastIndex(({ memory }) => memory <= corner.memory) + 1;
  if (start > 0 && !isBelow(corner, hull[start - 1], hull.at(start))) return false;
  let [from, to] = [start, start];
  if (from > 0 && hull[from - 1].memory === corner.memory) from--;
  while (from > 1 && !isBelow(hull[from - 1], hull[from - 2], corner)) from--;
  while (to < hull.length && !isBelow(hull[to], corner, hull.at(to + 1))) to++;
  hull.splice(from, to - from, corner);
  return true;
}

function isBelow({ memory, load }: Corner, left: Corner, right: Corner | undefined): boolean {
  const rival = right ? Math.min(left.load, loadBetween(left, right, memory)) : left.load;
  return load < rival * (1 - ROUNDING);
}

function loadBetween(low: Corner, high: Corner, memory: number): number {
  const weighted = low.load * (high.memory - memory) + high.load * (memory - low.memory);
  return weighted / (high.memory - low.memory);
}

/**
 * The pairs that no other beats in both load and the sum of rows, each with its lower memory first. `shareOf` is for
 * files of unequal lengths, where a part's memory is not in proportion to its share.
 */
export function bestPairs<C extends Corner>(
  corners: readonly C[],
  budget: Budget,
  shareOf?: ShareFinder<C>,
): [C, C][] {
  const steps: { rows: number; load: number; pair: [C, C] }[] = [];
  for (const low of corners.filter(({ memory }) => memory <= budget.memory * (1 + ROUNDING))) {
    // The corners are sorted by rows, so `next` never has to move back.
    let next = 0;
    for (const high of corners) {
      const rows = low.rows + high.rows;
      if (rows > budget.rows) break;
      const memory = Math.min(budget.memory, budget.room - low.extraMemory - high.extraMemory);
      if (low.memory >= memory || high.memory < memory || high.load >= low.load) continue;
      while (next < steps.length && steps[next].rows <= rows) next++;
      const toBeat = next > 0 ? steps[next - 1].load * (1 - ROUNDING) : Infinity;
      const extra = low.extraLoad + high.extraLoad;
      const gain = low.load - high.load;
      const load = shareOf
        ? low.load + extra - gain * (shareOf(low, high, (low.load + extra - toBeat) / gain) ?? -Infinity)
        : loadBetween(low, high, memory) + extra;
      if (load >= toBeat) continue;
      if (next > 0 && steps[next - 1].rows === rows) next--;
      let end = next;
      while (end < steps.length && steps[end].load >= load) end++;
      steps.splice(next, end - next, { rows, load, pair: [low, high] });
    }
  }
  return steps.map(({ pair }) => pair);
}
