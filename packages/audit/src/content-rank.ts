import { findBasis } from "@splfr/core/internal";
import { rounded } from "./information.js";
import type { Draws } from "./masks.js";
import { type LinearMap, probe } from "./probe.js";
import type { Equation, Leak } from "./report.js";
import type { Subject, World } from "./subject.js";
import type { Sampler } from "./worlds.js";

/** With the queries fixed the broadcast is A·W + B·V, and leaks rank [A B] − rank B elements. This is their mean. */
export function contentByRank(
  subject: Subject,
  sampler: Sampler,
  draws: Draws,
  { worlds, exhaustive }: { worlds: readonly World[]; exhaustive: boolean },
): Omit<Leak<Equation>, "upperBound"> {
  const { field } = subject;
  const keys = [...draws.keys, ...subject.noiseDigits];
  let elements = 0;
  let witness: Equation | undefined;
  for (const world of worlds) {
    const map = probe(
      subject,
      sampler,
      world,
      [...keys, ...subject.fileDigits],
      ({ broadcast }) => broadcast,
    );
    const { basis } = findBasis(
      field,
      map.columns.map(({ vector }) => vector),
    );
    const leaked = basis.filter((column) => column >= keys.length).length;
    elements += leaked;
    if (leaked > 0) witness ??= equationOf(subject, map, keys.length);
  }
  return {
    bits: rounded((elements / worlds.length) * Math.log2(field.order)),
    exhaustive,
    cases: worlds.length,
    witness,
  };
}

/** Finds a combination of broadcast elements in which the keys cancel and the files do not. */
function equationOf(
  subject: Subject,
  { origin, constant, columns }: LinearMap,
  keys: number,
): Equation | undefined {
  const { field } = subject;
  const keyRows = constant.map((_, row) =>
    Uint32Array.from(columns.slice(0, keys), ({ vector }) => vector[row]),
  );
  const { basis, coordinates } = findBasis(field, keyRows);
  const { rounds, queries } = subject.observe(origin);
  const places = rounds.flatMap((sent, round) => sent.map((_, symbol) => ({ round, symbol })));

  for (const row of keyRows.keys()) {
    if (basis.includes(row)) continue;
    const terms = [
      ...basis.map((other, n) => ({ row: other, coefficient: field.neg(coordinates[row][n]) })),
      { row, coefficient: 1 },
    ].filter(({ coefficient }) => coefficient !== 0);
    const applied = (vector: ArrayLike<number>): number =>
      terms.reduce((sum, { row, coefficient }) => field.add(sum, field.mul(coefficient, vector[row])), 0);
    const length = subject.scheme.leastFileSymbols;
    const files = columns
      .slice(keys)
      .map(({ digit, vector }) => ({
        file: Math.floor(digit / length),
        symbol: digit % length,
        coefficient: applied(vector),
      }))
      .filter(({ coefficient }) => coefficient !== 0);
    if (files.length === 0) continue;
    const broadcast = terms.map(({ row, coefficient }) => ({ ...places[row], coefficient }));
    return { kind: "equation", queries, broadcast, files, constant: applied(constant) };
  }
  return undefined;
}
