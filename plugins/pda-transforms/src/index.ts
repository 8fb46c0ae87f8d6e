import { type Plugin, REGISTRY, type Registry } from "@splfr/pda-registry";
import { conjugate } from "./conjugate.js";
import { group } from "./group.js";
import { keep } from "./keep.js";
import { productIn } from "./product.js";
import { transpose } from "./transpose.js";

export { conjugate, group, keep, transpose };

/**
 * This package's transforms, for `registry.use`. `product` takes its other array from that registry.
 *
 * @example
 * The product of a (3, 3, 1, 3) array and a (4, 4, 1, 6) array.
 * ```js
 * import manPlugin from "@splfr/pda-man";
 * import { createRegistry } from "@splfr/pda-registry";
 * import transformsPlugin from "@splfr/pda-transforms";
 *
 * const registry = createRegistry().use(manPlugin).use(transformsPlugin);
 * const { K, F, Z, S } = registry.build({
 *   construction: "man",
 *   params: { users: 3, t: 1 },
 *   transforms: [{ transform: "product", params: { with: "man", users: 4, t: 1 } }],
 * });
 * console.log(K, F, Z, S); // 12 12 6 18
 * ```
 */
const plugin: Plugin = {
  name: "@splfr/pda-transforms",
  transforms: [
    group,
    keep,
    conjugate,
    transpose,
    { useFactory: (container) => productIn(container.resolve<Registry>(REGISTRY)) },
  ],
};
export default plugin;
