/** Lists the schemes without memory sharing, from shapes alone. */
import { LIMITS, type SchemeSizes } from "@splfr/core";
import { arrayRule, prunedRule, sendEverythingRule, virtualUsersRule } from "@splfr/core/internal";
import type { Params, Shape } from "@splfr/pda-registry";
import { candidatesOf } from "./candidates.js";
import { columnsOf, complexity, MAN, type Point, roughly, trivialSizes } from "./point.js";
import { MOST, type Problem } from "./problem.js";

/** An array may have this many times the users needed, before some are dropped. */
const SPARE_USERS = 2;

/** For each F up to `maxRows` and each share that is cached, the scheme with the fewest signals. */
export function findPoints(problem: Problem, maxRows: bigint): Point[] {
  const { files, users, ignoreLimits } = problem;
  const trivial = [sendEverythingRule, arrayRule].map((rule) => ({
    rule,
    virtualUsers: false,
    ...roughly(trivialSizes(problem, rule)),
  }));
  const virtual =
    problem.mayUseVirtualUsers && files * users <= (ignoreLimits ? MOST.users : LIMITS.coefficients / files);
  return [
    ...(problem.mayUseTrivialPoints ? trivial : []),
    ...arrayPoints(problem, maxRows, false),
    ...(virtual ? arrayPoints(problem, maxRows, true) : []),
  ];
}

function arrayPoints(problem: Problem, allowedRows: bigint, virtualUsers: boolean): Point[] {
  const { registry, files, setting, ignoreLimits } = problem;
  const [plain, pruned] = virtualUsers
    ? [virtualUsersRule(false), virtualUsersRule(true)]
    : [problem.rule ?? arrayRule, prunedRule];
  const columns = columnsOf(problem, virtualUsers);
  const [canConjugate, canGroup, canKeep] = ["conjugate", "group", "keep"].map((name) =>
    registry.transforms().some((transform) => transform.name === name),
  );
  const buildable = least(
    allowedRows,
    BigInt(Math.floor(Math.min(LIMITS.cells / columns, LIMITS.packets / files))),
  );
  const maxRows = Number(ignoreLimits ? allowedRows : buildable);
  const width = BigInt(columns);
  const maxCells = ignoreLimits ? Infinity : LIMITS.cells;
  const found = new Map<number, Map<number, Point>>();

  function keepBest(point: Point): void {
    let byCached = found.get(point.rows);
    if (!byCached) found.set(point.rows, (byCached = new Map<number, Point>()));
    // Where files are precoded, arrays with the same F and Z may still give other pieces.
    const memory = point.cached / point.pieces;
    const rival = byCached.get(memory);
    if (!rival || (point.signals - rival.signals || complexity(point) - complexity(rival)) < 0) {
      byCached.set(memory, point);
    }
  }

  /** A search visits very many arrays, so each is converted once, and no object is spread. */
  function offer(construction: string, params: Params, { K: users, F, Z, S, upperBoundS }: Shape): void {
    const K = Number(users);
    const copies = Math.ceil(columns / K);
    const keep = copies * K > columns;
    if ((copies > 1 && !canGroup) || (keep && !canKeep) || K * Number(F) > maxCells) return;
    const add = (F: bigint, Z: bigint, symbols: bigint, conjugate: boolean, prune: boolean): void => {
      const height = Number(F);
      if (height > maxRows || copies * K * height > maxCells) return;
      const all = copies > 1 ? BigInt(copies) * symbols : symbols;
      const shape = { K: width, F, Z, S: keep ? least(all, width * (F - Z)) : all };
      const rule = prune ? pruned : plain;
      // The built-in rules are tried only where they apply.
      const sizes = problem.rule?.check?.(shape, setting) ? undefined : rule.sizes(shape, setting);
      if (!sizes || (problem.rule && !canHave(sizes))) return;
      const { rows, pieces, cached, keys, signals } = roughly(sizes);
      const recipe = { construction, params, conjugate, copies, keep, prune };
      const exactSymbols = conjugate || keep || upperBoundS ? undefined : Number(all);
      keepBest({ recipe, rule, virtualUsers, rows, pieces, cached, keys, signals, symbols: exactSymbols });
    };
    add(F, Z, S, false, false);
    if (canConjugate && Z < F && !upperBoundS) add(S, S - (F - Z), F, true, false);
    if (problem.mayPrune && construction === MAN && K === columns) add(F, Z, S, false, true);
  }

  /** A rule may give more rows than its array has, and a precode has a limit of its own. */
  function canHave({ rows, pieces }: SchemeSizes): boolean {
    return rows <= allowedRows && (ignoreLimits === true || pieces === rows || rows <= LIMITS.shares);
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
