/** How the planner's arrays are made: a construction, at most one transform, then copies of that, then the first columns. */
import type { Params, PdaSpec, Shape } from "@splfr/pda-registry";

/** The name of the one construction whose arrays can be pruned. */
export const MAN = "man";
/** The transforms that bring any array to the number of users. All others are tried alike, whatever their names. */
export const [GROUP, KEEP] = ["group", "keep"];

export interface Step {
  readonly transform: string;
  readonly params: Params;
  /** Set where only building the array shows whether the transform takes it. */
  readonly mayRefuse: boolean;
  /** Of the array that it starts from. */
  readonly inputCells: number;
}

export interface Recipe {
  readonly construction: string;
  readonly params: Params;
  readonly step?: Step;
  /** Of the array before it is copied and cut. */
  readonly shape: Shape;
  readonly prune: boolean;
  /** The symbols of the finished array, once they have been counted. */
  readonly counted?: bigint;
}

/** The shape of the finished array. Of its last copy, only some columns may be left. */
export function finishedShape({ shape, counted }: Recipe, columns: number): Shape {
  const { F, Z, S, upperBoundS } = shape;
  const K = BigInt(columns);
  if (counted !== undefined) return { K, F, Z, S: counted };
  const [whole, rest] = [K / shape.K, K % shape.K];
  const inRest = least(S, rest * (F - Z));
  return { K, F, Z, S: whole * S + inRest, upperBoundS: upperBoundS === true || (rest > 1n && inRest > 0n) };
}

/** The array before it is copied and cut. */
export function baseSpecOf({ construction, params, step }: Recipe): PdaSpec {
  if (!step) return { construction, params };
  const hasParams = Object.keys(step.params).length > 0;
  return {
    construction,
    params,
    transforms: [{ transform: step.transform, ...(hasParams && { params: step.params }) }],
  };
}

export function specOf(recipe: Recipe, users: number): PdaSpec {
  const { construction, params, transforms: first = [] } = baseSpecOf(recipe);
  const { copies, drops } = fitOf(recipe.shape, users);
  const transforms = [
    ...first,
    ...(copies > 1 ? [{ transform: GROUP, params: { copies } }] : []),
    ...(drops ? [{ transform: KEEP, params: { users } }] : []),
  ];
  return { construction, params, ...(transforms.length > 0 && { transforms }) };
}

/** How many copies of an array make up the columns, and whether some columns are then dropped. */
export function fitOf({ K }: Shape, columns: number): { copies: number; drops: boolean } {
  return { copies: Math.ceil(columns / Number(K)), drops: columns % Number(K) !== 0 };
}

export function least(a: bigint, b: bigint): bigint {
  return a < b ? a : b;
}
