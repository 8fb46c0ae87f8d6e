import type { SchemeSizes } from "@splfr/core";
import { costOf } from "@splfr/core/internal";
import type { PdaSpec } from "@splfr/pda-registry";
import type Fraction from "fraction.js";

/** N files and K users. */
export interface System {
  readonly files: number;
  readonly users: number;
}

/** A memory and a load, both in files. */
export interface CurvePoint {
  readonly memory: Fraction;
  readonly load: Fraction;
  /** The packets that a file is cut into. A bound has none. */
  readonly subpacketization?: bigint;
  /** The array, on the curve of a registered construction. */
  readonly spec?: PdaSpec;
}

/** The load that a scheme reaches, or that a bound rules out going below, at each memory. */
export interface Curve {
  readonly name: string;
  /** What a legend calls it. */
  readonly label: string;
  readonly kind: "scheme" | "bound";
  /** The scheme is secure, or the bound holds for secure schemes only. Such a curve starts at M = 1. */
  readonly secure: boolean;
  /** By rising memory. A scheme's points may lie above its envelope. */
  readonly points: readonly CurvePoint[];
  /** The points on the lower convex envelope. */
  readonly corners: readonly CurvePoint[];
}

/** A curve with what is needed to read it at one memory. */
export interface Model extends Curve {
  /** Set where the curve is not straight between its corners, which then are samples. */
  readonly formula?: (memory: Fraction) => Fraction;
  /** What a round draws to hide the demands: field elements, and shifts below N. */
  readonly secrets?: { readonly symbols?: number; readonly shifts?: number };
  /** Theorem 3 speaks of this curve. */
  readonly theorem3?: boolean;
}

/** The point of some sizes, with one round of keys. */
export function pointOf(sizes: SchemeSizes, files: number): CurvePoint {
  const { memory, load } = costOf(sizes, files);
  return { memory, load, subpacketization: sizes.rows };
}
