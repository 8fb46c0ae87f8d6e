import { Pda, refuse, STAR_CELL, symbolBounds } from "@splfr/core";
import { searchAll } from "./exact.js";
import { type Budget, type Classes, type Graph, graphOf } from "./graph.js";
import { fillSymbols, regroup } from "./greedy.js";
import { findRivals, gainBound } from "./lower-bound.js";
import { dropSymbol } from "./tabu.js";

/** A PDA for a placement, and what is proved of it. */
export interface Colouring {
  readonly pda: Pda;
  /** No PDA with these stars has fewer symbols. */
  readonly lowerBound: number;
  /** Whether S equals `lowerBound`. If not, S may be the least all the same. */
  readonly optimal: boolean;
}

const DEFAULT_EFFORT = 200_000_000;
const FIRST_ROUND = 20_000;

/**
 * Finds a PDA with few symbols whose stars are where `stars[row][user]` is true, by strong edge colouring.
 * A placement may have 2^20 cells, 4,096 of them without a star.
 *
 * `effort` is about how many steps to spend on bettering a first greedy colouring and on proofs: 200
 * million unless given. Steps are counted, not timed, so the result is the same on every machine.
 *
 * @example
 * ```js
 * import { colour } from "@splfr/pda-bipartite";
 *
 * const { pda, optimal } = colour([
 *   [true, false, false],
 *   [false, true, false],
 *   [false, false, true],
 * ]);
 * console.log(pda.S, optimal); // 3 true
 * ```
 */
export function colour(
  stars: readonly (readonly boolean[])[],
  { effort = DEFAULT_EFFORT }: { effort?: number } = {},
): Colouring {
  if (!Number.isSafeInteger(effort) || effort < 0) {
    refuse(`the effort must be a whole number of steps from 0 to 2^53 − 1, not ${String(effort)}.`);
  }
  const graph = graphOf(stars);
  const { classes, lowerBound } = minimize(graph, effort);
  return { pda: toPda(graph, classes), lowerBound, optimal: classes.length === lowerBound };
}

/** Closes the gap from both sides, cheapest means first. */
function minimize(graph: Graph, effort: number): { classes: Classes; lowerBound: number } {
  let classes = fillSymbols(graph, "all");
  let lowerBound = Number(symbolBounds(graph).best);
  const open = (): boolean => classes.length > lowerBound;

  const clique = open() ? findRivals(graph, classes.length, { steps: 0.05 * effort }) : [];
  lowerBound = Math.max(lowerBound, clique.length);
  if (open()) lowerBound = Math.max(lowerBound, gainBound(graph, classes, { steps: 0.15 * effort }));
  if (open()) {
    const other = fillSymbols(graph, "free");
    if (other.length < classes.length) classes = other;
  }

  // The searches take turns in growing rounds, or an easy proof would wait for the heuristics to give up.
  for (let left = 0.8 * effort, round = FIRST_ROUND; open() && left > 0; left -= round, round *= 4) {
    const share = (): Budget => ({ steps: Math.min(round, left) / 3 });
    classes = regroup(graph, classes, lowerBound, share());
    for (const budget = share(); open();) {
      const fewer = dropSymbol(graph, classes, budget);
      if (!fewer) break;
      classes = fewer;
    }
    // From below, so that each search that finishes raises the bound.
    for (const budget = share(); open();) {
      const outcome = searchAll(graph, lowerBound, clique, budget);
      if (outcome === "unknown") break;
      if (outcome === "impossible") lowerBound++;
      else classes = outcome;
    }
  }
  return { classes, lowerBound };
}

/** Numbers the symbols in order of first appearance, as the constructions do. */
function toPda({ K, F, edges }: Graph, classes: Classes): Pda {
  const cells = new Int32Array(K * F).fill(STAR_CELL);
  classes
    .toSorted((a, b) => Math.min(...a) - Math.min(...b))
    .forEach((members, symbol) => {
      for (const edge of members) cells[edges[edge].row * K + edges[edge].user] = symbol;
    });
  return Pda.from({ K, F, cells });
}
