import type { Config } from "@splfr/config";
import type { SchemeRule, SchemeSizes } from "@splfr/core";
import { costOf } from "@splfr/core/internal";
import type Fraction from "fraction.js";
import type { Problem } from "./problem.js";
import { fitOf, MAN, type Recipe, finishedShape, specOf } from "./recipe.js";

/** A scheme without memory sharing. Its sizes are doubles, good for a search; `exactly` gives the true ones. */
export interface Point extends Readonly<Record<Size, number>> {
  /** Absent for the two trivial points, which cache everything or send everything. */
  readonly recipe?: Recipe;
  readonly rule: SchemeRule;
  readonly virtualUsers: boolean;
  /** S, where the array's shape gives it exactly. */
  readonly symbols?: number;
  /** The columns of its array. */
  readonly columns: number;
}

type Size = Exclude<keyof SchemeSizes, "upperBound">;

export function roughly({ rows, pieces, cached, keys, signals }: SchemeSizes): Record<Size, number> {
  return {
    rows: Number(rows),
    pieces: Number(pieces),
    cached: Number(cached),
    keys: Number(keys),
    signals: Number(signals),
  };
}

/** The sizes of a trivial point. Its array has one row, of stars. */
export function trivialSizes({ users, setting }: Problem, rule: SchemeRule): SchemeSizes {
  return rule.sizes({ K: BigInt(users), F: 1n, Z: 1n, S: 0n }, setting) as SchemeSizes;
}

export function columnsOf({ files, users }: Problem, virtualUsers: boolean): number {
  return virtualUsers ? files * users : users;
}

/** Breaks ties: of two schemes with the same sizes, the less complex one is taken. */
export function complexity({ recipe, virtualUsers, columns }: Point): number {
  if (!recipe) return 0;
  const { construction, step, shape, prune } = recipe;
  const { copies, drops } = fitOf(shape, columns);
  // A transform with parameters, or one that must be tried, counts for more than a plain one.
  const transform = step ? 1 + Number(step.mayRefuse) + 2 * Math.sign(Object.keys(step.params).length) : 0;
  const steps = transform + Number(copies > 1) + Number(drops) + Number(prune) + Number(virtualUsers);
  return 2 * steps + (construction === MAN ? 1 : 2);
}

export interface Exact {
  readonly memory: Fraction;
  readonly load: Fraction;
  readonly rows: bigint;
  /** The array may give less load. */
  readonly upperBound: boolean;
  readonly config: Pick<Config, "pda" | "prune" | "virtualUsers" | "trivial" | "memory">;
}

export function exactly(problem: Problem, point: Point): Exact {
  const { files, keyRounds, setting } = problem;
  const { recipe, rule, virtualUsers, columns } = point;
  const pda = recipe && specOf(recipe, columns);
  const shape = recipe && finishedShape(recipe, columns);
  const sizes = shape ? rule.sizes(shape, setting) : trivialSizes(problem, rule);
  if (!sizes) throw new TypeError("a rule gave sizes for a shape once, and then none");
  const { memory, load } = costOf(sizes, files, keyRounds);
  const config = recipe
    ? { pda, ...(recipe.prune && { prune: true }), ...(virtualUsers && { virtualUsers }) }
    : { trivial: true, memory: memory.valueOf() };
  return {
    memory,
    load,
    rows: sizes.rows,
    upperBound: Boolean(shape?.upperBoundS) || Boolean(sizes.upperBound),
    config,
  };
}

/** A rule's point on a recipe's array, unless the rule refuses that or cannot tell its sizes. */
export function pointOf(
  problem: Problem,
  recipe: Recipe,
  { rule, virtualUsers, columns }: Pick<Point, "rule" | "virtualUsers" | "columns">,
): Point | undefined {
  const shape = finishedShape(recipe, columns);
  // The built-in rules are tried only where they apply.
  const sizes = problem.rule?.check?.(shape, problem.setting)
    ? undefined
    : rule.sizes(shape, problem.setting);
  if (!sizes) return undefined;
  // A search makes very many points, so no object is spread.
  const { rows, pieces, cached, keys, signals } = roughly(sizes);
  const symbols = shape.upperBoundS ? undefined : Number(shape.S);
  return { recipe, rule, virtualUsers, columns, rows, pieces, cached, keys, signals, symbols };
}
