import { falling } from "../falling.js";
import type { ByteModel } from "./bytes.js";
import { isGivenUp, settle } from "./finalists.js";
import { type Disk, type Mixture, planAlone, planShared, shareThatFits } from "./mixture.js";
import { complexity, exactly, type Point } from "./point.js";
import type { Problem } from "./problem.js";
import { bestPairs, contenders, type Corner, undominated } from "./sharing.js";

/** Every plan that beats all with no more packets, among some points alone and in pairs. */
export function frontierAmong(
  problem: Problem,
  points: readonly Point[],
  maxRows: bigint,
  disk?: Disk,
): Mixture[] {
  const frontier = byShapes(problem, points, maxRows, disk);
  // The best plan comes first, because the budget for building arrays may run out.
  const finalists = new Set(frontier.toReversed().flatMap(({ parts }) => parts.map(({ point }) => point)));
  const budgetFor = (point: Point): "best" | "others" =>
    frontier.at(-1)?.parts.some((part) => part.point === point) ? "best" : "others";
  const settled = new Map(
    [...finalists].map((point) => [point, settle(problem, point, problem.counting[budgetFor(point)])]),
  );
  if ([...settled].every(([before, after]) => before === after)) return frontier;
  // Counting only lowers loads, so the points that lost matter again only if a finalist was refused.
  const rivals = [...settled.values()].includes(undefined) ? points : [...finalists];
  const next = rivals.flatMap((point) => (settled.has(point) ? (settled.get(point) ?? []) : point));
  return frontierAmong(
    problem,
    next.filter((point) => !isGivenUp(problem, point)),
    maxRows,
    disk,
  );
}

export function byShapes(
  problem: Problem,
  points: readonly Point[],
  maxRows: bigint,
  disk?: Disk,
): Mixture[] {
  const { memory } = problem;
  const corners = points.map((point) => cornerOf(problem, point, disk?.model));
  const budget = {
    rows: Number(maxRows),
    memory: "bytes" in memory ? Infinity : memory.valueOf(),
    room: disk ? (disk.cacheBytes - disk.model.fixed.cacheBytes) / Math.max(1, disk.model.longest) : Infinity,
  };
  const fitsInTheory = (corner: Located): boolean =>
    "bytes" in memory ||
    (Math.abs(corner.memory - budget.memory) > 1e-9 * corner.memory
      ? corner.memory < budget.memory
      : exactly(problem, corner.point).memory.lte(memory));
  const fits = (corner: Located): boolean =>
    fitsInTheory(corner) && corner.cacheBytes <= (disk?.cacheBytes ?? 0);

  const alone = falling(
    corners.filter(fits).sort((a, b) => a.rows - b.rows || a.cost - b.cost || simplerFirst(a, b)),
    (a, b) => a.cost < b.cost,
  );
  // Unless unequal files meet a bound in bytes, pairs are chosen by an estimate of their bytes, and `planShared`
  // then checks them. So a plan's bytes hold, but another pair may take slightly fewer.
  const pairs =
    disk?.model.isUnequal && "bytes" in memory
      ? bestPairs(undominated(corners), budget, (low, high, least) =>
          shareThatFits(low.point, high.point, least, disk),
        )
      : bestPairs(contenders(corners, fits), budget);
  const plans = [
    ...alone.map(({ point }) => planAlone(problem, point, disk)),
    ...pairs.flatMap(([low, high]) => planShared(problem, low.point, high.point, disk) ?? []),
  ];
  // The sort is stable, so memory sharing loses a tie.
  return falling(
    plans
      .filter(({ plan }) => plan.subpacketization <= maxRows)
      .sort((a, b) => Number(a.plan.subpacketization - b.plan.subpacketization) || compareCost(a, b)),
    (a, b) => compareCost(a, b) < 0,
  );
}

/** A point with what it takes when it serves whole files. `cost` is its load, or its broadcast's bytes. */
interface Located extends Corner {
  readonly point: Point;
  readonly cost: number;
  readonly cacheBytes: number;
}

export function cornerOf(problem: Problem, point: Point, model?: ByteModel): Located {
  const { rows, pieces, cached, keys, signals } = point;
  // In doubles, for the search. A plan's own figures come from `exactly`.
  const load = signals / pieces;
  const memory = problem.files * (cached / pieces) + problem.keyRounds * (keys / pieces);
  if (!model) return { point, rows, load, memory, extraMemory: 0, extraLoad: 0, cost: load, cacheBytes: 0 };
  const { cacheBytes, broadcastBytes } = model.of([{ point, elements: model.elements }]);
  const extra = model.extraOf(point);
  const fileBytes = Math.max(1, model.longest);
  // A bound in bytes gains from files that are shorter than the longest.
  const stored = (cacheBytes - model.fixed.cacheBytes - extra.cacheBytes) / fileBytes;
  return {
    point,
    rows,
    load,
    memory: "bytes" in problem.memory ? stored : memory,
    extraMemory: extra.cacheBytes / fileBytes,
    extraLoad: extra.broadcastBytes / fileBytes,
    cost: broadcastBytes,
    cacheBytes,
  };
}

function simplerFirst(a: Located, b: Located): number {
  return complexity(a.point) - complexity(b.point) || a.memory - b.memory;
}

function compareCost({ plan: a }: Mixture, { plan: b }: Mixture): number {
  return a.broadcastBytes === undefined || b.broadcastBytes === undefined
    ? a.load.compare(b.load)
    : a.broadcastBytes - b.broadcastBytes;
}
