export { mergeConfig, readConfig } from "./settings/config.js";
export { type Context as SchemeContext, schemeOptions } from "./settings/options.js";
export { schemaFor } from "./settings/schema-for.js";
export { formatSpec, parseSpec } from "./settings/spec.js";
export type { Config } from "./types.js";
