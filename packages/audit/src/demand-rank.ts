import { findBasis } from "@splfr/core/internal";
import { rounded } from "./information.js";
import type { Observation } from "./observation.js";
import { hiddenDigits, type Observer, twoDemands } from "./observers.js";
import { takesQueriesOnly } from "./play.js";
import { probe, rowsOfParts } from "./probe.js";
import type { Leak, TwoDemands } from "./report.js";
import type { Subject, World } from "./subject.js";
import type { Sampler } from "./worlds.js";

/**
 * With the files fixed, all that an observer sees is linear in the demands and the draws. It learns as many
 * elements of the others' demands as their columns add to the rank of the draws'. This is the mean over files.
 */
export function demandsByRank(
  subject: Subject,
  sampler: Sampler,
  observers: readonly Observer[],
  { worlds, exhaustive }: { worlds: readonly World[]; exhaustive: boolean },
  withSignals: boolean,
): Leak<TwoDemands>[] {
  const { field, drawDigits, users } = subject;
  const partsOf = ({ broadcast, queries, caches, server }: Observation): (readonly number[])[] => [
    ...caches,
    withSignals ? broadcast : queries.flat(2),
    takesQueriesOnly(subject.scheme) ? server : [],
  ];
  const sums = observers.map((): { bits: number; witness?: TwoDemands } => ({ bits: 0 }));

  for (const world of worlds) {
    const map = probe(subject, sampler, world, [...drawDigits, ...subject.demandDigits], (seen) =>
      partsOf(seen).flat(),
    );
    const { origin, columns } = map;
    const rowsOfPart = rowsOfParts(map, partsOf(subject.observe(origin)));
    observers.forEach((observer, n) => {
      const hidden = new Set(hiddenDigits(subject, observer));
      const unknown = columns.filter(({ digit }, column) => column < drawDigits.length || hidden.has(digit));
      if (hidden.size === 0) return;
      const rows = Uint32Array.from(
        [...observer.users, users, ...(observer.server ? [users + 1] : [])].flatMap(
          (part) => rowsOfPart[part],
        ),
      );
      const { basis } = findBasis(
        field,
        unknown.map(({ vector }) => rows.map((row) => vector[row])),
      );
      const told = basis.filter((column) => column >= drawDigits.length).map((column) => unknown[column]);
      // Demands for single files do not form a subspace, so the rank is only an upper bound. Their entropy is another.
      const entropy = [...hidden].reduce((bits, digit) => bits + Math.log2(subject.bounds[digit]), 0);
      sums[n].bits += Math.min(told.length * Math.log2(field.order), entropy) / worlds.length;
      if (told.length > 0)
        sums[n].witness ??= twoDemands(subject, origin, origin.with(told[0].digit, told[0].value));
    });
  }
  return sums.map(({ bits, witness }) => ({
    bits: rounded(bits),
    exhaustive,
    cases: worlds.length,
    // Any noise was fixed with the files, as if the observer knew it too.
    upperBound: (subject.singleFiles || subject.noiseDigits.length > 0) && bits > 0,
    witness,
  }));
}
