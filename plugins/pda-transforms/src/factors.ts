/** The arrays that the planner multiplies. Pairs are many, so both factors are small. */
import type { CandidateLimits, Params, Registry, Shape } from "@splfr/pda-registry";

const SMALL = { maxUsers: 16, maxRows: 32n };

interface Factor {
  /** As `product` takes them. */
  readonly params: Params & { with: string };
  readonly shape: Shape;
}

export interface Factors {
  for(input: Shape, limits: CandidateLimits): Iterable<Factor["params"]>;
  /** The shape of parameters that `for` gave, which saves asking the registry again. */
  shapeOf(params: Params): Shape | undefined;
}

export function factorsIn(registry: Registry): Factors {
  let known = { constructions: 0, factors: [] as Factor[], shapes: new Map<string, Shape>() };
  function factors(): Factor[] {
    // More plugins may have been loaded since the last search.
    const { length } = registry.constructions();
    if (known.constructions !== length) {
      const best = bestOf(smallArrays(registry));
      known = {
        constructions: length,
        factors: best,
        shapes: new Map(best.map(({ params, shape }) => [JSON.stringify(params), shape])),
      };
    }
    return known.factors;
  }
  return {
    *for(input, { maxUsers, maxRows }) {
      if (input.K > SMALL.maxUsers || input.F > SMALL.maxRows || !gains(input)) return;
      const all = factors();
      if (all.some(({ shape }) => beats(shape, input) && !beats(input, shape))) return;
      // The order of two factors makes no difference, so the narrower comes first.
      for (const { params, shape } of all)
        if (shape.K >= input.K && shape.K * input.K <= maxUsers && shape.F * input.F <= maxRows) yield params;
    },
    shapeOf: (params) => known.shapes.get(JSON.stringify(params)),
  };
}

function smallArrays(registry: Registry): Factor[] {
  return registry
    .constructions()
    .flatMap((construction) =>
      Array.from(construction.candidates(SMALL), (params) => ({
        params: { with: construction.name, ...params },
        shape: construction.shape(params),
      })),
    )
    .filter(({ shape }) => gains(shape));
}

/** A factor that sends each packet on its own would only add copies. */
function gains({ K, F, Z, S }: Shape): boolean {
  return S < K * (F - Z);
}

/** Of equal arrays, the first stays. */
function bestOf(factors: readonly Factor[]): Factor[] {
  let best: Factor[] = [];
  for (const factor of factors) {
    if (best.some(({ shape }) => beats(shape, factor.shape))) continue;
    best = [...best.filter(({ shape }) => !beats(factor.shape, shape)), factor];
  }
  return best;
}

/** Whether `a` serves as many users as `b` with no more rows, memory or load. */
function beats(a: Shape, b: Shape): boolean {
  return a.K === b.K && a.F <= b.F && a.Z * b.F <= b.Z * a.F && a.S * b.F <= b.S * a.F;
}
