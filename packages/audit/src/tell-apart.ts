/** How well an observer can tell two cases apart, over all draws. */
import { type Field, GF } from "@splfr/core";
import { findBasis } from "@splfr/core/internal";
import { count, type Histogram, numbering, rounded } from "./information.js";
import { signalsFollowQueries, sortDraws } from "./masks.js";
import { checksFor, type LinearMap, probe, unlessNotLinear, type View } from "./probe.js";
import { range, type Subject, type World } from "./subject.js";
import { countOf, Sampler, setTo } from "./worlds.js";

/** A scheme with its files and demands fixed. */
export interface Case {
  readonly subject: Subject;
  readonly world: World;
}

export type Cases = readonly [Case, Case];

/** Sets of views that say the same of which case it is, each with its probability in the two cases. */
type Odds = readonly (readonly [number, number])[];

const MOST_OUTCOMES = 2 ** 12;

/**
 * The bits that a view and the served bytes give of which of two equally likely cases it is, if they can be measured.
 * `withoutSignals` is the view to take where signals are not linear but say nothing more than their queries.
 */
export function tellApart(cases: Cases, view: View, withoutSignals?: View): number | undefined {
  const ofView =
    unlessNotLinear(() => byRank(cases, "drawDigits", view)) ??
    unlessNotLinear(() =>
      withoutSignals && cases.every(hasPlainSignals)
        ? byRank(cases, "drawDigits", withoutSignals)
        : undefined,
    ) ??
    byEnumeration(cases, view);
  const ofServed = unlessNotLinear(() => byServedBytes(cases));
  if (!ofView || !ofServed) return undefined;
  const gain = (own: number, other: number): number =>
    own === 0 ? 0 : own * Math.log2((2 * own) / (own + other));
  const joint = ofView.flatMap(([a, b]) => ofServed.map(([c, d]) => [a * c, b * d]));
  return rounded(joint.reduce((bits, [a, b]) => bits + (gain(a, b) + gain(b, a)) / 2, 0));
}

/** A pad is independent of all other draws. It is added to its byte as GF(256) adds, or it is one bit of that byte. */
function byServedBytes(cases: Cases): Odds {
  if (!cases[0].subject.scheme.activeOnly) return byRank(cases, "padDigits", ({ served }) => served, GF(256));
  const bitsOf = (byte: number): number[] => range(0, 8).map((bit) => (byte >> bit) & 1);
  return byRank(cases, "padDigits", ({ served }) => served.flatMap(bitsOf), GF(2));
}

function hasPlainSignals({ subject }: Case): boolean {
  const sampler = new Sampler(subject);
  return signalsFollowQueries(subject, sampler, sortDraws(subject, sampler));
}

/** A linear view is uniform on an affine space, so all that matters is how much of the two spaces is common to both. */
function byRank(
  cases: Cases,
  digits: "drawDigits" | "padDigits",
  view: View,
  field: Field = cases[0].subject.field,
): Odds {
  // The plain rounds have had the full check of linearity, and a trial differs from them in little.
  const checks = Math.ceil(checksFor(field.order) / 4);
  const [a, b] = cases.map(({ subject, world }) =>
    probe(subject, new Sampler(subject), world, subject[digits], view, { field, checks }),
  );
  const [inA, inB] = commonShares(field, a, b);
  return [
    [inA, inB],
    [1 - inA, 0],
    [0, 1 - inB],
  ];
}

function commonShares(field: Field, a: LinearMap, b: LinearMap): readonly [number, number] {
  if (a.constant.length !== b.constant.length) return [0, 0];
  const columns = [...a.columns, ...b.columns].map(({ vector }) => vector);
  const rows = range(0, a.constant.length);
  const moving = new Set(rows.filter((row) => columns.some((vector) => vector[row] !== 0)));
  const isFixedApart = (row: number): boolean =>
    a.constant[row] !== b.constant[row] &&
    (!moving.has(row) || Math.max(a.constant[row], b.constant[row]) >= field.order);
  if (rows.some(isFixedApart)) return [0, 0];

  const kept = Uint32Array.from(moving);
  const vectors = columns.map((vector) => kept.map((row) => vector[row]));
  const gap = kept.map((row) => field.sub(a.constant[row], b.constant[row]));
  const { basis } = findBasis(field, [...vectors, gap]);
  if (basis.includes(vectors.length)) return [0, 0];
  const rankOfA = basis.filter((column) => column < a.columns.length).length;
  const rankOfB = findBasis(field, vectors.slice(a.columns.length)).basis.length;
  return [field.order ** (rankOfB - basis.length), field.order ** (rankOfA - basis.length)];
}

function byEnumeration(cases: Cases, view: View): Odds | undefined {
  const outcomes = cases.map(({ subject }) => countOf(subject, subject.drawDigits));
  if (Math.max(...outcomes) > MOST_OUTCOMES) return undefined;
  const number = numbering<string>();
  const [a, b] = cases.map(({ subject, world }, n) => {
    const histogram: Histogram = new Map();
    for (let outcome = 0; outcome < outcomes[n]; outcome++) {
      const seen = subject.observe(setTo(subject, world.slice(), subject.drawDigits, outcome), true);
      count(histogram, number(view(seen).join()));
    }
    return histogram;
  });
  return [...new Set([...a.keys(), ...b.keys()])].map((seen) => [
    (a.get(seen) ?? 0) / outcomes[0],
    (b.get(seen) ?? 0) / outcomes[1],
  ]);
}
