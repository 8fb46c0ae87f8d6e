/** Turns the schemes that a search chose into plans, in exact fractions. */
import type { Config } from "@splfr/config";
import type { SchemeShape } from "@splfr/core/internal";
import Fraction from "fraction.js";
import type { ByteModel, Bytes } from "./bytes.js";
import { type Exact, exactly, type Point } from "./point.js";
import type { Problem } from "./problem.js";
import { readable } from "./readable.js";
import type { Plan } from "./types.js";

/** A config's ratios have at most 40 digits. */
const FINEST_SHARE = 10n ** 39n;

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
    // Fewer files reach the last part, so it caches more. But a trivial point caches the start of each file.
    return low.recipe || high.recipe ? parts : parts.reverse();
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
    if (!fits(share)) share = largestBelow(share, Math.max(1, disk.model.symbols), fits);
    share = readable(share, fits);
  }
  return share.gt(0) && share.lt(1) ? planOf(problem, partsAt(share), disk) : undefined;
}

/** Bisects in whole symbols. Padding makes `fits` ragged, so only a share that was tried, or 0, is given. */
function largestBelow(share: Fraction, symbols: number, fits: (share: Fraction) => boolean): Fraction {
  let [good, bad] = [0, share.mul(symbols).ceil().valueOf()];
  while (bad - good > 1) {
    const middle = good + Math.floor((bad - good) / 2);
    if (fits(new Fraction(middle, symbols))) good = middle;
    else bad = middle;
  }
  return new Fraction(good, symbols);
}

function bytesOf(parts: readonly Part[], model: ByteModel): Bytes {
  const first = Number(parts[0].share.mul(model.symbols).ceil().n);
  return model.of(parts.map(({ point }, n) => ({ point, symbols: n === 0 ? first : model.symbols - first })));
}

export function shapeOf(problem: Problem, parts: readonly Part[]): SchemeShape {
  const { users, allUsers, field, variant, activeOnly, ownKeys } = problem;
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
  return { users, allUsers, field, variant, activeOnly, ownKeys, parts: shapes };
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
