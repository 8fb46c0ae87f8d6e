import { type Groups, worstGroup } from "./colluders.js";
import { count, type Histogram, information, numbering, rounded } from "./information.js";
import { demandFindings, hiddenDigits, type Observer, type Observers, twoDemands } from "./observers.js";
import type { Findings, Leak, TwoDemands } from "./report.js";
import { range, type Subject, type World } from "./subject.js";
import { UserTally } from "./user-enumeration.js";
import { countOf, setTo } from "./worlds.js";

/** What each party saw under one library, as a number for each outcome: all draws for one demand, then the next. */
interface Views {
  readonly broadcast: Uint32Array;
  readonly caches: readonly Uint32Array[];
  readonly server: Uint32Array;
}

/** Exact mutual information, from a run for every library, every set of demands and every draw. */
export function byEnumeration(subject: Subject, observers: Observers, groups: Groups | undefined): Findings {
  const { fileDigits, demandDigits, randomDigits } = subject;
  const libraries = countOf(subject, fileDigits);
  const cases = libraries * countOf(subject, demandDigits) * countOf(subject, randomDigits);
  const worldOf = (library: number): World =>
    setTo(subject, new Uint32Array(subject.bounds.length), fileDigits, library);
  const number = numbering<string>();
  const tallies = groups?.list.map((group) => new UserTally(subject, group)) ?? [];
  const broadcasts: Histogram[] = [];
  const sums = observers.list.map((): { bits: number; witness?: TwoDemands } => ({ bits: 0 }));

  for (let library = 0; library < libraries; library++) {
    const views = viewsOf(subject, worldOf(library), number);
    groups?.list.forEach((group, n) =>
      tallies[n].add(worldOf(library), (outcome) =>
        [views.broadcast, ...group.map((user) => views.caches[user])].map((view) => view[outcome]).join(),
      ),
    );
    const histogram: Histogram = new Map();
    for (const view of views.broadcast) count(histogram, view);
    broadcasts.push(histogram);
    observers.list.forEach((observer, n) => {
      const { bits, witness } = demandLeak(subject, worldOf(library), observer, views);
      sums[n] = { bits: sums[n].bits + bits / libraries, witness: sums[n].witness ?? witness };
    });
  }

  const exact = <Witness>(bits: number, witness: Witness | undefined): Leak<Witness> => ({
    bits: rounded(bits),
    exhaustive: true,
    cases,
    upperBound: false,
    witness,
  });
  const { bits, differing } = information(broadcasts);
  const told =
    differing === undefined
      ? undefined
      : [0, differing].map((library) => subject.libraryOf(worldOf(library)));
  return {
    method: "enumeration",
    correct: subject.correct,
    content: exact(bits, told && { kind: "libraries" as const, libraries: told }),
    ...demandFindings(
      observers,
      sums.map(({ bits, witness }) => exact(bits, witness)),
    ),
    userLeak:
      groups &&
      worstGroup(
        groups,
        tallies.map((tally) => tally.result()).map(({ bits, witness }) => exact(bits, witness)),
      ),
  };
}

function viewsOf(subject: Subject, world: World, number: (text: string) => number): Views {
  const digits = [...subject.randomDigits, ...subject.demandDigits];
  const outcomes = countOf(subject, digits);
  const fresh = (): Uint32Array => new Uint32Array(outcomes);
  const views = { broadcast: fresh(), caches: range(0, subject.users).map(fresh), server: fresh() };
  for (let outcome = 0; outcome < outcomes; outcome++) {
    const { rounds, broadcast, caches, server } = subject.observe(
      setTo(subject, world, digits, outcome),
      true,
    );
    // Where one round ends and the next begins is seen too.
    views.broadcast[outcome] = number(`${rounds.map(({ length }) => length).join()} ${broadcast.join()}`);
    caches.forEach((cache, user) => (views.caches[user][outcome] = number(cache.join())));
    views.server[outcome] = number(server.join());
  }
  return views;
}

/** I(the others' demands; the view | the observer's own demands), under one library. */
function demandLeak(
  subject: Subject,
  world: World,
  observer: Observer,
  views: Views,
): { bits: number; witness?: TwoDemands } {
  const seen = [
    ...observer.users.map((user) => views.caches[user]),
    ...(observer.server ? [views.server] : []),
  ];
  const view = seen.reduce((joint, next) => {
    const number = numbering<number>();
    return joint.map((first, outcome) => number(first * 2 ** 26 + next[outcome]));
  }, views.broadcast);

  const draws = countOf(subject, subject.randomDigits);
  const hidden = hiddenDigits(subject, observer);
  const own = subject.demandDigits.filter((digit) => !hidden.includes(digit));
  const worldOf = (known: number, secret: number): World =>
    setTo(subject, setTo(subject, world.slice(), own, known), hidden, secret);
  const knowns = countOf(subject, own);
  let bits = 0;
  let witness: TwoDemands | undefined;
  for (let known = 0; known < knowns; known++) {
    const histograms = range(0, countOf(subject, hidden)).map((secret) => {
      const digits = worldOf(known, secret);
      const index = subject.demandDigits.reduceRight(
        (index, digit) => index * subject.bounds[digit] + digits[digit],
        0,
      );
      const histogram: Histogram = new Map();
      for (let draw = 0; draw < draws; draw++) count(histogram, view[index * draws + draw]);
      return histogram;
    });
    const found = information(histograms);
    bits += found.bits / knowns;
    if (found.differing !== undefined)
      witness ??= twoDemands(subject, worldOf(known, 0), worldOf(known, found.differing));
  }
  return { bits, witness };
}
