import type { RandomSource } from "../field/random.js";
import type { CommonOptions } from "./options.js";
import { guaranteesOf } from "./variant.js";
import { difference, isSparse, sparseEntries, sum, unit, type Vector } from "./vector.js";

/** How a user's one-time privacy vector turns its demand into the query that everybody sees. */
export interface Masking {
  readonly privacyVectorLength: number;
  /** 0 where queries are sparse, and so of any length. That many zeros are always the query for nothing. */
  readonly queryLength: number;
  /** Every entry of a privacy vector or a query is below this. */
  readonly alphabet: number;
  /** The zero demand would stand out or has no query, so a user who wants nothing is given a random file. */
  readonly needsFile: boolean;
  drawPrivacyVector(random: RandomSource): Vector;
  query(privacyVector: Vector, demand: Vector): Vector;
  demandOf(privacyVector: Vector, query: Vector): Vector;
  /** A query that is independent of the user's privacy vector, and that looks like any other. */
  drawFiller(random: RandomSource): Vector;
  isQuery(vector: Vector): boolean;
  /** If present, it pads each query on the link, and gives the fillers. `query-pads.ts` says why. */
  readonly queryPad?: QueryPad;
}

export interface QueryPad {
  add(privacyVector: Vector, query: Vector): Vector;
  remove(privacyVector: Vector, padded: Vector): Vector;
  filler(privacyVector: Vector): Vector;
}

function queriesOf(length: number, alphabet: number): Pick<Masking, "queryLength" | "alphabet" | "isQuery"> {
  return {
    queryLength: length,
    alphabet,
    isQuery: (vector) => vector.length === length && vector.every((entry) => entry < alphabet),
  };
}

/** Privacy vectors set to zero: the query is the demand. */
function unmasked({ field, files }: CommonOptions): Masking {
  return {
    ...queriesOf(files, field.order),
    privacyVectorLength: 0,
    needsFile: false,
    drawPrivacyVector: () => new Uint32Array(0),
    query: (_, demand) => demand,
    demandOf: (_, query) => query,
    drawFiller: () => new Uint32Array(files),
  };
}

/** The same for blocks, where a query lists only the blocks that it has. */
function unmaskedSparse(options: CommonOptions): Masking {
  const { field, files, variant } = options;
  const [mostEntries, mostCoefficient] = guaranteesOf(variant).combinations
    ? [files, field.order - 1]
    : [1, 1];
  return {
    ...unmasked(options),
    queryLength: 0,
    drawFiller: () => new Uint32Array(0),
    isQuery: (vector) =>
      vector.length <= 2 * mostEntries &&
      sparseEntries(vector).every(
        ([file, coefficient], n, entries) =>
          file < files &&
          (n === 0 || file > entries[n - 1][0]) &&
          coefficient >= 1 &&
          coefficient <= mostCoefficient,
      ),
  };
}

/** q = p + d, with p uniform, or zero where the variant is not private. */
export function uniformMasking(options: CommonOptions): Masking {
  if (isSparse(options)) return unmaskedSparse(options);
  if (!guaranteesOf(options.variant).private) return unmasked(options);
  const { field, files } = options;
  const draw = (random: RandomSource): Vector => new Uint32Array(files).map(() => random.below(field.order));
  return {
    ...queriesOf(files, field.order),
    privacyVectorLength: files,
    needsFile: false,
    drawPrivacyVector: draw,
    query: (privacyVector, demand) => sum(field, privacyVector, demand),
    demandOf: (privacyVector, query) => difference(field, query, privacyVector),
    drawFiller: draw,
  };
}

/** For single files: p sums to −1, so every query sums to 0 and the queries have rank N − 1 at most. */
export function balancedMasking(options: CommonOptions): Masking {
  const { field, files } = options;
  const drawWithSum = (total: number, random: RandomSource): Vector => {
    const vector = new Uint32Array(files).map((_, n) => (n < files - 1 ? random.below(field.order) : 0));
    vector[files - 1] = vector.reduce((rest, entry) => field.sub(rest, entry), total);
    return vector;
  };
  return {
    ...uniformMasking(options),
    needsFile: true,
    drawPrivacyVector: (random) => drawWithSum(field.neg(1), random),
    drawFiller: (random) => drawWithSum(0, random),
  };
}

/** For single files: the privacy vector is one shift, and the query is that less the file's index, modulo N. */
export function shiftMasking({ files }: CommonOptions): Masking {
  const draw = (random: RandomSource): Vector => Uint32Array.of(random.below(files));
  return {
    ...queriesOf(1, files),
    privacyVectorLength: 1,
    needsFile: true,
    drawPrivacyVector: draw,
    query: ([shift], demand) => Uint32Array.of((shift - demand.indexOf(1) + files) % files),
    demandOf: ([shift], [query]) => unit(files, (shift - query + files) % files),
    drawFiller: draw,
  };
}
