/**
 * Plans in blocks. Every block is cached alike, so the memory gives a share of each. The arrays for that share are
 * those of the theory, and each is then tried with its best block on the real lengths.
 */
import { refuse } from "@splfr/core";
import {
  chooseBlock,
  packetBytesOf,
  refuseOption,
  type SchemeShape,
  STORED_BYTES,
  tightPacking,
  type Workload,
} from "@splfr/core/internal";
import Fraction from "fraction.js";
import type { ByteModel } from "./bytes.js";
import { falling, frontierAmong } from "./frontier.js";
import { allowanceForHeaders } from "./memory.js";
import { type Mixture, type Part, shapeOf } from "./mixture.js";
import type { Problem } from "./problem.js";
import { readable } from "./readable.js";
import { least } from "./recipe.js";
import { findPoints } from "./search.js";
import type { Plan } from "./types.js";

/** Shorter packets would make the work slow. */
const LEAST_PACKET_BYTES = 16;
/** The most that a packet of a short block is padded by. */
const WORD_BYTES = 8;
/** A plan with more packets is tried only if its load is this much less. */
const WORTH_TRYING = 0.99;
/** A block this much larger than the best is taken if it saves lowering the cached share, and costs at most this much more. */
const [LARGER, ALMOST] = [1.5, 1.03];
/** How often the cached share is lowered to make room for keys and headers. */
const MOST_TRIES = 12;

export interface BlockPlan extends Plan {
  readonly cacheBytes: number;
  readonly expected: NonNullable<Plan["expected"]>;
}

export function frontierInBlocks(
  problem: Problem,
  model: ByteModel,
  workload: Workload,
  allowedRows: bigint,
): BlockPlan[] {
  const { memory, block } = problem;
  if (!("bytes" in memory)) throw new TypeError("with blocks, the memory is in bytes");
  const largest = typeof block === "number" ? block : Math.max(2 ** 10, workload.longest);
  const maxRows = least(allowedRows, BigInt(Math.max(1, Math.floor(largest / LEAST_PACKET_BYTES))));
  // Two files without keys stand for any number: only the cached share counts.
  const theory = {
    ...problem,
    files: 2,
    setting: { ...problem.setting, files: 2 },
    keyRounds: 0,
    mayPrune: false,
  };
  const points = findPoints(theory, maxRows);
  const limit = memory.bytes + (memory.besidesHeaders ? headerRoom(memory.bytes, model) : 0);
  function withBestBlock(mixture: Mixture): BlockPlan | undefined {
    const best = withBlock(problem, model, workload, mixture, 0);
    if (!best || best.cacheBytes <= limit) return best;
    // Each block adds a checksum to the cache, so larger ones may fit where the best do not.
    const larger = withBlock(problem, model, workload, mixture, LARGER * Number(best.config.block));
    const isAlmostAsGood = larger && larger.expected.broadcastBytes <= ALMOST * best.expected.broadcastBytes;
    return isAlmostAsGood && larger.cacheBytes <= limit ? larger : best;
  }
  const plansFor = (cached: Fraction): BlockPlan[] => {
    const mixtures = frontierAmong({ ...theory, memory: cached.mul(theory.files) }, points, maxRows);
    const last = mixtures.at(-1);
    return falling(
      mixtures,
      (a, b) => a === last || a.plan.load.valueOf() < WORTH_TRYING * b.plan.load.valueOf(),
    ).flatMap((mixture) => withBestBlock(mixture) ?? []);
  };
  const byBytes = (plans: BlockPlan[]): BlockPlan[] =>
    falling(plans, (a, b) => a.expected.broadcastBytes < b.expected.broadcastBytes);

  const total = Math.max(1, workload.totalBytes);
  let cached = memory.bytes >= total ? new Fraction(1) : simplest(memory.bytes, total);
  for (let tries = 1; ; tries++) {
    const plans = plansFor(cached);
    const best = byBytes(plans).at(-1);
    if (!best) return [];
    const fitting = plans.filter(({ cacheBytes }) => cacheBytes <= limit);
    if (best.cacheBytes <= limit || (cached.equals(0) && fitting.length > 0)) return byBytes(fitting);
    if (cached.equals(0)) refuseMemory(problem, memory.bytes, best.cacheBytes);
    // A byte less of content takes more keys, so each try makes up for only a part of the excess.
    const lower = cached.valueOf() * total - tries * (best.cacheBytes - limit + 0.001 * limit);
    cached = lower <= 0 || tries === MOST_TRIES ? new Fraction(0) : simplest(Math.floor(lower), total);
  }
}

