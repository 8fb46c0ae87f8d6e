/** A short search without splfr's limits on sizes, to report whether they rule out a better plan. */
import { LIMITS } from "@splfr/core";
import { listArrays } from "@splfr/pda-registry/internal";
import { settingFor } from "../curves/arrays.js";
import { byShapes } from "./frontier.js";
import type { Disk, Mixture, Part } from "./mixture.js";
import type { Problem } from "./problem.js";
import { finishedShape, least, MAN, type Recipe } from "./recipe.js";
import { BestPoints, buildableRows } from "./best-points.js";
import type { Plans } from "./types.js";

/** How many arrays a construction is asked for, at each number of users. */
const QUOTA = 200;
/** The arrays that are looked at. Wider or taller ones would take seconds to list. */
const LOOK = { leastColumns: 8, mostColumns: 1000, rows: 2n ** 40n };
/** A plan counts as better if it takes no more than this share. */
const BETTER = 0.995;

/** It tries the constructions' own arrays for K users, and copies of those for K/2, K/4 and so on. */
export function keptOut(problem: Problem, best: Mixture, maxRows: bigint, disk?: Disk): Plans["keptOut"] {
  const { registry, users, files, variant, rule } = problem;
  const rows = disk ? least(maxRows, BigInt(disk.model.mostRows(disk.cacheBytes))) : maxRows;
  if (problem.ignoreLimits || (!rule && rows <= buildableRows(problem, users))) return undefined;
  const free = {
    ...problem,
    ignoreLimits: true,
    setting: rule ? settingFor(files, variant) : problem.setting,
  };
  const found = new BestPoints(free, rows, false);
  for (const columns of widthsFor(users)) {
    const limits = { minUsers: columns, maxUsers: columns, maxRows: least(rows, LOOK.rows) };
    for (const construction of registry.constructions()) {
      for (const { params, shape } of listArrays(construction, limits, QUOTA))
        found.offer({
          construction: construction.name,
          params,
          shape,
          prune: false,
        });
    }
  }
  manNear(best, problem).forEach((recipe) => found.offer(recipe));
  const better = byShapes(free, [...best.parts.map(({ point }) => point), ...found.points()], rows, disk).at(
    -1,
  );
  if (!better || broadcastSize(better) >= BETTER * broadcastSize(best)) return undefined;
  const reasons = better.parts.map((part) => whyNot(problem, part)).find(({ length }) => length > 0);
  return reasons && { plan: better.plan, reasons };
}

function widthsFor(users: number): number[] {
  const widths = [users];
  for (let copies = 2; users / copies >= LOOK.leastColumns; copies *= 2)
    widths.push(Math.ceil(users / copies));
  return widths.filter((columns) => columns <= LOOK.mostColumns);
}

/** MAN's arrays have the least load of all, so those that cache about as much as the plan are tried at any height. */
function manNear({ parts }: Mixture, { registry, users }: Problem): Recipe[] {
  const man = registry.constructions().find(({ name }) => name === MAN);
  const [columns] = widthsFor(users);
  const cached = parts.reduce(
    (sum, { share, point }) => sum + (share.valueOf() * point.cached) / point.rows,
    0,
  );
  const below = Math.floor(cached * columns);
  return [below - 1, below, below + 1].flatMap((t) => {
    const params = { users: columns, t };
    return man && t >= 0 && t <= columns
      ? [{ construction: MAN, params, shape: man.shape(params), prune: false }]
      : [];
  });
}

function broadcastSize({ plan }: Mixture): number {
  return plan.broadcastBytes ?? plan.load.round(12).valueOf();
}

function whyNot({ users, files, rule, setting }: Problem, { point }: Part): string[] {
  const { recipe, rows, pieces } = point;
  if (!recipe) return [];
  return [
    users * rows > LIMITS.cells && `an array may have at most ${LIMITS.cells} cells.`,
    files * rows > LIMITS.packets && `a library may be cut into at most ${LIMITS.packets} packets.`,
    pieces !== rows && rows > LIMITS.shares && `a file may be coded into at most ${LIMITS.shares} shares.`,
    rule?.check?.(finishedShape(recipe, users), setting),
  ].filter((reason) => typeof reason === "string");
}
