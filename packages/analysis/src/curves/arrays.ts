/** The arrays that curves are drawn over, as shapes, and a rule's points on them. */
import { type ArrayShape, GF, LIMITS, type SchemeRule, type SchemeSetting, type Variant } from "@splfr/core";
import type { CheckedConstruction, PdaSpec } from "@splfr/pda-registry";
import { type CurvePoint, pointOf } from "./curve.js";

const MOST_ARRAYS = 20_000;

export interface CurveArray {
  readonly shape: ArrayShape;
  readonly spec?: PdaSpec;
}

/** Curves use the largest field, so that no rule is limited by the field's size. */
export function settingFor(files: number, variant: Variant): SchemeSetting {
  return { files, variant, field: GF(2 ** 31 - 1) };
}

/** MAN's array for each t. */
export function manArrays(users: number): CurveArray[] {
  const K = BigInt(users);
  const arrays: CurveArray[] = [];
  for (let t = 0n, F = 1n; t <= K; t++) {
    const S = (F * (K - t)) / (t + 1n);
    arrays.push({ shape: { K, F, Z: (F * t) / K, S } });
    F = S;
  }
  return arrays;
}

/** The arrays of no stars and of all stars, at which every curve ends. */
export function endArrays(users: number): CurveArray[] {
  const K = BigInt(users);
  return [{ shape: { K, F: 1n, Z: 0n, S: K } }, { shape: { K, F: 1n, Z: 1n, S: 0n } }];
}

/** Each construction's arrays for exactly K users. A construction with none is left out, and `notes` says why. */
export function arraysByConstruction(
  {
    users,
    constructions = [],
    maxSubpacketization,
  }: { users: number; constructions?: readonly CheckedConstruction[]; maxSubpacketization?: bigint },
  notes: string[],
): { name: string; arrays: CurveArray[] }[] {
  return [...new Set(constructions)].flatMap((construction) => {
    const arrays = constructionArrays(users, construction, maxSubpacketization);
    if (typeof arrays !== "string") return [{ name: construction.name, arrays }];
    notes.push(arrays);
    return [];
  });
}

/** A construction's arrays, or why it gives none. */
function constructionArrays(
  users: number,
  construction: CheckedConstruction,
  maxSubpacketization?: bigint,
): CurveArray[] | string {
  const { name } = construction;
  const K = BigInt(users);
  // Room for all that can be built, and for all that have fewer rows than MAN's largest.
  const maxRows = maxSubpacketization ?? BigInt(LIMITS.cells) + 2n ** K;
  const arrays: CurveArray[] = [];
  let seen = 0;
  for (const params of construction.candidates({ minUsers: users, maxUsers: users, maxRows })) {
    if (++seen > MOST_ARRAYS) {
      return `${name} offers more than the limit of ${MOST_ARRAYS} arrays. Lower the most packets allowed.`;
    }
    const shape = construction.shape(params);
    if (!shape.upperBoundS) arrays.push({ shape, spec: { construction: name, params } });
  }
  const within = maxSubpacketization === undefined ? "" : ` and at most ${maxRows} packets`;
  return arrays.length > 0
    ? arrays
    : `${name} has no array of known size for exactly ${users} users${within}.`;
}

/** A rule's point on each array. Arrays whose sizes the rule cannot give from their shape are left out. */
export function pointsOn(
  arrays: readonly CurveArray[],
  rule: SchemeRule,
  setting: SchemeSetting,
): CurvePoint[] {
  return arrays.flatMap(({ shape, spec }) => {
    const sizes = rule.sizes(shape, setting);
    return sizes ? [{ ...pointOf(sizes, setting.files), ...(spec && { spec }) }] : [];
  });
}
