import { refuse, STAR_CELL } from "@splfr/core";
import { defineTransform, integerParams } from "@splfr/pda-registry";

const RULE = "every row must have equally many stars";
const ADVICE = "Start from another array, or transpose earlier";

/**
 * Rows become users. They need equally many stars, which a shape can rule out but only the array can show.
 *
 * @example
 * ```js
 * import { man } from "@splfr/pda-man";
 * import { transpose } from "@splfr/pda-transforms";
 *
 * const pda = man.build({ users: 4, t: 2 }); // (K, F, Z, S) = (4, 6, 3, 4)
 * const { K, F, Z, S } = transpose.apply(pda, {});
 * console.log(K, F, Z, S); // 6 4 2 4
 * ```
 */
export const transpose = defineTransform<object>({
  name: "transpose",
  summary: "Rows and users change roles; needs equally many stars in each row",
  params: integerParams({}),
  check: (_, { K, F, Z }) =>
    (K * Z) % F === 0n ? undefined : `${RULE}, but ${F} rows cannot share ${K * Z} equally. ${ADVICE}`,

  shape: (input) => ({ ...input, K: input.F, F: input.K, Z: (input.K * input.Z) / input.F }),

  apply({ K, F, cells }) {
    const turned = new Int32Array(K * F);
    for (let row = 0, first = 0; row < F; row++) {
      let stars = 0;
      for (let user = 0; user < K; user++) {
        const symbol = cells[row * K + user];
        turned[user * F + row] = symbol;
        if (symbol === STAR_CELL) stars++;
      }
      if (row === 0) first = stars;
      if (stars !== first)
        refuse(`${RULE}, but row 1 has ${first} and row ${row + 1} has ${stars}. ${ADVICE}.`);
    }
    return { K: F, F: K, cells: turned };
  },
});
