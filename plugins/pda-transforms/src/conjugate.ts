import { STAR_CELL } from "@splfr/core";
import { defineTransform, integerParams } from "@splfr/pda-registry";

/**
 * Where a user has symbol s in row i, it gets symbol i in row s.
 *
 * @example
 * ```js
 * import { man } from "@splfr/pda-man";
 * import { conjugate } from "@splfr/pda-transforms";
 *
 * const pda = man.build({ users: 4, t: 1 }); // (K, F, Z, S) = (4, 4, 1, 6)
 * const { K, F, Z, S } = conjugate.apply(pda, {});
 * console.log(K, F, Z, S); // 4 6 3 4
 * ```
 */
export const conjugate = defineTransform<object>({
  name: "conjugate",
  summary: "Rows and symbols change roles",
  params: integerParams({}),
  check(_, { F, Z, upperBoundS }) {
    if (Z === F) return "an array of stars only has no symbols to become rows. Start from one with Z below F";
    if (!upperBoundS) return undefined;
    return "its F is the S of the step before, which is known only once built. Conjugate before that step";
  },

  // A row of stars only gives no symbol, and a shape does not tell whether there is one.
  shape: ({ K, F, Z, S }) => ({ K, F: S, Z: S - F + Z, S: F, ...(Z > 0n && { upperBoundS: true }) }),

  apply({ K, F, S, cells }) {
    const swapped = new Int32Array(K * S).fill(STAR_CELL);
    for (let row = 0; row < F; row++) {
      for (let user = 0; user < K; user++) {
        const symbol = cells[row * K + user];
        if (symbol !== STAR_CELL) swapped[symbol * K + user] = row;
      }
    }
    return { K, F: S, cells: swapped };
  },

  candidates: () => [{}],
});
