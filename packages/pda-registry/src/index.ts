export { binomial, mod, power, subsetSizes } from "./authoring/counting.js";
export type { Label } from "./authoring/labels.js";
export { pairs, range, subsets, words } from "./authoring/lists.js";
export { integerParams } from "./authoring/params.js";
export { difference, has, intersection, type Subset, union } from "./authoring/sets.js";
export { tabulate } from "./authoring/tabulate.js";
export { defineConstruction, defineIntegerConstruction, defineTransform } from "./checked.js";
export { defineScheme } from "./checked-family.js";
export type {
  CandidateLimits,
  CheckedConstruction,
  CheckedFamily,
  CheckedTransform,
  Construction,
  Params,
  PdaSpec,
  Plugin,
  Registry,
  SchemeSpec,
  Shape,
  Transform,
} from "./contract.js";
export { createRegistry, REGISTRY } from "./registry.js";
export type { JsonSchema } from "./validation.js";
