import { findBasis } from "@splfr/core/internal";
import { checksFor, probe, type View } from "./probe.js";
import type { Subject } from "./subject.js";
import type { Sampler } from "./worlds.js";

/** The draws, sorted by what they do. */
export interface Draws {
  /** Those that show in the queries, such as privacy vectors. */
  readonly masks: readonly number[];
  /** The others, such as security keys. */
  readonly keys: readonly number[];
}

export const queriesOf: View = ({ queries, lateQuery }) => [...queries.flat(2), ...lateQuery];

export function sortDraws(subject: Subject, sampler: Sampler): Draws {
  const bases = [sampler.world(), sampler.world()].map((world) => ({
    world,
    queries: queriesOf(subject.observe(world)).join(),
  }));
  const isMask = (digit: number): boolean =>
    bases.some(
      ({ world, queries }) =>
        queriesOf(subject.observe(world.with(digit, (world[digit] + 1) % subject.bounds[digit]))).join() !==
        queries,
    );
  const masks = new Set(subject.drawDigits.filter(isMask));
  return { masks: [...masks], keys: subject.drawDigits.filter((digit) => !masks.has(digit)) };
}

/** Whether other demands, masked so as to give the same queries, gave the same signals in every trial. */
export function signalsFollowQueries(subject: Subject, sampler: Sampler, { masks }: Draws): boolean {
  const { field } = subject;
  const { columns } = probe(subject, sampler, sampler.world(), masks, queriesOf);
  for (let trial = checksFor(field.order); trial > 0; trial--) {
    const world = sampler.world();
    const first = subject.observe(world);
    const other = sampler.redraw(world, [...subject.demandDigits, ...masks]);
    const [wanted, found] = [first, subject.observe(other)].map(queriesOf);
    const gap = Uint32Array.from(wanted, (entry, n) => field.sub(entry, found[n]));
    const { basis, coordinates } = findBasis(field, [...columns.map(({ vector }) => vector), gap]);
    // No masks close the gap: the queries themselves tell these demands apart.
    if (basis.includes(columns.length)) continue;
    basis.forEach((column, n) => {
      const { digit } = columns[column];
      other[digit] = field.add(other[digit], coordinates[columns.length][n]);
    });
    if (subject.observe(other).broadcast.join() !== first.broadcast.join()) return false;
  }
  return true;
}
