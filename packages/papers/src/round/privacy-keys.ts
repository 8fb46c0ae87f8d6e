/** Finds the privacy keys T in a round, by seeing what each user's privacy vector changes. */
import type { Field, Scheme } from "@splfr/core";
import { type Request, type Round, roundRunner, type Sum, type Term } from "./run.js";

export interface WorkedRound extends Round {
  /** Set where the sums are not linear in the privacy vectors, and so hold for `privacyVectors` alone. */
  readonly isOneDraw: boolean;
}

/** Over GF(2), one draw may hide a difference. */
const CHECKS = 4;

export function workRound(scheme: Scheme, request: Request): WorkedRound {
  const { field, users } = scheme;
  const run = roundRunner(scheme, request);
  let draws = 0;
  const zero = run(() => (draws++, 0));
  if (draws === 0) return { ...zero, isOneDraw: false };

  let round = zero;
  for (let user = 0; user < users; user++) {
    // The user's vector is (1, 0, …, 0), so its key for row i shows as the first file's packet i.
    let drawn = 0;
    const unit = run(() => Number(drawn++ === (user * draws) / users));
    const added = (place: Place): Term[] =>
      combined(field, [...place(unit), ...scaled(field, field.neg(1), place(zero))]).flatMap(
        ({ coefficient, quantity }) =>
          quantity.kind === "packet"
            ? [{ coefficient, quantity: { kind: "privacyKey", row: quantity.row, user } }]
            : [],
      );
    round = mapSums(round, (sum, place) => [...sum, ...added(place)]);
  }

  const next = arbitrary();
  const samples = Array.from({ length: CHECKS }, () => run(next));
  const holds = samples.every((sample) => agree(field, round, sample));
  return holds ? { ...round, isOneDraw: false } : { ...samples[0], isOneDraw: true };
}

/** Picks the same sum out of any round. */
type Place = (round: Round) => Sum;

function mapSums(round: Round, change: (sum: Sum, place: Place) => Sum): Round {
  const inList = (list: (round: Round) => readonly Sum[]): Sum[] =>
    list(round).map((sum, n) => change(sum, (other) => list(other).at(n) ?? []));
  return {
    ...round,
    caches: round.caches.map((_, user) => inList(({ caches }) => caches[user])),
    signals: inList(({ signals }) => signals),
    decodings: inList(({ decodings }) => decodings),
  };
}

/** Whether a round with privacy keys, written out for a sample's vectors, is that sample. */
function agree(field: Field, round: Round, sample: Round): boolean {
  const writtenOut = (term: Term): Sum => {
    if (term.quantity.kind !== "privacyKey") return [term];
    const { row, user } = term.quantity;
    const sum = sample.privacyVectors[user].map((coefficient, file): Term => ({
      coefficient,
      quantity: { kind: "packet", file, row },
    }));
    return scaled(field, term.coefficient, sum);
  };
  const rests = mapSums(round, (sum, place) =>
    combined(field, [...sum.flatMap(writtenOut), ...scaled(field, field.neg(1), place(sample))]),
  );
  const sums = [...rests.caches.flat(), ...rests.signals, ...rests.decodings];
  return round.signals.length === sample.signals.length && sums.every(({ length }) => length === 0);
}

export function scaled(field: Field, factor: number, sum: Sum): Sum {
  return sum.map(({ coefficient, quantity }) => ({ coefficient: field.mul(factor, coefficient), quantity }));
}

/** With one term for each quantity, and none that is zero. */
function combined(field: Field, terms: Sum): Term[] {
  const sum = new Map<string, Term>();
  for (const { coefficient, quantity } of terms) {
    const key = Object.values(quantity).join();
    sum.set(key, { coefficient: field.add(sum.get(key)?.coefficient ?? 0, coefficient), quantity });
  }
  return [...sum.values()].filter(({ coefficient }) => coefficient !== 0);
}

/** The same numbers every time, so that a printed round does not change. They are not secret. */
function arbitrary(): (bound: number) => number {
  let state = 1;
  return (bound) => {
    state = (state * 48_271) % (2 ** 31 - 1);
    return (state >> 7) % bound;
  };
}
