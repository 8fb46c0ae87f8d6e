export { formatDemand, parseDemand } from "./expression.js";
export { parseFileList } from "./file-list.js";
export { readDemands } from "./read.js";
