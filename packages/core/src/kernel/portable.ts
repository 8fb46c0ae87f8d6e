import { type Elements, elementsOf, type Field } from "../field/field.js";
import { allocateChecked, checkRegions, type Kernel, type Workspace } from "./kernel.js";

/**
 * The kernel in plain TypeScript. It serves every field, and is the reference that the other kernels must
 * match.
 *
 * @example
 * ```js
 * import { createScheme, portableKernel } from "@splfr/core";
 * import { man } from "@splfr/pda-man";
 *
 * const scheme = createScheme({ pda: man.build({ users: 2, t: 1 }), files: 2, kernel: portableKernel });
 * console.log(scheme.kernel); // portable
 * ```
 */
export const portableKernel: Kernel = Object.freeze({
  name: "portable",
  serves: () => true,
  workspace(field: Field, size: number): Workspace {
    const bytes = allocateChecked(size, () => new Uint8Array(size));
    const elements = elementsOf(field, bytes);
    const { symbolBytes } = field;
    const bounds = { size, symbolBytes };
    return {
      bytes,
      accumulate(outputs, sources, coefficients, length) {
        checkRegions(bounds, outputs, sources, coefficients, length);
        const count = length / symbolBytes;
        for (let j = 0; j < outputs.length; j++) {
          const to = outputs[j] / symbolBytes;
          for (let n = 0; n < sources.length; n++) {
            const coefficient = coefficients[j * sources.length + n];
            if (coefficient === 0) continue;
            addMultiple(field, elements, to, coefficient, sources[n] / symbolBytes, count);
          }
        }
      },
    };
  },
});

/** Adds `factor` times the `count` elements at `from` to those at `to`. */
function addMultiple(
  field: Field,
  elements: Elements,
  to: number,
  factor: number,
  from: number,
  count: number,
): void {
  const { add, mul } = field;
  if (factor === 1 && field.characteristic === 2) {
    // This is all that GF(2) needs, and it serves the eight elements of a byte at once.
    for (let i = 0; i < count; i++) elements[to + i] ^= elements[from + i];
  } else {
    for (let i = 0; i < count; i++) elements[to + i] = add(elements[to + i], mul(factor, elements[from + i]));
  }
}
