import { LIMITS } from "@splfr/core";
import { builtInRule } from "@splfr/core/internal";
import type { Shape } from "@splfr/pda-registry";
import { columnsOf, complexity, type Point, pointOf } from "./point.js";
import type { Problem } from "./problem.js";
import { fitOf, GROUP, KEEP, least, MAN, type Recipe } from "./recipe.js";

/** The most rows that an array with so many columns can be built and run with. */
export function buildableRows({ files }: Problem, columns: number): bigint {
  return BigInt(Math.floor(Math.min(LIMITS.cells / columns, LIMITS.packets / files)));
}

/** Keeps the best of the arrays that it is offered, for each F and each share that is cached. */
export class BestPoints {
  readonly #sure = new Map<number, Map<number, Point>>();
  /** Points whose transform may still refuse its array. They never replace another point. */
  readonly #unsure: Point[] = [];
  readonly #sieve: Sieve;
  readonly #kinds: Record<"plain" | "pruned", Pick<Point, "rule" | "virtualUsers" | "columns">>;
  readonly #can: { group: boolean; keep: boolean };
  readonly #most: { rows: number; cells: number; shares: number };

  constructor(
    private readonly problem: Problem,
    private readonly allowedRows: bigint,
    virtualUsers: boolean,
  ) {
    const { registry, ignoreLimits, rule = builtInRule("array") } = problem;
    const columns = columnsOf(problem, virtualUsers);
    this.#sieve = new Sieve(problem);
    this.#kinds = {
      plain: { rule: virtualUsers ? builtInRule("virtual-users") : rule, virtualUsers, columns },
      pruned: {
        rule: builtInRule(virtualUsers ? "virtual-users" : "pruned", { prune: true }),
        virtualUsers,
        columns,
      },
    };
    const names = registry.transforms().map(({ name }) => name);
    this.#can = { group: names.includes(GROUP), keep: names.includes(KEEP) };
    this.#most = ignoreLimits
      ? { rows: Number(allowedRows), cells: Infinity, shares: Infinity }
      : {
          rows: Number(least(allowedRows, buildableRows(problem, columns))),
          cells: LIMITS.cells,
          shares: LIMITS.shares,
        };
  }

  offer(recipe: Recipe): void {
    const { plain, pruned } = this.#kinds;
    const { copies, drops } = fitOf(recipe.shape, plain.columns);
    const [K, F] = [Number(recipe.shape.K), Number(recipe.shape.F)];
    if ((copies > 1 && !this.#can.group) || (drops && !this.#can.keep)) return;
    if (F > this.#most.rows || copies * K * F > this.#most.cells) return;
    if (!this.#isBeaten(recipe.shape, K, F)) this.#add(pointOf(this.problem, recipe, plain));
    if (this.problem.mayPrune && recipe.construction === MAN && !recipe.step && K === plain.columns)
      this.#add(pointOf(this.problem, { ...recipe, prune: true }, pruned));
  }

  points(): Point[] {
    const sure = [...this.#sure.values()].flatMap((byCached) => [...byCached.values()]);
    return [...sure, ...this.#unsure.filter((point) => this.#beatsSure(point))].filter(
      (point) => !this.#sieve.rejects(point),
    );
  }

  /** A cheap test that rejects most arrays for the paper's scheme. It uses doubles, and counts only whole copies. */
  #isBeaten({ Z, S }: Shape, K: number, F: number): boolean {
    if (this.problem.rule || this.#kinds.plain.virtualUsers) return false;
    const cached = Number(Z);
    const signals = Math.floor(this.#kinds.plain.columns / K) * Number(S);
    return this.#sieve.rejects({ rows: F, pieces: F, cached, keys: F - cached, signals });
  }

  #add(point: Point | undefined): void {
    if (!point || this.#sieve.rejects(point) || !this.#beatsSure(point)) return;
    // A rule may give more rows than its array has, and a precode has a limit of its own.
    const { rows, pieces, cached } = point;
    if (this.problem.rule && (rows > this.allowedRows || (pieces !== rows && rows > this.#most.shares)))
      return;
    if (point.recipe?.step?.mayRefuse) return void this.#unsure.push(point);
    this.#sieve.add(point);
    let byCached = this.#sure.get(rows);
    if (!byCached) this.#sure.set(rows, (byCached = new Map<number, Point>()));
    byCached.set(cached / pieces, point);
  }

  #beatsSure(point: Point): boolean {
    // Where files are precoded, arrays with the same F and Z may still give other pieces.
    const rival = this.#sure.get(point.rows)?.get(point.cached / point.pieces);
    return !rival || (point.signals - rival.signals || complexity(point) - complexity(rival)) < 0;
  }
}

type Sizes = Pick<Point, "rows" | "pieces" | "cached" | "keys" | "signals">;

/** How finely memories from 0 to N are told apart. */
const STEPS = 256;
/** Points with up to 2^OCTAVES rows can reject others. */
const OCTAVES = 32;
/** In bytes, a point with a little more load may still win, by its padding. */
const FOR_PADDING = 1.05;

/**
 * Tells in constant time whether some point has no more rows and memory than another, and less load. It errs only by
 * letting a point through. Most of a search's points are rejected here, before they cost any memory.
 */
class Sieve {
  /** For each octave and step, the least load among the points with at most 2^octave rows and that much memory. */
  readonly #least = Array.from({ length: OCTAVES + 1 }, () => new Float64Array(STEPS + 1).fill(Infinity));

  constructor(private readonly problem: Pick<Problem, "files" | "keyRounds" | "library">) {}

  rejects(point: Sizes): boolean {
    const octave = Math.min(OCTAVES, Math.floor(Math.log2(point.rows)));
    const step = Math.min(STEPS, Math.floor(this.#stepOf(point)));
    const margin = this.problem.library ? FOR_PADDING : 1;
    return margin * this.#least[octave][step] < point.signals / point.pieces;
  }

  add(point: Sizes): void {
    const load = point.signals / point.pieces;
    const first = Math.ceil(this.#stepOf(point));
    for (let octave = Math.ceil(Math.log2(point.rows)); octave <= OCTAVES; octave++) {
      const least = this.#least[octave];
      for (let step = first; step <= STEPS && least[step] > load; step++) least[step] = load;
    }
  }

  #stepOf({ cached, keys, pieces }: Sizes): number {
    const { files, keyRounds } = this.problem;
    return (STEPS * (cached + (keyRounds * keys) / files)) / pieces;
  }
}
