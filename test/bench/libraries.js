import { memoryGrowth, slotRates, stepsInBlocks } from "./blocks.js";
import { inParts } from "./support.js";
import { realFolders } from "./workloads.js";

/** Blocks and active users: the bytes on real folders, and what they cost in time and memory. */
export default () => inParts({ realFolders, stepsInBlocks, slotRates, memoryGrowth });
