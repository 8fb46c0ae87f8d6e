import type Fraction from "fraction.js";
import type { Curve, CurvePoint } from "./curve.js";

/** The best point at each memory, and those of them on the lower convex envelope. */
export function envelope(all: readonly CurvePoint[]): Pick<Curve, "points" | "corners"> {
  const points = all
    .toSorted(
      (a, b) =>
        a.memory.compare(b.memory) ||
        a.load.compare(b.load) ||
        Number((a.subpacketization ?? 0n) - (b.subpacketization ?? 0n)),
    )
    .filter((point, n, sorted) => n === 0 || !point.memory.equals(sorted[n - 1].memory));
  const corners: CurvePoint[] = [];
  for (const point of points) {
    // A point on a straight piece stays: it needs no memory sharing, and so fewer packets.
    while (corners.length > 1 && isAbove(corners[corners.length - 1], corners[corners.length - 2], point)) {
      corners.pop();
    }
    corners.push(point);
  }
  return { points, corners };
}

/** In integers, because reducing fractions of thousands of digits would take most of the time. */
function isAbove(point: CurvePoint, left: CurvePoint, right: CurvePoint): boolean {
  const { n: part, d: whole } = shareOfRight(left, right, point.memory);
  const [a, b, c] = [left.load, point.load, right.load];
  return whole * b.n * a.d * c.d > b.d * ((whole - part) * a.n * c.d + part * c.n * a.d);
}

function shareOfRight(left: CurvePoint, right: CurvePoint, memory: Fraction): Fraction {
  return memory.sub(left.memory).div(right.memory.sub(left.memory));
}

/** The corner at a memory, or the sharing of the two around it, whose packets add up. Memory past the last stays unused. */
export function pointAt(corners: readonly CurvePoint[], memory: Fraction): CurvePoint | undefined {
  const next = corners.findIndex((corner) => corner.memory.gte(memory));
  if (next < 0) return corners.at(-1);
  if (corners[next].memory.equals(memory)) return corners[next];
  if (next < 1) return undefined;
  const [left, right] = [corners[next - 1], corners[next]];
  return {
    memory,
    load: right.load
      .sub(left.load)
      .mul(shareOfRight(left, right, memory))
      .add(left.load),
    subpacketization: left.subpacketization && left.subpacketization + (right.subpacketization ?? 0n),
  };
}
