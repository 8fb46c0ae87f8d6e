import { isFieldOrder, type Ratio, refuse } from "@splfr/core";
import { exactRatio } from "@splfr/core/internal";
import Fraction from "fraction.js";
import { cutSetBound, factorTwoBound, theorem3Constant } from "./bounds.js";
import { type Curve, type Model, pointAt, type System } from "./curve.js";

/** A curve at one memory. A secure curve has no values below M = 1, and a bound has only a load. */
export interface Reading {
  readonly curve: Curve;
  readonly load?: Fraction;
  /** Between two corners, the packets of both. */
  readonly subpacketization?: bigint;
  /** The load over the greatest bound that holds for all such schemes. None at M = N, where both are 0. */
  readonly gap?: Fraction;
  /** Theorem 3's limit on the ratio of this load to the least possible, where the theorem applies. */
  readonly theorem3?: Fraction;
  /** A round on files of B bits needs `perFileBit` · B + `fixed` random bits. Noise is drawn once, and is left out. */
  readonly randomBits?: { readonly perFileBit: Fraction; readonly fixed: number };
}

/** Makes the function that reads these curves. */
export function reader(
  system: System,
  curves: readonly Model[],
): (memory: Ratio, fieldOrder?: number) => Reading[] {
  const { files } = system;
  const bounds = [factorTwoBound(system), cutSetBound(system)];
  return (given, fieldOrder = 256) => {
    const memory = exactRatio(given, "the memory");
    if (memory.gt(files) && !curves.some(({ corners }) => corners.at(-1)?.memory.gte(memory))) {
      refuse(`a memory of ${memory.toFraction()} is more than the whole library. Give at most N = ${files}.`);
    }
    if (!isFieldOrder(fieldOrder)) {
      refuse(
        `there is no field of order ${fieldOrder} here. Use a prime power to 2^16 or a prime below 2^31.`,
      );
    }
    const [forAll, ifSecure] = bounds.map(({ corners }) => pointAt(corners, memory)?.load ?? new Fraction(0));
    return curves.map((curve) => {
      const point = pointAt(curve.corners, memory);
      if (!point) return { curve };
      const load = memory.lte(files) ? (curve.formula?.(memory) ?? point.load) : point.load;
      if (curve.kind === "bound") return { curve, load };
      const bound = curve.secure && ifSecure.gt(forAll) ? ifSecure : forAll;
      const gap =
        bound.equals(0) || curve.linear?.obeysSharedLinkBounds === false ? undefined : load.div(bound);
      if (curve.linear) return { curve, load, subpacketization: point.subpacketization, gap };
      // Empty caches hold no secret, so the demands are hidden by sending everything.
      const { elements = 0, shifts = 0 } = memory.equals(0) ? {} : (curve.secrets ?? {});
      return {
        curve,
        load,
        subpacketization: point.subpacketization,
        gap,
        theorem3: curve.theorem3 ? theorem3Constant(system, memory) : undefined,
        randomBits: {
          perFileBit: curve.secure ? load : new Fraction(0),
          fixed: elements * Math.log2(fieldOrder) + shifts * Math.log2(files),
        },
      };
    });
  };
}
