import type { Config } from "@splfr/config";
import type { SchemeRule, SchemeSizes } from "@splfr/core";
import { costOf } from "@splfr/core/internal";
import type { Params, PdaSpec } from "@splfr/pda-registry";
import type Fraction from "fraction.js";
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
export interface Point extends Readonly<Record<Size, number>> {
  /** Absent for the two trivial points, which cache everything or send everything. */
  readonly recipe?: Recipe;
  readonly rule: SchemeRule;
  readonly virtualUsers: boolean;
  /** S, where the array's shape gives it exactly. */
  readonly symbols?: number;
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

/** Of two schemes with the same sizes, the one with less of this is taken. */
export function complexity({ recipe, virtualUsers }: Point): number {
  if (!recipe) return 0;
  const { construction, conjugate, copies, keep, prune } = recipe;
  const steps = Number(conjugate) + Number(copies > 1) + Number(keep) + Number(prune) + Number(virtualUsers);
  return 2 * steps + (construction === MAN ? 1 : 2);
}

export interface Exact {
  readonly memory: Fraction;
  readonly load: Fraction;
  readonly rows: bigint;
  readonly config: Pick<Config, "pda" | "prune" | "virtualUsers" | "trivial" | "memory">;
}

export function exactly(problem: Problem, point: Point): Exact {
  const { files, keyRounds, registry, setting } = problem;
  const { recipe, rule, virtualUsers } = point;
  const pda = recipe && specOf(recipe, columnsOf(problem, virtualUsers));
  const sizes = pda ? rule.sizes(registry.shape(pda), setting) : trivialSizes(problem, rule);
  if (!sizes) throw new TypeError("a rule gave sizes for a shape once, and then none");
  const { memory, load } = costOf(sizes, files, keyRounds);
  const config = recipe
    ? { pda, ...(recipe.prune && { prune: true }), ...(virtualUsers && { virtualUsers }) }
    : { trivial: true, memory: memory.valueOf() };
  return { memory, load, rows: sizes.rows, config };
}

function specOf({ construction, params, conjugate, copies, keep }: Recipe, users: number): PdaSpec {
  const transforms = [
    ...(conjugate ? [{ transform: "conjugate" }] : []),
    ...(copies > 1 ? [{ transform: "group", params: { copies } }] : []),
    ...(keep ? [{ transform: "keep", params: { users } }] : []),
  ];
  return { construction, params, ...(transforms.length > 0 && { transforms }) };
}
