export { type ArrayFile, faultsOf, pdaOf } from "./array-file.js";
export { readArray, type ReadOptions, readPda, readPlacement } from "./read.js";
export { drawArray } from "./svg.js";
export { type ArrayFormat, writeArray } from "./write.js";
