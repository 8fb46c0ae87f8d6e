import { LIMITS, guaranteesOf, refuse, type Variant } from "@splfr/core";
import type { CheckedConstruction } from "@splfr/pda-registry";
import Fraction from "fraction.js";
import { type CurvePoint, memoryOf, type Model, type System } from "./curve.js";
import { envelope } from "./envelope.js";
import { sendEverything } from "./schemes.js";

const MOST_ARRAYS = 20_000;

/** A construction's arrays for exactly K users, unpruned, between the arrays of no stars and of all stars. */
export function constructionScheme(
  { files, users }: System,
  variant: Variant,
  construction: CheckedConstruction,
  maxSubpacketization?: bigint,
): Omit<Model, "name" | "kind"> {
  const { name } = construction;
  const promises = guaranteesOf(variant);
  const pointOf = (F: bigint, Z: bigint, S: bigint): CurvePoint => ({
    memory: memoryOf(new Fraction(Z, F), files, promises),
    load: new Fraction(S, F),
    subpacketization: F,
  });
  // Room for all that can be built, and for all that have fewer rows than MAN's largest.
  const maxRows = maxSubpacketization ?? BigInt(LIMITS.cells) + 2n ** BigInt(users);
  const points: CurvePoint[] = [];
  let seen = 0;
  for (const params of construction.candidates({ minUsers: users, maxUsers: users, maxRows })) {
    if (++seen > MOST_ARRAYS) {
      refuse(`${name} offers more than the limit of ${MOST_ARRAYS} arrays. Lower the most packets allowed.`);
    }
    const { F, Z, S, upperBoundS } = construction.shape(params);
    if (!upperBoundS) points.push({ ...pointOf(F, Z, S), spec: { construction: name, params } });
  }
  if (points.length === 0) {
    const within = maxSubpacketization === undefined ? "" : ` and at most ${maxRows} packets`;
    refuse(
      `${name} has no array of known size for exactly ${users} users${within}. ` +
        "Change that, or use the planner, which also groups and drops users.",
    );
  }
  points.push(pointOf(1n, 0n, BigInt(users)), pointOf(1n, 1n, 0n));
  if (!promises.secure) points.push(sendEverything(files));
  return {
    label: `${name} (${variant.toUpperCase()})`,
    secure: promises.secure,
    secrets: { symbols: promises.private ? files * users : 0 },
    ...envelope(points),
  };
}
