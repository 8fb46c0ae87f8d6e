import { refuse } from "@splfr/core";
import { refuseOption } from "@splfr/core/internal";
import { ByteModel } from "./bytes.js";
import { type Disk, planAlone, planShared } from "./mixture.js";
import { complexity, exactly, keyRoundsOf, type Point } from "./point.js";
import { MOST, type Problem, problemOf } from "./problem.js";
import { findPoints, least } from "./search.js";
import { bestPairs, contenders, type Corner } from "./sharing.js";
import type { Plan, PlanOptions } from "./types.js";

/** How far a real cache may exceed M·B where the memory is given in files. */
const SLACK = { share: 0.01, bytes: 2 ** 16 };

/**
 * Searches the registry for the scheme with the least load, and builds no array. The frontier has every
 * plan that beats all with no more packets, from the fewest packets to `best`.
 */
export function plan(options: PlanOptions): { best: Plan; frontier: Plan[] } {
  const problem = problemOf(options);
  const frontier = frontierOf(problem);
  return { best: frontier.at(-1) ?? explain(problem), frontier };
}

function frontierOf(problem: Problem): Plan[] {
  const { memory, library } = problem;
  const maxRows = least(problem.maxSubpacketization ?? MOST.rows, MOST.rows);
  if (!library) return search(problem, maxRows);
  const model = new ByteModel(problem, library);
  const within = (cacheBytes: number): Plan[] => search(problem, maxRows, { model, cacheBytes });
  if ("bytes" in memory) return within(memory.bytes);
  const allowed = Math.floor(memory.valueOf() * model.longest * (1 + SLACK.share)) + SLACK.bytes;
  const frontier = within(allowed);
  // The names of very many files, or the columns of very many users, use up the slack under any scheme.
  return frontier.length > 0 ? frontier : within(allowed + leastCacheBytes(problem, model));
}

function search(problem: Problem, maxRows: bigint, disk?: Disk): Plan[] {
  const { memory } = problem;
  const usefulRows = disk ? least(maxRows, BigInt(disk.model.mostRows(disk.cacheBytes))) : maxRows;
  const corners = findPoints(problem, usefulRows).map((point) => cornerOf(problem, point, disk?.model));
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
  const plans = [
    ...alone.map(({ point }) => planAlone(problem, point, disk)),
    ...bestPairs(contenders(corners, fits), budget).flatMap(
      ([low, high]) => planShared(problem, low.point, high.point, disk) ?? [],
    ),
  ];
  // The sort is stable, so memory sharing loses a tie.
  return falling(
    plans
      .filter(({ subpacketization }) => subpacketization <= maxRows)
      .sort((a, b) => Number(a.subpacketization - b.subpacketization) || compareCost(a, b)),
    (a, b) => compareCost(a, b) < 0,
  );
}

/** A point with what it takes when it serves whole files. `cost` is its load, or its broadcast's bytes. */
interface Located extends Corner {
  readonly point: Point;
  readonly cost: number;
  readonly cacheBytes: number;
}

function cornerOf(problem: Problem, point: Point, model?: ByteModel): Located {
  const { rows, cached, signals } = point;
  const load = signals / rows;
  const memory = problem.files * (cached / rows) + keyRoundsOf(problem, point) * ((rows - cached) / rows);
  if (!model) return { point, rows, load, memory, extraMemory: 0, extraLoad: 0, cost: load, cacheBytes: 0 };
  const { cacheBytes, broadcastBytes } = model.of([{ point, symbols: model.symbols }]);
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

function compareCost(a: Plan, b: Plan): number {
  return a.broadcastBytes === undefined || b.broadcastBytes === undefined
    ? a.load.compare(b.load)
    : a.broadcastBytes - b.broadcastBytes;
}

/** The items that beat all before them. */
function falling<T>(items: readonly T[], beats: (a: T, b: T) => boolean): T[] {
  const kept: T[] = [];
  for (const item of items) if (kept.length === 0 || beats(item, kept[kept.length - 1])) kept.push(item);
  return kept;
}

/** The smallest cache with one packet a file, or 0 if the registry has no such array. */
function leastCacheBytes(problem: Problem, model: ByteModel): number {
  const sizes = findPoints(problem, 1n).map((point) => cornerOf(problem, point, model).cacheBytes);
  return sizes.length > 0 ? Math.min(...sizes) : 0;
}

/** Says which limit to relax. */
function explain(problem: Problem): never {
  const { memory, maxSubpacketization, library, users, variant } = problem;
  const relaxed = maxSubpacketization && frontierOf({ ...problem, maxSubpacketization: undefined }).at(0);
  if (relaxed) {
    refuseOption(
      (option) =>
        `no scheme fits this memory with a subpacketization of at most ${maxSubpacketization}. ` +
        `Raise ${option("maxSubpacketization")} to ${relaxed.subpacketization}, or give more memory.`,
    );
  }
  const needed = library ? leastCacheBytes(problem, new ByteModel(problem, library)) : 0;
  if ("bytes" in memory && needed > 0) {
    const keys = problem.secure ? "for each round a key as long as the longest file, and " : "";
    refuse(
      `${memory.bytes} bytes are too little for ${variant}: a cache needs ${needed}, to hold ${keys}its headers ` +
        `and the files' names and hashes. Give more memory${problem.secure ? ", or drop the security keys" : ""}.`,
    );
  }
  const given = "bytes" in memory ? `${memory.bytes} bytes` : `M = ${memory.toFraction()}`;
  return refuse(
    `no registered construction serves ${users} users with ${given} within the limits on an array's size. ` +
      `Give more memory, or load a plugin with more arrays, such as @splfr/pda-man.`,
  );
}
