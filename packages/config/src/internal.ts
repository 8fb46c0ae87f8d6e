/** What `@splfr/cli` of the same version needs. It is not a supported API. */
export { parseMemory, parseRate, parseSize } from "./memory.js";
export { ruleNamed, settingsOf, sizesOf } from "./options.js";
export { constructionIn, parseTransforms } from "./spec.js";
