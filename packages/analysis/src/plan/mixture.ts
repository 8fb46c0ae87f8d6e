/** Turns the schemes that a search chose into plans, in exact fractions. */
import type { Config } from "@splfr/config";
import type { SchemeShape } from "@splfr/core/internal";
import Fraction from "fraction.js";
import type { ByteModel, Bytes, Span } from "./bytes.js";
import { type Exact, exactly, type Point } from "./point.js";
import type { Problem } from "./problem.js";
import type { Plan } from "./types.js";

/** A config's ratios have at most 40 digits. */
const FINEST_SHARE = 10n ** 39n;
const COARSE_STEPS = 32;

/** A library's sizes, and the most bytes that a cache may take. */
export interface Disk {
  readonly model: ByteModel;
  readonly cacheBytes: number;
}

export interface Part extends Exact {
  readonly point: Point;
  readonly share: Fraction;
}

/** A plan, with the parts that it is made of. */
export interface Mixture {
  readonly plan: Plan;
  readonly parts: readonly Part[];
}

export function planAlone(problem: Problem, point: Point, disk?: Disk): Mixture {
  return planOf(problem, [{ ...exactly(problem, point), point, share: new Fraction(1) }], disk);
}

/** Gives `high` the largest share that fits. There is no plan if that is all or nothing. */
export function planShared(problem: Problem, low: Point, high: Point, disk?: Disk): Mixture | undefined {
  const [lower, higher] = [low, high].map((point) => ({ ...exactly(problem, point), point }));
  const partsAt = (share: Fraction): Part[] => {
    const parts = [
      { ...lower, share: share.neg().add(1) },
      { ...higher, share },
    ];
    return inOrder(parts);
  };
  if (higher.memory.lte(lower.memory)) return undefined;
  const { memory } = problem;
  let share =
    "bytes" in memory ? new Fraction(1) : memory.sub(lower.memory).div(higher.memory.sub(lower.memory));
  if (share.lte(0)) return undefined;
  if (share.gt(1)) share = new Fraction(1);
  if (share.d > FINEST_SHARE) share = share.mul(FINEST_SHARE).floor().div(FINEST_SHARE);
  if (disk) {
    const fits = (tried: Fraction): boolean =>
      bytesOf(partsAt(tried), disk.model).cacheBytes <= disk.cacheBytes;
    if (!fits(share)) {
      const elements = Math.max(1, disk.model.elements);
      const inHigh = largestThatFits(0, share.mul(elements).ceil().valueOf(), (tried) =>
        fits(new Fraction(tried, elements)),
      );
      share = new Fraction(inHigh ?? 0, elements);
    }
    share = readable(share, fits);
  }
  return share.gt(0) && share.lt(1) ? planOf(problem, partsAt(share), disk) : undefined;
}

/**
 * The part that caches more goes last, because short files do not reach it. Two trivial points go the other way
 * round, because a trivial point caches the start of each file. A plan for very unequal files may thus have an M
 * near N, and still fit.
 */
function inOrder<P extends { point: Point }>(lowThenHigh: P[]): P[] {
  return lowThenHigh.some(({ point }) => point.recipe) ? lowThenHigh : lowThenHigh.reverse();
}

/** The largest share of `high` that fits, if that is at least `least`. A cheap lower bound rejects most pairs. */
export function shareThatFits(
  low: Point,
  high: Point,
  least: number,
  { model, cacheBytes }: Disk,
): number | undefined {
  const { elements } = model;
  const spansAt = (inHigh: number): Span[] =>
    inOrder([
      { point: low, elements: elements - inHigh },
      { point: high, elements: inHigh },
    ]);
  const mayFit = (inHigh: number): boolean => model.leastCacheBytes(spansAt(inHigh)) <= cacheBytes;
  const from = Math.max(0, Math.floor(least * elements));
  if (from >= elements || !mayFit(from)) return undefined;
  const found = largestThatFits(
    from,
    elements,
    (inHigh) => mayFit(inHigh) && model.of(spansAt(inHigh)).cacheBytes <= cacheBytes,
  );
  return found === undefined ? undefined : found / elements;
}

/**
 * A large number of elements that fits, from `least` and below `end`. Padding and the ends of files make `fits` not monotonic,
 * so it steps down from the top before it bisects, and gives only a number that it has tried.
 */
