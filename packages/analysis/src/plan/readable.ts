import Fraction from "fraction.js";

/** A share whose denominator is no larger stays as it is. */
const READABLE = 100n;
/** How much a share may be lowered, in parts of itself or of the rest, whichever is less. */
const TOLERANCE = new Fraction(1, 200);

/** A share that a person can read, just below one that is exact. It is taken only if it `fits` as well. */
export function readable(share: Fraction, fits: (share: Fraction) => boolean = () => true): Fraction {
  if (share.d <= READABLE) return share;
  const rest = share.neg().add(1);
  const step = (share.lt(rest) ? share : rest).mul(TOLERANCE);
  // Padding makes `fits` ragged, so a share may fail where a larger one passed.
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
