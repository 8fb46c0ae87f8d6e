/** Arrays side by side at one memory, as a paper's table has them. */
import { type ArrayShape, arraySizes, type Ratio, type Variant } from "@splfr/core";
import { checkFiles, costOf, exactRatio } from "@splfr/core/internal";
import type { CheckedConstruction, PdaSpec } from "@splfr/pda-registry";
import type Fraction from "fraction.js";
import { falling } from "../falling.js";
import { type CurveArray, arraysByConstruction } from "./arrays.js";
import type { System } from "./curve.js";

/** What `compareArrays` takes. */
export interface ComparisonOptions extends System {
  /** M, in files. */
  readonly memory: Ratio;
  /** `sp-lfr` unless given. */
  readonly variant?: Variant;
  readonly constructions?: readonly CheckedConstruction[];
  /** More arrays, each of which gets a row whatever its users and memory. */
  readonly arrays?: readonly { readonly name: string; readonly shape: ArrayShape }[];
  /** Leaves out the arrays of `constructions` that have more rows. */
  readonly maxSubpacketization?: bigint;
}

/** An array, and what the paper's scheme takes on it, unpruned and with one round of keys. */
export interface ComparedArray {
  /** The name of its construction, or the name that it was given in `arrays`. */
  readonly name: string;
  readonly spec?: PdaSpec;
  readonly shape: ArrayShape;
  readonly memory: Fraction;
  readonly load: Fraction;
}

/** What `compareArrays` gives. */
export interface Comparison extends System {
  readonly memory: Fraction;
  readonly variant: Variant;
  /** For each construction, the arrays that beat all of its own with fewer rows, up to its best. Then each of `arrays`, alone. */
  readonly frontiers: readonly (readonly ComparedArray[])[];
  /** The last array of each frontier, which has its least load. */
  readonly best: readonly ComparedArray[];
  /** Says which constructions were left out, and which of `arrays` are no match for the others. */
  readonly notes: readonly string[];
}

/**
 * Finds each construction's array of least load for exactly K users within a memory. It compares sizes
 * without building any array, and does not mix arrays by memory sharing.
 *
 * @example
 * ```js
 * import { compareArrays } from "@splfr/analysis";
 * import { man } from "@splfr/pda-man";
 * import { yan } from "@splfr/pda-yan";
 *
 * const { best } = compareArrays({
 *   files: 6,
 *   users: 6,
 *   memory: 3,
 *   variant: "fr",
 *   constructions: [man, yan],
 * });
 * const [first, second] = best.map(
 *   ({ name, shape, load }) => `${name}: F = ${shape.F}, R = ${load.toFraction()}`,
 * );
 * console.log(first); // man: F = 20, R = 3/4
 * console.log(second); // yan: F = 4, R = 1
 * ```
 */
export function compareArrays(options: ComparisonOptions): Comparison {
  const { files, users, variant = "sp-lfr", arrays = [] } = options;
  checkFiles(files);
  const memory = exactRatio(options.memory, "the memory");
  const measure = (name: string, { shape, spec }: CurveArray): ComparedArray => {
    const cost = costOf(arraySizes(shape, { variant }), files);
    return { name, spec, shape, memory: cost.memory, load: cost.load };
  };

  const causes: string[] = [];
  const frontiers = arraysByConstruction(options, causes).flatMap(({ name, arrays }) => {
    const fitting = arrays
      .map((array) => measure(name, array))
      .filter((array) => array.memory.lte(memory))
      .sort((a, b) => Number(a.shape.F - b.shape.F) || a.load.compare(b.load) || a.memory.compare(b.memory));
    if (fitting.length > 0) return [falling(fitting, (a, b) => a.load.lt(b.load))];
    causes.push(`${name} has no array for ${users} users within M = ${memory.toFraction()}.`);
    return [];
  });
  const notes = causes.map((cause) => `${cause} It is left out.`);
  for (const given of arrays) {
    const array = measure(given.name, given);
    if (array.shape.K !== BigInt(users))
      notes.push(`${array.name} is for ${array.shape.K} users, not ${users}.`);
    if (array.memory.gt(memory))
      notes.push(
        `${array.name} takes M = ${array.memory.toFraction()}, which is more than ${memory.toFraction()}.`,
      );
    frontiers.push([array]);
  }
  return {
    files,
    users,
    memory,
    variant,
    frontiers,
    best: frontiers.map((frontier) => frontier[frontier.length - 1]),
    notes,
  };
}
