export { formatDemand, parseDemand, parseFileList } from "./demand.js";
export { readDemands } from "./read.js";
