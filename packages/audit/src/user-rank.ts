import { findBasis } from "@splfr/core/internal";
import { combinationsOf } from "./colluders.js";
import { rounded } from "./information.js";
import type { Draws } from "./masks.js";
import type { Observation } from "./observation.js";
import { type Column, probe, rowsOfParts } from "./probe.js";
import type { Leak, OtherFiles } from "./report.js";
import { range, type Subject, type World } from "./subject.js";
import type { Sampler } from "./worlds.js";

/** What a library gains, as some of its digits with their values. */
type Change = readonly (readonly [digit: number, value: number])[];

/**
 * With the demands and queries fixed, a group's caches and the broadcast are A·W + B·V. Take A on just those changes
 * of the files that leave the group's demands as they are: it learns rank [A B] − rank B elements. This is their mean.
 */
export function usersByRank(
  subject: Subject,
  sampler: Sampler,
  draws: Draws,
  groups: readonly (readonly number[])[],
  { worlds, exhaustive }: { worlds: readonly World[]; exhaustive: boolean },
): Omit<Leak<OtherFiles>, "upperBound">[] {
  const { field, users, fileDigits } = subject;
  const keys = [...draws.keys, ...subject.noiseDigits];
  const partsOf = ({ caches, broadcast }: Observation): (readonly number[])[] => [...caches, broadcast];
  const sums = groups.map((): { elements: number; witness?: OtherFiles } => ({ elements: 0 }));

  for (const world of worlds) {
    const map = probe(subject, sampler, world, [...keys, ...fileDigits], (seen) => partsOf(seen).flat());
    const rowsOfPart = rowsOfParts(map, partsOf(subject.observe(map.origin)));
    const ofFiles = map.columns.slice(keys.length);
    groups.forEach((group, n) => {
      const rows = Uint32Array.from([...group, users].flatMap((part) => rowsOfPart[part]));
      const changes = unaskedChanges(subject, combinationsOf(subject, world, group));
      const { basis } = findBasis(field, [
        ...map.columns.slice(0, keys.length).map(({ vector }) => rows.map((row) => vector[row])),
        ...changes.map((change) => effectOf(subject, change, ofFiles, rows)),
      ]);
      const told = basis.filter((column) => column >= keys.length);
      sums[n].elements += told.length;
      if (told.length > 0) sums[n].witness ??= witnessOf(subject, map.origin, changes[told[0] - keys.length]);
    });
  }
  return sums.map(({ elements, witness }) => ({
    bits: rounded((elements / worlds.length) * Math.log2(field.order)),
    exhaustive,
    cases: worlds.length,
    witness,
  }));
}

/** A basis of the changes that leave some combinations of the files as they are. */
function unaskedChanges({ field, scheme }: Subject, combinations: readonly (readonly number[])[]): Change[] {
  const { files, leastFileSymbols: length } = scheme;
  const { basis, coordinates } = findBasis(
    field,
    range(0, files).map((file) => Uint32Array.from(combinations, (combination) => combination[file])),
  );
  return range(0, files)
    .filter((file) => !basis.includes(file))
    .flatMap((file) =>
      range(0, length).map((element): Change => [
        [file * length + element, 1],
        ...basis.map((other, n) => [other * length + element, field.neg(coordinates[file][n])] as const),
      ]),
    );
}

/** The files' digits come first in a world, so a digit is also the place of its column. */
function effectOf(
  { field }: Subject,
  change: Change,
  ofFiles: readonly Column[],
  rows: Uint32Array,
): Uint32Array {
  return rows.map((row) =>
    change.reduce((sum, [digit, value]) => field.add(sum, field.mul(value, ofFiles[digit].vector[row])), 0),
  );
}

function witnessOf(subject: Subject, origin: World, change: Change): OtherFiles {
  const other = change.reduce((world, [digit, value]) => world.with(digit, value), origin);
  return {
    libraries: [origin, other].map((world) => subject.libraryOf(world)),
    demands: subject.demandsOf(origin),
  };
}
