import { type Plugin, REGISTRY, type Registry } from "@splfr/pda-registry";
import { conjugate } from "./conjugate.js";
import { group } from "./group.js";
import { keep } from "./keep.js";
import { productIn } from "./product.js";
import { transpose } from "./transpose.js";

export { conjugate, group, keep, transpose };

/** This package's transforms, for `registry.use`. `product` takes its other array from that registry. */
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
