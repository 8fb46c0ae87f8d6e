/**
 * Plans in blocks. Every block is cached alike, so the memory gives a share of each. The arrays for that share are
 * those of the theory, and each is then tried with its best block on the real lengths. Lower shares are tried too,
 * since they leave room for keys and headers, and may need less padding.
 *
 * The shares are fixed steps, and a limit only decides which of the plans on them fit. So a wider limit loses no plan.
 */
import type { Config } from "@splfr/config";
import { refuse } from "@splfr/core";
import {
  LEAST_AUTO_BLOCK,
  packingOf,
  refuseOption,
  type SchemeShape,
  STORED_BYTES,
  type Workload,
} from "@splfr/core/internal";
import Fraction from "fraction.js";
import { falling } from "../falling.js";
import type { ByteModel } from "./bytes.js";
import { frontierAmong } from "./frontier.js";
import { allowanceForHeaders, withRoomForList } from "./memory.js";
import { type Mixture, type Part, shapeOf, simplestBetween } from "./mixture.js";
import type { Problem } from "./problem.js";
import { least } from "./recipe.js";
import { findPoints } from "./search.js";
import type { Plan } from "./types.js";

/** Shorter packets would make the work slow. */
const LEAST_PACKET_BYTES = 16;

/** From one cached share to the next, MAN's load changes by this factor. */
const SHARE_STEP = 1.005;
/** The largest share below 1 that is tried. */
const ALMOST_ALL = 0.999;
/** The bytes without padding are an estimate. A scheme is given up only if they are this many times a rival's. */
const HOPELESS = 1.005;

interface BlockPlan extends Plan {
  readonly cacheBytes: number;
  readonly expected: NonNullable<Plan["expected"]>;
}

/** The frontier of expected bytes, among the plans for this problem and the `rivals` that were found before. */
export function frontierInBlocks(
  model: ByteModel,
  workload: Workload,
  problem: Problem,
  allowedRows: bigint,
  rivals: readonly BlockPlan[] = [],
): BlockPlan[] {
  const { memory, block } = problem;
  if (!("bytes" in memory)) throw new TypeError("with blocks, the memory is in bytes");
  const largest = typeof block === "number" ? block : Math.max(LEAST_AUTO_BLOCK, workload.longest);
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
  const total = Math.max(1, workload.totalBytes);
  const limit = memory.besidesHeaders
    ? withRoomForList(memory.bytes + allowanceForHeaders(memory.bytes), model.fixed.cacheBytes)
    : memory.bytes;
  // A byte more is allowed, since 25% of a library was rounded down to whole bytes.
  const mostCached = new Fraction(Math.min(total, memory.bytes + Math.sign(memory.bytes)), total);
  const mixturesFor = (cached: Fraction): Mixture[] =>
    frontierAmong({ ...theory, memory: cached.mul(theory.files) }, points, maxRows);

  let frontier = [...rivals];
  let leastCacheBytes = Infinity;
  const bytesToBeat = ({ plan }: Mixture): number =>
    frontier.findLast(({ subpacketization }) => subpacketization <= plan.subpacketization)?.expected
      .broadcastBytes ?? Infinity;
  /** Adds a mixture to the frontier with the best of its blocks that fits, unless it is beaten. */
  function offer(mixture: Mixture): void {
    if (mixture.plan.memory.div(theory.files).gt(mostCached)) return;
    const shape = shapeOf(problem, mixture.parts);
    for (const { block, bytes } of blocksFor(problem, workload, shape)) {
      if (bytes > bytesToBeat(mixture)) return;
      if (shape.parts.some(({ share, rows }) => share * block < rows * problem.field.symbolBytes)) continue;
      const plan = withBlock(problem, model, workload, mixture, block);
      leastCacheBytes = Math.min(leastCacheBytes, plan.cacheBytes);
      if (plan.cacheBytes > limit) continue;
      frontier = byBytes([plan, ...frontier]);
      return;
    }
  }

  for (const cached of mostCached.equals(1) ? [0, 1] : [0]) mixturesFor(new Fraction(cached)).forEach(offer);
  const givenUp: Plan[] = [];
  // A lower share only raises loads. So shares are skipped until one is too low for a mixture that was not given up.
  let openBelow = Infinity;
  for (const cached of sharesDownFrom(mostCached.valueOf(), problem.users)) {
    const share = cached.valueOf();
    if (
      share >= openBelow ||
      model.fixed.cacheBytes + share * total + (1 - share) * leastKeyBytes(problem) > limit
    )
      continue;
    openBelow = 0;
    for (const mixture of mixturesFor(cached)) {
      const { subpacketization, load, memory } = mixture.plan;
      if (givenUp.some((plan) => plan.subpacketization <= subpacketization && plan.load.lte(load))) continue;
      if (bytesWithoutPadding(problem, workload, mixture) >= HOPELESS * bytesToBeat(mixture)) {
        givenUp.push(mixture.plan);
        continue;
      }
      offer(mixture);
      openBelow = Math.max(openBelow, memory.valueOf() / theory.files);
    }
  }
  if (frontier.length === 0 && leastCacheBytes < Infinity)
    refuseMemory(problem, memory.bytes, leastCacheBytes);
  return frontier;
}

/** The least that the keys take in a cache without content. */
function leastKeyBytes({ keyRounds, keysFor, block }: Problem): number {
  return keyRounds === 0 ? 0 : (keysFor ?? (typeof block === "number" ? keyRounds * block : 0));
}

/** The plans that take fewer expected bytes than all with no more packets. The first of two equals stays. */
function byBytes(plans: readonly BlockPlan[]): BlockPlan[] {
  const moreBytes = (a: BlockPlan, b: BlockPlan): number =>
    a.expected.broadcastBytes - b.expected.broadcastBytes;
  return falling(
    plans.toSorted((a, b) => Number(a.subpacketization - b.subpacketization) || moreBytes(a, b)),
    (a, b) => moreBytes(a, b) < 0,
  );
}

