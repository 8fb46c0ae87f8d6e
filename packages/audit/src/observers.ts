import type { RandomSource } from "@splfr/core";
import type { Findings, Leak, TwoDemands } from "./report.js";
import { range, type Subject, type World } from "./subject.js";

/** Somebody who sees the link, knows the files, and holds these users' caches or the server's keys. */
export interface Observer {
  readonly users: readonly number[];
  readonly server?: boolean;
}

/** Who is audited, and whether that includes every coalition. */
export interface Observers {
  readonly list: readonly Observer[];
  readonly allCoalitions: boolean;
}

export const BLIND_SERVER: Observer = { users: [], server: true };

/**
 * The wiretapper, and every coalition if there are at most `most`. Else single users, a random few, and
 * all users but one: what any coalition learns is at most the sum of what those last ones learn.
 */
export function observersOf({ users: K, scheme }: Subject, most: number, random: RandomSource): Observers {
  const everybody = range(0, K);
  const allCoalitions = 2 ** K - 1 <= Math.max(most, 3 * K);
  const coalitions = allCoalitions
    ? range(1, 2 ** K).map((mask) => everybody.filter((user) => mask & (1 << user)))
    : everybody.flatMap((user) => [
        [user],
        everybody.filter((other) => other !== user),
        everybody.filter((other) => other === user || random.below(2) === 1),
      ]);
  const distinct = [...new Map(coalitions.map((users) => [users.join(), users])).values()];
  const list = [[], ...distinct.sort((a, b) => a.length - b.length)].map((users): Observer => ({ users }));
  // With own keys there is no dealer to trust, so the server is tried together with all users but one.
  const servers = scheme.ownKeys
    ? everybody.map((user): Observer => ({ users: everybody.toSpliced(user, 1), server: true }))
    : scheme.blind
      ? [BLIND_SERVER]
      : [];
  return { list: [...list, ...servers], allCoalitions };
}

export function hiddenDigits(subject: Subject, { users }: Observer): number[] {
  return subject.demandDigits.filter((digit) => !users.includes(subject.ownerOf(digit)));
}

export function twoDemands(subject: Subject, a: World, b: World): TwoDemands {
  return { library: subject.libraryOf(a), demands: [subject.demandsOf(a), subject.demandsOf(b)] };
}

/** Sorts the observers' leaks into a report. Of equally bad coalitions, the first and smallest is named. */
export function demandFindings(
  { list, allCoalitions }: Observers,
  leaks: readonly Leak<TwoDemands>[],
): Pick<Findings, "wiretapper" | "coalition" | "blindServer"> {
  const worstOf = (observers: readonly number[]): number =>
    observers.reduce((worst, n) => (leaks[n].bits > leaks[worst].bits ? n : worst));
  const coalitions = [...list.keys()].filter((n) => list[n].users.length > 0 && !list[n].server);
  const servers = [...list.keys()].filter((n) => list[n].server);
  const worst = worstOf(coalitions);
  return {
    wiretapper: leaks[0],
    coalition: {
      ...leaks[worst],
      users: list[worst].users,
      tried: coalitions.length,
      triedAll: allCoalitions,
    },
    blindServer: servers.length > 0 ? leaks[worstOf(servers)] : undefined,
  };
}
