import { STAR_CELL } from "@splfr/core";
import type { Params, PdaSpec, Registry, Shape, Transform } from "@splfr/pda-registry";
import { factorsIn } from "./factors.js";

/** The other array's construction, beside its own parameters. */
type Other = Params & { with: string };

const specOf = ({ with: construction, ...params }: Other): PdaSpec => ({ construction, params });

/**
 * Rows and columns are pairs, one from each array. A cell is a star if either array has one there, and otherwise the
 * pair of their symbols. So K, F, F − Z and S multiply, and the gains do too.
 */
export function productIn(registry: Registry): Transform<Other> {
  const factors = factorsIn(registry);
  const shapeOf = (other: Other): Shape => factors.shapeOf(other) ?? registry.shape(specOf(other));
  return {
    name: "product",
    summary: "Pairs of rows and of users, with another array: product:with=man,users=4,t=1",
    params: {
      properties: {
        with: {
          description: "The other array's construction, whose parameters follow",
          type: "string",
          format: "construction",
        },
      },
      required: ["with"],
      unevaluatedProperties: true,
      examples: [{ with: "man", users: 3, t: 1 }],
    },

    shape(a, other) {
      const b = shapeOf(other);
      const F = a.F * b.F;
      const sizes = { K: a.K * b.K, F, Z: F - (a.F - a.Z) * (b.F - b.Z), S: a.S * b.S };
      return a.upperBoundS || b.upperBoundS ? { ...sizes, upperBoundS: true } : sizes;
    },

    apply(a, other) {
      const b = registry.build(specOf(other));
      const [K, F] = [a.K * b.K, a.F * b.F];
      const cells = new Int32Array(K * F);
      for (let row = 0, cell = 0; row < F; row++) {
        const [rowOfA, rowOfB] = [Math.floor(row / b.F), row % b.F];
        const inB = b.cells.subarray(rowOfB * b.K, (rowOfB + 1) * b.K);
        for (const first of a.cells.subarray(rowOfA * a.K, (rowOfA + 1) * a.K)) {
          for (const second of inB)
            cells[cell++] = first === STAR_CELL || second === STAR_CELL ? STAR_CELL : first * b.S + second;
        }
      }
      return { K, F, cells };
    },

    candidates: (input, limits) => factors.for(input, limits),
  };
}