/** The simplest fraction in each step of shares, from the step that holds `most` down to 0. */
function* sharesDownFrom(most: number, users: number): Iterable<Fraction> {
  // At a share c, MAN's load is K divided by this gain.
  const gainAt = (share: number): number => (1 + users * share) / (1 - share);
  const shareAt = (step: number): Fraction =>
    new Fraction((SHARE_STEP ** step - 1) / (SHARE_STEP ** step + users));
  const first = Math.log(gainAt(Math.min(most, ALMOST_ALL))) / Math.log(SHARE_STEP);
  for (let step = Math.floor(first); step > 0; step--)
    yield simplestBetween(shareAt(step), shareAt(step + 1));
}

/** The block that was given, or those worth trying with the best first, and the expected bytes with each. */
function blocksFor(
  { block }: Problem,
  workload: Workload,
  shape: SchemeShape,
  packets?: number,
): { block: number; bytes: number }[] {
  if (typeof block !== "number") return workload.rankedBlocks(shape, packets);
  return [{ block, bytes: workload.inBlocks(shape, block).broadcastBytes }];
}

/** The expected bytes if packets could have any length. Unlike the real bytes, they rise steadily with the load. */
function bytesWithoutPadding(problem: Problem, workload: Workload, { plan, parts }: Mixture): number {
  const shape = shapeOf(problem, parts);
  // Each part is one packet, of equal size, so that no share is too small for a block. Its counts carry its weight.
  const asOneRow = shape.parts.map(({ share, rows, cached, keys, signals }) => ({
    share: 1 / parts.length,
    rows: 1,
    pieces: 1,
    cached: 1 - (parts.length * share * (rows - cached)) / rows,
    keys: (parts.length * share * keys) / rows,
    signals: (parts.length * share * signals) / rows,
  }));
  const packets = Number(plan.subpacketization);
  return blocksFor(problem, workload, { ...shape, parts: asOneRow }, packets).at(0)?.bytes ?? Infinity;
}

function refuseMemory({ variant, keyRounds }: Problem, given: number, needed: number): never {
  const start = `${given} bytes are too little for ${variant}: a cache needs ${needed}, to hold`;
  if (keyRounds === 0) refuse(`${start} its headers and the files' names and hashes. Give more memory.`);
  refuseOption(
    (option) =>
      `${start} its keys and the files' names and hashes. Give more memory, or place fewer keys with ${option("keysFor")}, and refill later.`,
  );
}

function withBlock(
  problem: Problem,
  model: ByteModel,
  workload: Workload,
  { plan, parts }: Mixture,
  block: number,
): BlockPlan {
  const { users, allUsers = users, keysFor } = problem;
  const shape = shapeOf(problem, parts);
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
  const content = workload.mostContentBytes(shape, block);
  const blocks = workload.blocks(block);
  const privacyVector = isPrivate ? packingOf(field.order, 2).bytesFor(blocks) : 0;
  const round = workload.keyBytes(shape, block) + privacyVector + STORED_BYTES.served + 2 * STORED_BYTES.crc;
  const arrays = parts.reduce((bytes, { point }) => bytes + model.partBytes(point), 0);
  return Math.ceil(
    model.fixed.cacheBytes +
      arrays +
      content +
      (shape.parts.some(({ cached }) => cached > 0) ? blocks * STORED_BYTES.crc : 0) +
      rounds * round,
  );
}

/** No array that suits a block has more columns than this without being copies of a smaller one. */
const MOST_COLUMNS = 256;

/**
 * Plans with a column for each user, and then with the columns of each array that those plans copy.
 *
 * Where users may share columns, an array needs no copies to serve them all. Sharing is better than copying: a user
 * who asks for little leaves its column's slots to the next, and the array stays small.
 */
export function frontierOnSharedColumns(
  problem: Problem,
  maxRows: bigint,
  frontierFor: (problem: Problem, maxRows: bigint, rivals?: BlockPlan[]) => BlockPlan[],
): BlockPlan[] {
  const { users } = problem;
  const onColumns = (columns: number, rows: bigint, rivals?: BlockPlan[]): BlockPlan[] =>
    frontierFor({ ...problem, users: columns, allUsers: users }, rows, rivals);
  const mostColumns = Math.min(users, MOST_COLUMNS);
  /** For each number of columns, the packets of the last plan that copies such an array. */
  const narrower = new Map<number, bigint>();
  const kept: BlockPlan[] = [];
  for (const plan of onColumns(mostColumns, maxRows)) {
    const copied = (plan.config.parts ?? [plan.config]).map(({ pda }) => copiedColumns(problem, pda));
    for (const columns of copied) if (columns) narrower.set(columns, plan.subpacketization);
    // Whole copies of one width give way to sharing, even where they would save a few bytes of headers.
    const isReplaced = copied.every(
      (columns) => columns && columns === copied[0] && mostColumns % columns === 0,
    );
    if (!isReplaced) kept.push(plan);
  }
  return [...narrower].reduce((rivals, [columns, rows]) => onColumns(columns, rows, rivals), kept);
}

/** The columns of the array that a spec has copies of, if it has any. */
function copiedColumns({ registry }: Problem, pda: Config["pda"]): number | undefined {
  if (typeof pda !== "object") return undefined;
  const group = pda.transforms?.findIndex(({ transform }) => transform === "group") ?? -1;
  return group < 0
    ? undefined
    : Number(registry.shape({ ...pda, transforms: pda.transforms?.slice(0, group) }).K);
}
