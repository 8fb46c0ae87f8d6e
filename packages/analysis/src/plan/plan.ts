import { refuse } from "@splfr/core";
import { canShareColumns, checkRule, refuseOption, Workload } from "@splfr/core/internal";
import { frontierInBlocks, frontierOnSharedColumns } from "./blocks.js";
import { ByteModel } from "./bytes.js";
import { cornerOf, frontierAmong } from "./frontier.js";
import { keptOut } from "./kept-out.js";
import { allowanceForHeaders, withRoomForList } from "./memory.js";
import { type Disk, type Mixture, shapeOf } from "./mixture.js";
import { lengthsOf, MOST, type Problem, problemOf } from "./problem.js";
import { least } from "./recipe.js";
import { findPoints } from "./search.js";
import type { PlanOptions, Plans } from "./types.js";

/** How far a real cache may exceed M·B where the memory is given in files. */
const SLACK = { share: 0.01, bytes: 2 ** 16 };
/** About what a small array and the checksums of a few stripes take. */
const PART_BYTES = 2048;

/**
 * Finds the scheme with the least load for some files, users and memory, among the arrays of a registry. It
 * compares arrays by their sizes, and builds only those of the frontier whose sizes cannot be known
 * otherwise.
 *
 * @example
 * ```js
 * import { plan } from "@splfr/analysis";
 * import manPlugin from "@splfr/pda-man";
 * import { createRegistry } from "@splfr/pda-registry";
 *
 * const registry = createRegistry().use(manPlugin);
 * const { best } = plan({ registry, files: 4, users: 4, memory: "5/2" });
 * console.log(best.load.toFraction(), best.subpacketization); // 2/3 6n
 * console.log(best.uncodedLoad.toFraction()); // 2
 * ```
 */
export function plan(options: PlanOptions): Plans {
  const problem = problemOf(options);
  const { frontier, keptOut } = search(problem);
  const best = frontier.at(-1) ?? explain(problem);
  // The search validated no parameters, and a plugin may list some that its own schema refuses.
  for (const { pda } of best.config.parts ?? [best.config])
    if (typeof pda === "object") problem.registry.shape(pda);
  return { best, frontier, ...(keptOut && { keptOut }) };
}

function search(problem: Problem): Omit<Plans, "best"> {
  const { library, block } = problem;
  const maxRows = least(problem.maxSubpacketization ?? MOST.rows, MOST.rows);
  const beyond = (mixtures: Mixture[], disk?: Disk): Plans["keptOut"] =>
    mixtures.length > 0 ? keptOut(problem, mixtures[mixtures.length - 1], maxRows, disk) : undefined;
  if (!library) {
    const mixtures = frontierAmong(problem, findPoints(problem, maxRows), maxRows);
    return { frontier: mixtures.map(({ plan }) => plan), keptOut: beyond(mixtures) };
  }
  const model = new ByteModel(problem, library);
  const workload = new Workload(lengthsOf(problem, library));
  if (block !== undefined) {
    const inBlocks = frontierInBlocks.bind(null, model, workload);
    return {
      frontier: canShareColumns(problem)
        ? frontierOnSharedColumns(problem, maxRows, inBlocks)
        : inBlocks(problem, maxRows),
    };
  }
  const { mixtures, disk } = frontierOnDisk(problem, model, maxRows);
  return {
    frontier: mixtures.map(({ plan, parts }) => ({
      ...plan,
      expected: workload.inWholeFiles(shapeOf(problem, parts)),
    })),
    keptOut: beyond(mixtures, disk),
  };
}

function frontierOnDisk(
  problem: Problem,
  model: ByteModel,
  maxRows: bigint,
): { mixtures: Mixture[]; disk: Disk } {
  const { memory } = problem;
  const within = (cacheBytes: number): { mixtures: Mixture[]; disk: Disk } => {
    const points = findPoints(problem, least(maxRows, BigInt(model.mostRows(cacheBytes))));
    const disk = { model, cacheBytes };
    return { mixtures: frontierAmong(problem, points, maxRows, disk), disk };
  };
  if ("bytes" in memory && !memory.besidesHeaders) return within(memory.bytes);
  const allowed =
    "bytes" in memory
      ? memory.bytes + Math.min(model.fixed.cacheBytes + PART_BYTES, allowanceForHeaders(memory.bytes))
      : Math.floor(memory.valueOf() * model.longest * (1 + SLACK.share)) + SLACK.bytes;
  const found = within(withRoomForList(allowed, model.fixed.cacheBytes));
  // A key, or the columns of very many users, may use up the slack under any scheme.
  return found.mixtures.length > 0 ? found : within(leastCacheBytes(problem, model));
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
  const relaxed =
    maxSubpacketization && search({ ...problem, maxSubpacketization: undefined }).frontier.at(0);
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
