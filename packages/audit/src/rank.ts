import { type Groups, worstGroup } from "./colluders.js";
import { contentByRank } from "./content-rank.js";
import { demandsByRank } from "./demand-rank.js";
import type { Effort } from "./effort.js";
import { signalsFollowQueries, sortDraws } from "./masks.js";
import { demandFindings, type Observers } from "./observers.js";
import { unlessNotLinear } from "./probe.js";
import type { Equation, Findings, Leak, TwoDemands } from "./report.js";
import type { Subject } from "./subject.js";
import { usersByRank } from "./user-rank.js";
import { Sampler } from "./worlds.js";

/** Leaks as differences of ranks, or nothing if the code is not linear. */
export function byRank(
  subject: Subject,
  observers: Observers,
  groups: Groups | undefined,
  { mostCases, samples }: Effort,
): Findings | undefined {
  return unlessNotLinear(() => {
    const sampler = new Sampler(subject);
    const draws = sortDraws(subject, sampler);
    const follows = signalsFollowQueries(subject, sampler, draws);
    const libraries = sampler.cases([...subject.fileDigits, ...subject.noiseDigits], mostCases, samples);
    const demands = (withSignals: boolean): Leak<TwoDemands>[] =>
      demandsByRank(subject, sampler, observers.list, libraries, withSignals);
    // Pruned signals are not linear in the queries. Signals that depend only on queries and files can be left out.
    const leaks = demands(!follows || draws.keys.length > 0);
    const queries = sampler.cases([...subject.demandDigits, ...draws.masks], mostCases, samples);
    const content = contentByRank(subject, sampler, draws, queries);
    // The masks were held fixed with the queries. That gives an observer too much if signals depend on them otherwise.
    const bounded = <Found extends { bits: number }>(leak: Found): Found & { upperBound: boolean } => ({
      ...leak,
      upperBound: !follows && leak.bits > 0,
    });
    const userLeak =
      groups &&
      unlessNotLinear(() =>
        worstGroup(groups, usersByRank(subject, sampler, draws, groups.list, queries).map(bounded)),
      );
    return {
      method: "rank",
      correct: subject.correct,
      content: bounded(content),
      ...demandFindings(observers, leaks),
      userLeak,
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
