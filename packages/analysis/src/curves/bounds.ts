import { range } from "@splfr/pda-registry";
import Fraction from "fraction.js";
import { type CurvePoint, envelope, type Model, type System } from "./curve.js";

type Bound = Omit<Model, "name" | "kind">;

const SAMPLES = 128;

/** Theorem 2: no secure scheme made from a PDA has a lower load. Other schemes may. */
export function pdaBound({ files: N, users: K }: System): Bound {
  const formula = (M: Fraction): Fraction =>
    M.neg()
      .add(N)
      .mul(K)
      .div(
        M.sub(1)
          .mul(K)
          .add(N - 1),
      );
  // Closer together near M = 1, where the curve bends most.
  const points = range(SAMPLES + 1)
    .map((n) => new Fraction(n * n * (N - 1), SAMPLES * SAMPLES).add(1))
    .map((memory) => ({ memory, load: formula(memory) }));
  return { label: "PDA bound (secure PDA schemes)", secure: true, points, corners: points, formula };
}

/** The greatest of the lines (uN − u²M)/(N − 1), of which the u-th meets the one before at M = N/(2u − 1). */
export function cutSetBound({ files: N, users: K }: System): Bound {
  const on = (u: number, memory: Fraction): CurvePoint => ({
    memory,
    load: memory
      .mul(-u * u)
      .add(u * N)
      .div(N - 1),
  });
  const lines = Math.min(Math.floor(N / 2), K);
  const meetings = range(lines).map((n) => on(n + 1, new Fraction(N, 2 * n + 1)));
  return {
    label: "Cut-set bound (secure schemes)",
    secure: true,
    ...envelope([on(lines, new Fraction(1)), ...meetings]),
  };
}

/** The envelope of (0, J) and ((N − ℓ + 1)/s, (s − 1)/2 + ℓ(ℓ − 1)/2s) for 1 ≤ ℓ ≤ s ≤ J = min(N, K). */
export function factorTwoBound({ files: N, users: K }: System): Bound {
  const J = Math.min(N, K);
  const points = [{ memory: new Fraction(0), load: new Fraction(J) }];
  // Of the J²/2 pairs, only a staircase of at most 2J reaches the envelope.
  for (let s = 1, l = 1; s <= J;) {
    points.push({ memory: new Fraction(N - l + 1, s), load: new Fraction(s * (s - 1) + l * (l - 1), 2 * s) });
    if (s * (s + 1) > l * (2 * N - l + 1)) l++;
    else s++;
  }
  return { label: "Factor-two bound (all schemes)", secure: false, ...envelope(points) };
}

/** The factor by which Theorem 3 lets MAN's secure load exceed the least possible, where it applies. */
export function theorem3Constant({ files: N, users: K }: System, memory: Fraction): Fraction | undefined {
  if (memory.lt(N < K ? 2 : 1) || memory.gte(N)) return undefined;
  if (N < K) return new Fraction(8);
  if (K === 1) return new Fraction(1);
  if (N === K) return new Fraction(N === 2 ? "2" : "6.02652");
  return new Fraction(N === K + 1 ? "5.0221" : "4.01768");
}
