/** The ways in which a registry's transforms can change an array. */
import type { CandidateLimits, Registry, Shape } from "@splfr/pda-registry";
import { stepLister } from "@splfr/pda-registry/internal";
import { GROUP, KEEP, type Step } from "./recipe.js";

/** A transform that may refuse an array is tried only on those of so many cells, since each must be built to be sure. */
export const MOST_CELLS_TO_TRY = 2 ** 17;
/** Many families share the arrays of up to so many rows and columns, and those have the most steps. */
const SHARED = 32n;

type Visit = (step: Step, shape: Shape) => void;

/** Gives the function that visits each step worth trying on a shape, with the shape that it makes. */
export function stepsIn(registry: Registry, limits: CandidateLimits): (input: Shape, visit: Visit) => void {
  const transforms = registry
    .transforms()
    .filter(({ name }) => name !== GROUP && name !== KEEP)
    .map((entry) => ({
      transform: entry.name,
      mayRefuse: !entry.candidates,
      list: stepLister(entry, limits),
    }));
  const seen = new Set<string>();
  return (input, visit) => {
    if (input.F <= SHARED && input.K <= SHARED) {
      const key = [input.K, input.F, input.Z, input.S].join();
      if (seen.has(key)) return;
      seen.add(key);
    }
    const inputCells = cellsOf(input);
    for (const { transform, mayRefuse, list } of transforms) {
      if (mayRefuse && inputCells > MOST_CELLS_TO_TRY) continue;
      for (const { params, shape } of list(input))
        if (!mayRefuse || cellsOf(shape) <= MOST_CELLS_TO_TRY)
          visit({ transform, params, mayRefuse, inputCells }, shape);
    }
  };
}

function cellsOf({ K, F }: Shape): number {
  return Number(K) * Number(F);
}
