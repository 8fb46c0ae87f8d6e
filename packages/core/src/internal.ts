/** The workings of a scheme, for the other @splfr packages of the same version. It is not a supported API. */
export type { Blueprint } from "./scheme/blueprint.js";
export { checkFiles, checkRound, checkSize, mostRounds } from "./scheme/checks.js";
export { Layout, type Stripe } from "./scheme/layout.js";
export type { Fill } from "./scheme/packets.js";
export { exact } from "./scheme/parts.js";
export { blueprintOf } from "./scheme/scheme.js";
export { restoreScheme, type SchemeDescription, serializeScheme } from "./scheme/serialize.js";
export { loadStripe, type ReadFile, Round, type KeyUpdate } from "./scheme/steps.js";
export { equal, unitIndex, type Vector } from "./scheme/vector.js";
export { findBasis } from "./field/matrix.js";
export { symbolsOf } from "./field/symbols.js";
export { allocateChecked, checkRegions } from "./kernel/checks.js";
export { decodeText } from "./text.js";
export { defaultKernel } from "./kernel/choose.js";
