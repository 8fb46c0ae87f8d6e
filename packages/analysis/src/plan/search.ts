/** Lists the schemes without memory sharing, from shapes alone. */
import { LIMITS } from "@splfr/core";
import type { Params, Shape } from "@splfr/pda-registry";
import { candidatesOf } from "./candidates.js";
import { columnsOf, complexity, MAN, type Point, prunedSignals } from "./point.js";
import { MOST, type Problem } from "./problem.js";

/** An array may have this many times the users needed, before some are dropped. */
const SPARE_USERS = 2;

/** For each F up to `maxRows` and each Z, the scheme with the fewest signals. */
export function findPoints(problem: Problem, maxRows: bigint): Point[] {
  const { files, users, ignoreLimits } = problem;
  const trivial = [
    { virtualUsers: false, rows: 1, cached: 0, signals: files },
    { virtualUsers: false, rows: 1, cached: 1, signals: 0 },
  ];
  const virtual =
    problem.mayUseVirtualUsers && files * users <= (ignoreLimits ? MOST.users : LIMITS.coefficients / files);
  return [
    ...(problem.mayUseTrivialPoints ? trivial : []),
    ...arrayPoints(problem, maxRows, false),
    ...(virtual ? arrayPoints(problem, maxRows, true) : []),
  ];
}

function arrayPoints(problem: Problem, allowedRows: bigint, virtualUsers: boolean): Point[] {
  const { registry, files, ignoreLimits } = problem;
  const columns = columnsOf(problem, virtualUsers);
  const [canConjugate, canGroup, canKeep] = ["conjugate", "group", "keep"].map((name) =>
    registry.transforms().some((transform) => transform.name === name),
  );
  const buildable = least(
    allowedRows,
    BigInt(Math.floor(Math.min(LIMITS.cells / columns, LIMITS.packets / files))),
  );
  const maxRows = Number(ignoreLimits ? allowedRows : buildable);
  const maxCells = ignoreLimits ? Infinity : LIMITS.cells;
  const found = new Map<number, Map<number, Point>>();

  function keepBest(point: Point): void {
    let byCached = found.get(point.rows);
    if (!byCached) found.set(point.rows, (byCached = new Map<number, Point>()));
    const rival = byCached.get(point.cached);
    if (!rival || (point.signals - rival.signals || complexity(point) - complexity(rival)) < 0) {
      byCached.set(point.cached, point);
    }
  }

  function offer(construction: string, params: Params, shape: Shape): void {
    const [K, F, Z, S] = [Number(shape.K), Number(shape.F), Number(shape.Z), Number(shape.S)];
    const copies = Math.ceil(columns / K);
    const keep = copies * K > columns;
    if ((copies > 1 && !canGroup) || (keep && !canKeep) || K * F > maxCells) return;
    const add = (rows: number, cached: number, symbols: number, conjugate: boolean, prune: boolean): void => {
      if (rows > maxRows || copies * K * rows > maxCells) return;
      const signals = Math.min(copies * symbols, keep ? columns * (rows - cached) : Infinity);
      const recipe = { construction, params, conjugate, copies, keep, prune };
      const isExact = !conjugate && !keep && !shape.upperBoundS;
      keepBest({ recipe, virtualUsers, rows, cached, signals, symbols: isExact ? copies * S : undefined });
    };
    add(F, Z, S, false, false);
    if (canConjugate && Z < F && !shape.upperBoundS) add(S, S - (F - Z), F, true, false);
    if (problem.mayPrune && construction === MAN && K === columns) {
      add(F, Z, Number(shape.S - prunedSignals(problem, params, virtualUsers)), false, true);
    }
  }

  const wanted = {
    columns,
    minUsers: canGroup ? 1 : columns,
    maxUsers: canKeep ? SPARE_USERS * columns : columns,
    buildable,
    maxRows: ignoreLimits ? allowedRows : buildable,
    // Virtual users are a second search, and a wider one, so it leaves out the costliest requests.
    tallArrays: canConjugate && !virtualUsers,
  };
  for (const construction of registry.constructions()) {
    for (const params of candidatesOf(construction, wanted)) {
      problem.signal?.throwIfAborted();
      offer(construction.name, params, construction.shape(params));
    }
  }
  return [...found.values()].flatMap((byCached) => [...byCached.values()]);
}

export function least(a: bigint, b: bigint): bigint {
  return a < b ? a : b;
}