function largestThatFits(
  least: number,
  end: number,
  fits: (elements: number) => boolean,
): number | undefined {
  const step = Math.ceil(end / COARSE_STEPS);
  let [good, bad] = [Math.max(least, end - step), end];
  while (!fits(good)) {
    if (good === least) return undefined;
    [good, bad] = [Math.max(least, good - step), good];
  }
  while (bad - good > 1) {
    const middle = good + Math.floor((bad - good) / 2);
    if (fits(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

function bytesOf(parts: readonly Part[], model: ByteModel): Bytes {
  const first = Number(parts[0].share.mul(model.elements).ceil().n);
  return model.of(
    parts.map(({ point }, n) => ({ point, elements: n === 0 ? first : model.elements - first })),
  );
}

export function shapeOf(problem: Problem, parts: readonly Part[]): SchemeShape {
  const { users, allUsers, field, variant, activeOnly, ownKeys, mostBlock } = problem;
  const shapes = parts.map(({ share, point }) => {
    const { rows, pieces, cached, keys, signals } = point;
    return {
      share: share.valueOf(),
      rows,
      pieces,
      cached,
      signals,
      keys: problem.keyRounds > 0 ? keys : 0,
    };
  });
  return { users, allUsers, field, variant, activeOnly, ownKeys, mostBlock, parts: shapes };
}

function planOf(problem: Problem, parts: readonly Part[], disk?: Disk): Mixture {
  const mean = (key: "memory" | "load"): Fraction =>
    parts.reduce((sum, part) => sum.add(part.share.mul(part[key])), new Fraction(0));
  const memory = mean("memory");
  const plan = {
    memory,
    load: mean("load"),
    subpacketization: parts.reduce((sum, { rows }) => sum + rows, 0n),
    uncodedLoad: problem.rule ? separateLoad(problem, parts) : uncodedLoad(problem, memory),
    ...(sendsLibrary(problem) && { uncodedBroadcastLoad: memory.neg().add(problem.files) }),
    ...(parts.some(({ upperBound }) => upperBound) && { upperBound: true }),
    config: { ...schemeOf(problem, parts, memory), ...problem.settings },
    ...(disk && bytesOf(parts, disk.model)),
  };
  return { plan, parts };
}

/** Whether sending each file's missing part once beats separate downloads: there are no keys, and fewer files than users. */
function sendsLibrary({ files, users, keyRounds, rule, block }: Problem): boolean {
  return files < users && keyRounds === 0 && !rule && block === undefined;
}

function uncodedLoad({ files, users, keyRounds }: Problem, memory: Fraction): Fraction {
  const uncached = memory.neg().add(files);
  // With no room for keys, only sending all the rest hides the demands.
  if (memory.lt(keyRounds) || files <= keyRounds) return uncached;
  return uncached.mul(users).div(files - keyRounds);
}

/** Under a rule, each user is sent what a plain cache would lack, if it held as much of each file as the rule's does. */
function separateLoad({ users }: Problem, parts: readonly Part[]): Fraction {
  const uncached = parts.reduce(
    (rest, { share, point: { cached, pieces } }) => rest.sub(share.mul(BigInt(cached)).div(BigInt(pieces))),
    new Fraction(1),
  );
  return uncached.gt(0) ? uncached.mul(users) : new Fraction(0);
}

function schemeOf({ users }: Problem, parts: readonly Part[], memory: Fraction): Config {
  if (parts.every(({ config }) => config.trivial))
    return { trivial: true, users, memory: memory.toFraction() };
  if (parts.length === 1) return parts[0].config;
  return { parts: parts.map(({ share, config }) => ({ share: share.toFraction(), ...config })) };
}

/** A share whose denominator is no larger stays as it is. */
const READABLE = 100n;
/** How much a share may be lowered, in parts of itself or of the rest, whichever is less. */
const TOLERANCE = new Fraction(1, 200);

/** A share that a person can read, just below one that is exact. It is taken only if it `fits` as well. */
function readable(share: Fraction, fits: (share: Fraction) => boolean = () => true): Fraction {
  if (share.d <= READABLE) return share;
  const rest = share.neg().add(1);
  const step = (share.lt(rest) ? share : rest).mul(TOLERANCE);
  // Because of padding, a share may fail to fit where a larger one fits.
  for (let steps = 0; steps < 20; steps++) {
    const simple = simplestBetween(share.sub(step.mul(steps + 1)), share.sub(step.mul(steps)));
    if (fits(simple)) return simple;
  }
  return share;
}

/** The fraction with the least denominator from `low` to `high`, by their continued fractions. */
export function simplestBetween(low: Fraction, high: Fraction): Fraction {
  if (low.ceil().lte(high)) return low.ceil();
  const whole = low.floor();
  return whole.add(simplestBetween(high.sub(whole).inverse(), low.sub(whole).inverse()).inverse());
}
