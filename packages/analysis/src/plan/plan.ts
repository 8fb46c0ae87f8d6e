import { refuse } from "@splfr/core";
import { canShareColumns, checkRule, refuseOption, Workload } from "@splfr/core/internal";
import { type BlockPlan, frontierInBlocks } from "./blocks.js";
import { ByteModel } from "./bytes.js";
import { cornerOf, frontierAmong } from "./frontier.js";
import { allowanceForHeaders } from "./memory.js";
import { type Mixture, shapeOf } from "./mixture.js";
import { lengthsOf, MOST, type Problem, problemOf } from "./problem.js";
import { findPoints, least } from "./search.js";
import { frontierOnSharedColumns } from "./shared-columns.js";
import type { Plan, PlanOptions } from "./types.js";

/** How far a real cache may exceed M·B where the memory is given in files. */
const SLACK = { share: 0.01, bytes: 2 ** 16 };
/** About what a small array and the checksums of a few stripes take. */
const PART_BYTES = 2048;

/**
 * Searches the registry for the scheme with the least load, and builds no array. The frontier has every
 * plan that beats all with no more packets, from the fewest packets to `best`.
 */
export function plan(options: PlanOptions): { best: Plan; frontier: Plan[] } {
  const problem = problemOf(options);
  const frontier = frontierOf(problem);
  return { best: frontier.at(-1) ?? explain(problem), frontier };
}

function frontierOf(problem: Problem): Plan[] {
  const { library, block } = problem;
  const maxRows = least(problem.maxSubpacketization ?? MOST.rows, MOST.rows);
  if (!library) return frontierAmong(problem, findPoints(problem, maxRows), maxRows).map(({ plan }) => plan);
  const model = new ByteModel(problem, library);
  const workload = new Workload(lengthsOf(problem, library));
  if (block !== undefined) {
    const inBlocks = (sized: Problem): BlockPlan[] => frontierInBlocks(sized, model, workload, maxRows);
    return canShareColumns(problem) ? frontierOnSharedColumns(problem, inBlocks) : inBlocks(problem);
  }
  return frontierOnDisk(problem, model, maxRows).map(({ plan, parts }) => ({
    ...plan,
    expected: workload.inWholeFiles(shapeOf(problem, parts)),
  }));
}

function frontierOnDisk(problem: Problem, model: ByteModel, maxRows: bigint): Mixture[] {
  const { memory } = problem;
  const within = (cacheBytes: number): Mixture[] => {
    const points = findPoints(problem, least(maxRows, BigInt(model.mostRows(cacheBytes))));
    return frontierAmong(problem, points, maxRows, { model, cacheBytes });
  };
  if ("bytes" in memory && !memory.besidesHeaders) return within(memory.bytes);
  const allowed =
    "bytes" in memory
      ? memory.bytes + Math.min(model.fixed.cacheBytes + PART_BYTES, allowanceForHeaders(memory.bytes))
      : Math.floor(memory.valueOf() * model.longest * (1 + SLACK.share)) + SLACK.bytes;
  const frontier = within(allowed);
  // The names of very many files, or the columns of very many users, use up the slack under any scheme.
  return frontier.length > 0 ? frontier : within(allowed + leastCacheBytes(problem, model));
}

/** The smallest cache with one packet a file, or 0 if the registry has no such array. */
function leastCacheBytes(problem: Problem, model: ByteModel): number {
  const sizes = findPoints(problem, 1n).map((point) => cornerOf(problem, point, model).cacheBytes);
  return sizes.length > 0 ? Math.min(...sizes) : 0;
}

/** Says which limit to relax. */
function explain(problem: Problem): never {
  const { memory, maxSubpacketization, library, users, variant } = problem;
  // If a rule refuses even the array without stars, its reason says the most.
  if (problem.rule)
    checkRule(problem.rule, { K: BigInt(users), F: 1n, Z: 0n, S: BigInt(users) }, problem.setting);
  const relaxed = maxSubpacketization && frontierOf({ ...problem, maxSubpacketization: undefined }).at(0);
  if (relaxed) {
    refuseOption(
      (option) =>
        `no scheme fits this memory with a subpacketization of at most ${maxSubpacketization}. ` +
        `Raise ${option("maxSubpacketization")} to ${relaxed.subpacketization}, or give more memory.`,
    );
  }
  const needed =
    library && problem.block === undefined ? leastCacheBytes(problem, new ByteModel(problem, library)) : 0;
  if ("bytes" in memory && needed > 0) {
    const keys = problem.secure ? "for each round a key as long as the longest file, and " : "";
    refuse(
      `${memory.bytes} bytes are too little for ${variant}: a cache needs ${needed}, to hold ${keys}its headers ` +
        `and the files' names and hashes. Give more memory${problem.secure ? ", or drop the security keys" : ""}.`,
    );
  }
  const given = "bytes" in memory ? `${memory.bytes} bytes` : `M = ${memory.toFraction()}`;
  return refuse(
    `no registered construction serves ${users} users with ${given} within the limits on an array's size. ` +
      `Give more memory, or load a plugin with more arrays, such as @splfr/pda-man.`,
  );
}