/** The names of very many small files may take more than any allowance, and more than all of the memory. */
function headerRoom(bytes: number, { fixed }: ByteModel): number {
  const allowance = allowanceForHeaders(bytes);
  return fixed.cacheBytes < bytes + allowance ? allowance : fixed.cacheBytes + allowance;
}

/** A share of the library as a short fraction. A byte more is allowed, since 25% of it was rounded down to whole bytes. */
function simplest(bytes: number, total: number): Fraction {
  return readable(new Fraction(Math.min(total, bytes + (bytes > 0 ? 1 : 0)), total));
}

function refuseMemory({ variant, keyRounds }: Problem, given: number, needed: number): never {
  const start = `${given} bytes are too little for ${variant}: a cache needs ${needed}, to hold`;
  if (keyRounds === 0) refuse(`${start} its headers and the files' names and hashes. Give more memory.`);
  refuseOption(
    (option) =>
      `${start} its keys and the files' names and hashes. Give more memory, or place fewer keys with ${option("keysFor")}, and refill later.`,
  );
}

/** A mixture with the block that was given, or with its best. There is none if its array is too large for any. */
function withBlock(
  problem: Problem,
  model: ByteModel,
  workload: Workload,
  { plan, parts }: Mixture,
  leastBlock: number,
): BlockPlan | undefined {
  const { users, allUsers = users, field, keysFor } = problem;
  const shape = shapeOf(problem, parts);
  const block = typeof problem.block === "number" ? problem.block : chooseBlock(shape, workload, leastBlock);
  if (block === undefined || shape.parts.some(({ share, rows }) => share * block < rows * field.symbolBytes))
    return undefined;

  const rounds =
    problem.keyRounds === 0 ? 0 : keysFor === undefined ? problem.rounds : Math.ceil(keysFor / block);
  const cached = plan.memory.div(2);
  const uncached = cached.neg().add(1);
  const memory = cached.mul(workload.blocks(block)).add(uncached.mul(rounds));
  return {
    ...plan,
    memory,
    // Some column has this many users, and serves them one after another.
    load: plan.load.mul(Math.ceil(allUsers / users)),
    uncodedLoad: uncached.mul(allUsers),
    config: { ...plan.config, block, ...(allUsers > users && { users: allUsers }) },
    cacheBytes: cacheBytesOf(problem, model, workload, { parts, shape, block, rounds }),
    expected: workload.inBlocks(shape, block),
  };
}

/** An upper bound on a user's folder. */
function cacheBytesOf(
  { field, private: isPrivate }: Problem,
  model: ByteModel,
  workload: Workload,
  {
    parts,
    shape,
    block,
    rounds,
  }: { parts: readonly Part[]; shape: SchemeShape; block: number; rounds: number },
): number {
  const packetBytes = packetBytesOf(shape.parts, block, field.symbolBytes);
  const sum = (bytesOf: (part: SchemeShape["parts"][number], packet: number) => number): number =>
    shape.parts.reduce((bytes, part, n) => bytes + bytesOf(part, packetBytes[n]), 0);
  const ofFullBlock = sum(({ cached }, packet) => cached * packet);
  const lastTurn = sum(({ cached }) => cached * WORD_BYTES);
  const share = ofFullBlock / sum(({ rows }, packet) => rows * packet);
  const content = workload.lengths.reduce((bytes, length) => {
    const rest = length % block;
    return (
      bytes +
      Math.floor(length / block) * ofFullBlock +
      (rest > 0 ? Math.min(rest + WORD_BYTES, share * rest + lastTurn) : 0)
    );
  }, 0);
  const blocks = workload.blocks(block);
  const privacyVector = isPrivate ? tightPacking(field.order).bytesFor(blocks) : 0;
  const round =
    sum(({ keys }, packet) => keys * packet) + privacyVector + STORED_BYTES.served + 2 * STORED_BYTES.crc;
  const arrays = parts.reduce((bytes, { point }) => bytes + model.partBytes(point), 0);
  return Math.ceil(
    model.fixed.cacheBytes +
      arrays +
      content +
      (ofFullBlock > 0 ? blocks * STORED_BYTES.crc : 0) +
      rounds * round,
  );
}
