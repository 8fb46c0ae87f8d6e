/** Builds the arrays that reach a frontier, where their shapes do not tell all. */
import { type Pda, SplfrError, STAR_CELL } from "@splfr/core";
import type { Registry } from "@splfr/pda-registry";
import { type Point, pointOf } from "./point.js";
import type { Problem } from "./problem.js";
import { baseSpecOf, type Recipe } from "./recipe.js";

type Budget = Problem["counting"]["best"];

const MOST_REFUSALS = 3;
const settled = new WeakMap<Point, Point | undefined>();

/** The point with its symbols counted, or as it was if its array is too large. Nothing, if a transform refuses it. */
export function settle(problem: Problem, point: Point, budget: Budget): Point | undefined {
  const { recipe, symbols } = point;
  if (!recipe || recipe.counted !== undefined || (symbols !== undefined && !recipe.step?.mayRefuse))
    return point;
  if (!settled.has(point)) settled.set(point, count(problem, point, recipe, budget));
  return settled.get(point);
}

function count(problem: Problem, point: Point, recipe: Recipe, budget: Budget): Point | undefined {
  const { registry } = problem;
  const mustBuild = recipe.step?.mayRefuse === true;
  const cells = Math.max(recipe.step?.inputCells ?? 0, Number(recipe.shape.K * recipe.shape.F));
  // An array may be counted at one memory and not at the next, so a wider limit can give a slightly worse plan.
  if (!mustBuild && cells > budget.cellsLeft) return point;
  if (isGivenUp(problem, point)) return undefined;
  budget.cellsLeft -= cells;
  const pda = buildIfTaken(registry, recipe);
  if (!pda && mustBuild)
    problem.refusals.set(pairOf(recipe), (problem.refusals.get(pairOf(recipe)) ?? 0) + 1);
  if (!pda) return mustBuild ? undefined : point;
  const [whole, rest] = [Math.floor(point.columns / pda.K), point.columns % pda.K];
  return pointOf(problem, { ...recipe, counted: BigInt(whole * pda.S + symbolsInFirst(pda, rest)) }, point);
}

/** Whether a point has yet to be built, by a transform that keeps refusing the arrays of its construction. */
export function isGivenUp({ refusals }: Problem, { recipe }: Point): boolean {
  return (
    recipe?.step?.mayRefuse === true &&
    recipe.counted === undefined &&
    (refusals.get(pairOf(recipe)) ?? 0) >= MOST_REFUSALS
  );
}

function pairOf({ construction, step }: Recipe): string {
  return `${construction}+${step?.transform}`;
}

function buildIfTaken(registry: Registry, recipe: Recipe): Pda | undefined {
  try {
    return registry.build(baseSpecOf(recipe));
  } catch (error) {
    if (error instanceof SplfrError) return undefined;
    throw error;
  }
}

function symbolsInFirst({ K, F, S, cells }: Pda, columns: number): number {
  const seen = new Uint8Array(S);
  for (let row = 0; row < F; row++) {
    for (const cell of cells.subarray(row * K, row * K + columns)) if (cell !== STAR_CELL) seen[cell] = 1;
  }
  return seen.reduce((count, isSeen) => count + isSeen, 0);
}
