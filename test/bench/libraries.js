import { memoryGrowth, slotRates, stepsInBlocks } from "./blocks.js";
import { inScratch } from "./support.js";
import { realFolders } from "./workloads.js";

const PARTS = { realFolders, stepsInBlocks, slotRates, memoryGrowth };

/** Blocks and active users: the bytes on real folders, and what they cost in time and memory. `SPLFR_PART` runs one part. */
export default async () => {
  const results = {};
  for (const [name, part] of Object.entries(PARTS))
    if ((process.env.SPLFR_PART ?? name) === name) results[name] = await inScratch(part);
  return results;
};
