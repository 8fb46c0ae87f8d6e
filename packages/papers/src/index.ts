export { explain, type ExplainOptions } from "./round/explain.js";
export type { RoundOptions } from "./round/sections.js";
export { type TableFormat, writeTable } from "./table.js";
