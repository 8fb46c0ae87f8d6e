import type { Field } from "@splfr/core";
import type { Observation } from "./observation.js";
import { range, type Subject, type World } from "./subject.js";
import type { Sampler } from "./worlds.js";

/** The code is not linear in what was probed, so ranks say nothing of it. */
export class NotLinear extends Error {}

/** What a view gains when one digit goes from 0 to `value`. */
export interface Column {
  readonly digit: number;
  readonly value: number;
  readonly vector: Uint32Array;
}

/** A view as an affine function of some digits, with all others fixed. */
export interface LinearMap {
  /** The world with those digits at zero, and its view. */
  readonly origin: World;
  readonly constant: readonly number[];
  /** In the order of the digits. */
  readonly columns: readonly Column[];
}

export type View = (observation: Observation) => readonly number[];

/** A product of two digits slips past one random point with a chance of about 2/q, and of 3/4 over GF(2). */
export function checksFor(order: number): number {
  return order === 2 ? 48 : Math.ceil(32 / Math.log2(order));
}

/** Reads a map off the real code by feeding it unit vectors, then checks it at random points, decoding too. */
export function probe(
  subject: Subject,
  sampler: Sampler,
  world: World,
  digits: readonly number[],
  view: View,
  { field = subject.field, checks = checksFor(field.order) }: { field?: Field; checks?: number } = {},
): LinearMap {
  const { bounds } = subject;
  const origin = world.slice();
  for (const digit of digits) origin[digit] = 0;
  const constant = view(subject.observe(origin));
  const changeAt = (point: World, decode: boolean): Uint32Array => {
    const seen = view(subject.observe(point, decode));
    if (seen.length !== constant.length) throw new NotLinear();
    return Uint32Array.from(seen, (value, n) => {
      // A value that never changes, such as the number of a round, may lie outside the field.
      if (value === constant[n]) return 0;
      if (Math.max(value, constant[n]) >= field.order) throw new NotLinear();
      return field.sub(value, constant[n]);
    });
  };

  // A demand for a single file is an index, not a field element: it has a column for each file but the first.
  const choices = new Set(subject.singleFiles ? subject.demandDigits : []);
  const columns = digits.flatMap((digit) => {
    if (!choices.has(digit) && bounds[digit] !== field.order) throw new NotLinear();
    return Array.from({ length: choices.has(digit) ? bounds[digit] - 1 : 1 }, (_, n) => ({
      digit,
      value: n + 1,
      vector: changeAt(origin.with(digit, n + 1), false),
    }));
  });

  for (let check = checks; check > 0; check--) {
    const point = sampler.redraw(origin, digits);
    const rest = changeAt(point, true);
    for (const { digit, value, vector } of columns) {
      const weight = choices.has(digit) ? Number(point[digit] === value) : point[digit];
      if (weight !== 0)
        vector.forEach((entry, n) => entry === 0 || (rest[n] = field.sub(rest[n], field.mul(weight, entry))));
    }
    if (rest.some((entry) => entry !== 0)) throw new NotLinear();
  }
  return { origin, constant, columns };
}

/** The rows of a map that each part of its view has. Rows of zeros add nothing to a rank, and are left out. */
export function rowsOfParts({ columns }: LinearMap, parts: readonly (readonly number[])[]): number[][] {
  let end = 0;
  return parts.map(({ length }) =>
    range(end, (end += length)).filter((row) => columns.some(({ vector }) => vector[row] !== 0)),
  );
}

export function unlessNotLinear<T>(measure: () => T): T | undefined {
  try {
    return measure();
  } catch (error) {
    if (error instanceof NotLinear) return undefined;
    throw error;
  }
}
