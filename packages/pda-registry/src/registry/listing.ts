/**
 * Lists arrays with their shapes, for the planner. It visits millions, and validating each would take most of its
 * time, so this goes straight to the plugins' definitions. Whatever is chosen must still pass the registry.
 */
import { SplfrError } from "@splfr/core";
import type {
  CandidateLimits,
  CheckedConstruction,
  CheckedTransform,
  Construction,
  Params,
  Shape,
  Transform,
} from "../contract.js";
import { blame } from "../messages.js";
import { type Call, checkShape, definitions, isWithin, named, preparer } from "./checked.js";
import { examplesOf, smallParams, spread } from "./guesses.js";

/** How many parameters are guessed for a transform that lists none. */
const MOST_GUESSES = 8;

export interface Listed {
  readonly params: Params;
  readonly shape: Shape;
}

/** Up to `most` of a construction's candidates within the limits. */
export function listArrays(
  construction: CheckedConstruction & { readonly plugin: string },
  limits: CandidateLimits & { readonly minUsers: number },
  most: number,
): Listed[] {
  const definition = (definitions.get(construction) ?? construction) as Construction;
  const listed: Listed[] = [];
  try {
    for (const params of definition.candidates(limits)) {
      const shape = definition.shape(params);
      if (isWithin(shape, limits) && listed.push({ params, shape: checkShape(shape) }) === most) break;
    }
  } catch (cause) {
    throw blame(`listing the candidates of ${named(construction.name, construction.plugin)}`, cause);
  }
  return listed;
}

/** Gives the function that lists what a transform makes of a shape: with its own candidates, or else with small parameters. */
export function stepLister(
  transform: CheckedTransform & { readonly plugin: string },
  limits: CandidateLimits,
): (input: Shape) => Listed[] {
  const definition = (definitions.get(transform) ?? transform) as Transform;
  const prepare = preparer<Params>(transform);
  const guesses = definition.candidates ? [] : validGuesses(transform, prepare);
  // Guesses have their defaults already.
  const lacksDefaults =
    definition.candidates !== undefined && JSON.stringify(transform.params).includes('"default"');
  return (input) => {
    const listed: Listed[] = [];
    try {
      for (const given of definition.candidates?.(input, limits) ?? guesses) {
        const params = lacksDefaults ? prepare(given).params : given;
        const shape = definition.check?.(params, input) ? undefined : definition.shape(input, params);
        if (shape && isWithin(shape, limits)) listed.push({ params, shape: checkShape(shape) });
      }
    } catch (cause) {
      // An error from parameters that we guessed is not the transform's fault.
      if (definition.candidates)
        throw blame(`listing the candidates of ${named(transform.name, transform.plugin)}`, cause);
    }
    return listed;
  };
}

/** With the schema's defaults. */
function validGuesses(transform: CheckedTransform, prepare: (raw: unknown) => Call<Params>): Params[] {
  // Compiling a schema takes longer than a small search.
  if (
    Object.keys(transform.params.properties ?? {}).length === 0 &&
    examplesOf(transform.params).length === 0
  )
    return [{}];
  return [...examplesOf(transform.params), ...spread(smallParams(transform.params), MOST_GUESSES)].flatMap(
    (guess) => {
      try {
        return [prepare(guess).params];
      } catch (error) {
        if (error instanceof SplfrError) return [];
        throw error;
      }
    },
  );
}
