/** Lists the arrays to try: each construction's parameters, sampled where it has millions, and the transforms of each. */
import { LIMITS } from "@splfr/core";
import type { CandidateLimits, Registry, Shape } from "@splfr/pda-registry";
import { listArrays, type Listed, stepLister } from "@splfr/pda-registry/internal";
import { GROUP, KEEP, type Step } from "./recipe.js";

/** A transform that may refuse an array is tried only up to this many cells, since only building the array tells. */
const MOST_CELLS_TO_TRY = 2 ** 17;

/** How many arrays are taken for an octave of K. Those past the limits cost more, for their large numbers. */
const QUOTA = { buildable: 5000, pastLimits: 1500 };
/** How many values of K are tried in an octave that has more arrays than its quota. */
const MOST_SIZES = 32;
/** Listing all arrays past the limits would take minutes for more columns, so it stops at these rows and users. */
const WIDE = { columns: 1000, rows: 2n ** 64n, users: 4096 };

interface Wanted {
  /** The columns that the array must have, after grouping and dropping. */
  readonly columns: number;
  readonly minUsers: number;
  readonly maxUsers: number;
  /** The greatest F that can be built. */
  readonly buildable: bigint;
  /** The greatest F. It is larger only if the limits are ignored. */
  readonly maxRows: bigint;
  /** Whether to ask for arrays that fit only after a transform. */
  readonly tallArrays: boolean;
}

type RegisteredConstruction = ReturnType<Registry["constructions"]>[number];
type Octave = CandidateLimits & { readonly minUsers: number };

/** A construction's arrays that are worth trying. The same array may be listed more than once. */
export function* candidatesOf(construction: RegisteredConstruction, wanted: Wanted): Iterable<Listed> {
  const { columns, buildable } = wanted;
  const maxRows = columns > WIDE.columns && wanted.maxRows > WIDE.rows ? WIDE.rows : wanted.maxRows;
  for (let minUsers = wanted.minUsers; minUsers <= wanted.maxUsers; minUsers *= 2) {
    const users = { minUsers, maxUsers: Math.min(2 * minUsers - 1, wanted.maxUsers) };
    yield* sample(construction, { ...users, maxRows: buildable }, columns, QUOTA.buildable);
    // An array with too many rows for all the users can still be built for few, and its conjugate may fit.
    const tallest = BigInt(Math.floor(LIMITS.cells / minUsers));
    if (wanted.tallArrays && tallest > buildable) {
      yield* sample(
        construction,
        { ...users, maxRows: tallest, maxSymbols: buildable },
        columns,
        QUOTA.buildable,
      );
    }
    // Likewise, its transpose has only as many rows as it has users.
    const transposable = BigInt(Math.floor(Math.min(wanted.maxUsers, MOST_CELLS_TO_TRY / minUsers)));
    if (wanted.tallArrays && minUsers <= buildable && transposable > buildable)
      yield* sample(construction, { ...users, maxRows: transposable }, columns, QUOTA.buildable);
    if (maxRows > buildable && minUsers < WIDE.users) {
      yield* sample(construction, { ...users, maxRows }, columns, QUOTA.pastLimits);
    }
  }
  if (maxRows > buildable && columns >= WIDE.users) {
    yield* listArrays(construction, { minUsers: columns, maxUsers: columns, maxRows }, QUOTA.pastLimits);
  }
}

/** All the arrays of an octave, or if they are too many, those whose copies leave the fewest users to drop. */
function sample(
  construction: RegisteredConstruction,
  octave: Octave,
  columns: number,
  quota: number,
): Listed[] {
  const all = listArrays(construction, octave, quota);
  if (all.length < quota) return all;
  const spare = (users: number): number => Math.ceil(columns / users) * users - columns;
  const sizes = Array.from({ length: octave.maxUsers - octave.minUsers + 1 }, (_, n) => octave.minUsers + n);
  const chosen: Listed[] = [];
  for (const users of sizes.sort((a, b) => spare(a) - spare(b)).slice(0, MOST_SIZES)) {
    chosen.push(...listArrays(construction, { ...octave, minUsers: users, maxUsers: users }, quota));
    if (chosen.length >= quota) break;
  }
  return chosen;
}

/** Many constructions share the arrays of up to so many rows and columns, and those have the most steps. */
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
