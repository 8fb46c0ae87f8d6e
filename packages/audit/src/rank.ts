import { contentByRank } from "./content-rank.js";
import { demandsByRank } from "./demand-rank.js";
import type { Effort } from "./effort.js";
import { signalsFollowQueries, sortDraws } from "./masks.js";
import { demandFindings, type Observers } from "./observers.js";
import { unlessNotLinear } from "./probe.js";
import type { Equation, Findings, Leak, TwoDemands } from "./report.js";
import type { Subject } from "./subject.js";
import { Sampler } from "./worlds.js";

/** Leaks as differences of ranks, or nothing if the code is not linear. */
export function byRank(
  subject: Subject,
  observers: Observers,
  { mostCases, samples }: Effort,
): Findings | undefined {
  return unlessNotLinear(() => {
    const sampler = new Sampler(subject);
    const draws = sortDraws(subject, sampler);
    const follows = signalsFollowQueries(subject, sampler, draws);
    const libraries = sampler.cases(subject.fileDigits, mostCases, samples);
    const demands = (withSignals: boolean): Leak<TwoDemands>[] =>
      demandsByRank(subject, sampler, observers.list, libraries, withSignals);
    // Pruned signals are not linear in the queries. But signals that the queries and files decide tell nothing more.
    const leaks = demands(!follows || draws.keys.length > 0);
    const content = contentByRank(
      subject,
      sampler,
      draws,
      sampler.cases([...subject.demandDigits, ...draws.masks], mostCases, samples),
    );
    return {
      method: "rank",
      correct: subject.correct,
      // The masks were held fixed with the queries. That gives a wiretapper too much if signals depend on them otherwise.
      content: { ...content, upperBound: !follows && content.bits > 0 },
      ...demandFindings(observers, leaks),
    };
  });
}

/** Looks for an equation that shows a leak which enumeration has found. */
export function findEquation(subject: Subject): Equation | undefined {
  return unlessNotLinear(() => {
    const sampler = new Sampler(subject);
    const draws = sortDraws(subject, sampler);
    return contentByRank(
      subject,
      sampler,
      draws,
      sampler.cases([...subject.demandDigits, ...draws.masks], 0, 16),
    ).witness;
  });
}
