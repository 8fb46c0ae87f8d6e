import type { Config } from "@splfr/config";
import { binomial, type Params, type PdaSpec } from "@splfr/pda-registry";
import Fraction from "fraction.js";
import type { Problem } from "./problem.js";

/** The name of the one construction whose arrays can be pruned. */
export const MAN = "man";

/** How an array comes from a construction: its conjugate, then copies of that, then the first columns. */
interface Recipe {
  readonly construction: string;
  readonly params: Params;
  readonly conjugate: boolean;
  readonly copies: number;
  readonly keep: boolean;
  readonly prune: boolean;
}

/** A scheme without memory sharing. Its sizes are doubles, good for a search; `exactly` gives the true ones. */
export interface Point {
  /** Absent for the two trivial points, which cache everything or send everything. */
  readonly recipe?: Recipe;
  readonly virtualUsers: boolean;
  /** F. */
  readonly rows: number;
  /** Z. */
  readonly cached: number;
  /** The packets in a broadcast, at most. */
  readonly signals: number;
  /** S, where the array's shape gives it exactly. */
  readonly symbols?: number;
}

export function columnsOf({ files, users }: Problem, virtualUsers: boolean): number {
  return virtualUsers ? files * users : users;
}

/** How many keys a cache holds for each packet that it lacks. */
export function keyRoundsOf({ keyRounds }: Problem, { recipe, virtualUsers }: Point): number {
  return recipe && !virtualUsers ? keyRounds : 0;
}

/** Of two schemes with the same sizes, the one with less of this is taken. */
export function complexity({ recipe, virtualUsers }: Point): number {
  if (!recipe) return 0;
  const { construction, conjugate, copies, keep, prune } = recipe;
  const steps = Number(conjugate) + Number(copies > 1) + Number(keep) + Number(prune) + Number(virtualUsers);
  return 2 * steps + (construction === MAN ? 1 : 2);
}

/** The signals of a MAN array that hold no leader, and that pruning leaves out even at the worst demands. */
export function prunedSignals(problem: Problem, { users, t }: Params, virtualUsers: boolean): bigint {
  const rank = problem.files - (problem.variant === "p-fr" && !virtualUsers ? 1 : 0);
  return binomial(Math.max(0, Number(users) - rank), Number(t) + 1);
}

export interface Exact {
  readonly memory: Fraction;
  readonly load: Fraction;
  readonly rows: bigint;
  readonly config: Pick<Config, "pda" | "prune" | "virtualUsers" | "trivial" | "memory">;
}

export function exactly(problem: Problem, point: Point): Exact {
  const { recipe, virtualUsers } = point;
  if (!recipe) {
    const memory = problem.files * point.cached;
    const config = { trivial: true, memory };
    return { memory: new Fraction(memory), load: new Fraction(point.signals), rows: 1n, config };
  }
  const { prune, params } = recipe;
  const pda = specOf(recipe, columnsOf(problem, virtualUsers));
  const { F, Z, S } = problem.registry.shape(pda);
  return {
    memory: new Fraction(BigInt(problem.files) * Z + BigInt(keyRoundsOf(problem, point)) * (F - Z), F),
    load: new Fraction(prune ? S - prunedSignals(problem, params, virtualUsers) : S, F),
    rows: F,
    config: { pda, ...(prune && { prune }), ...(virtualUsers && { virtualUsers }) },
  };
}

function specOf({ construction, params, conjugate, copies, keep }: Recipe, users: number): PdaSpec {
  const transforms = [
    ...(conjugate ? [{ transform: "conjugate" }] : []),
    ...(copies > 1 ? [{ transform: "group", params: { copies } }] : []),
    ...(keep ? [{ transform: "keep", params: { users } }] : []),
  ];
  return { construction, params, ...(transforms.length > 0 && { transforms }) };
}
