export { explain, type ExplainOptions, type RoundOptions } from "./round/explain.js";
export { type TableFormat, writeTable } from "./table.js";
