/** A linear code in front of a coder. Files become shares as they are loaded, and a result's shares become the result. */
import { refuse, refuseOption } from "../errors.js";
import type { Field } from "../field/field.js";
import { secureRandom } from "../field/random.js";
import { LIMITS } from "../limits.js";
import { type Coder, type Precoder, withChanges } from "./coder.js";
import type { Precode } from "./family.js";
import type { CommonOptions } from "./options.js";

/** A faulty code passes the check with a chance of 2^-this. */
const CERTAINTY = 32;

export function precodedCoder(
  coder: Coder,
  { encode, decode }: Precode,
  { field, block }: CommonOptions,
): Coder & { readonly precoder: Precoder } {
  const { rows } = coder.counts;
  if (block !== undefined)
    refuseOption(
      (option) => `${option("block")} does not go with a precode, which takes whole files. Drop it.`,
    );
  if (coder.precoder) refuse("a coder takes one precode. Multiply the two into one.");
  const [pieces, inputs] = [decode.length, encode.at(0)?.length ?? 0];
  if (Math.max(rows, inputs) > LIMITS.shares)
    refuse(
      `a precode of ${Math.max(rows, inputs)} packets is past the limit of ${LIMITS.shares}. Choose a smaller array.`,
    );
  if (pieces < 1 || pieces > inputs)
    refuse(
      `the precode decodes ${pieces} pieces and encodes ${inputs} packets. Give from 1 to ${inputs} lists in decode.`,
    );
  const precoder = {
    noise: inputs - pieces,
    encode: flattened(field, "encode", encode, rows, inputs),
    decode: flattened(field, "decode", decode, pieces, rows),
  };
  checkInverse(field, precoder, pieces);
  return { ...withChanges(coder, { counts: { ...coder.counts, pieces } }), precoder };
}

function flattened(
  field: Field,
  name: string,
  matrix: readonly ArrayLike<number>[],
  height: number,
  width: number,
): Uint32Array {
  if (matrix.length !== height || matrix.some((row) => row.length !== width))
    refuse(`the precode's ${name} has the wrong size. Give ${height} lists of ${width} coefficients.`);
  const entries = new Uint32Array(height * width);
  matrix.forEach((row, top) => {
    for (let n = 0; n < width; n++) {
      if (!Number.isInteger(row[n]) || row[n] < 0 || row[n] >= field.order)
        refuse(
          `the precode's ${name} holds ${row[n]}, which is outside ${field.toString()}. Compute it with the field.`,
        );
      entries[top * width + n] = row[n];
    }
  });
  return entries;
}

/**
 * Checks that `decode` inverts `encode`, since a cache may hold no hash that would show a wrong result.
 * It tries random inputs, because multiplying the matrices takes F³ steps.
 */
function checkInverse(field: Field, { noise, encode, decode }: Precoder, pieces: number): void {
  for (let bits = 0; bits < CERTAINTY; bits += Math.log2(field.order)) {
    const input = new Uint32Array(pieces + noise).map(() => secureRandom.below(field.order));
    if (times(field, decode, times(field, encode, input)).some((entry, n) => entry !== input[n]))
      refuse(
        "the precode's decode does not give back the pieces that its encode took. Correct one of the two.",
      );
  }
}

function times(field: Field, matrix: Uint32Array, vector: Uint32Array): Uint32Array {
  return new Uint32Array(matrix.length / vector.length).map((_, row) =>
    vector.reduce((sum, entry, n) => field.add(sum, field.mul(matrix[row * vector.length + n], entry)), 0),
  );
}
