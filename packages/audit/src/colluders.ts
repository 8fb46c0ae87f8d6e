/** The groups of users whose knowledge of the files is measured, and what they are meant to learn. */
import type { RandomSource } from "@splfr/core";
import type { Findings, Leak, OtherFiles } from "./report.js";
import { range, type Subject, type World } from "./subject.js";

export interface Groups {
  readonly list: readonly (readonly number[])[];
  readonly isAll: boolean;
}

/** Every group of `size` users if there are at most `most`, and else about that many at random. */
export function groupsOf(users: number, size: number, most: number, random: RandomSource): Groups {
  const count = range(0, size).reduce((count, n) => (count * (users - n)) / (n + 1), 1);
  if (count <= most) return { list: subsets(range(0, users), size), isAll: true };
  const drawn = range(0, most).map(() => {
    const left = range(0, users);
    return range(0, size)
      .flatMap(() => left.splice(random.below(left.length), 1))
      .sort((a, b) => a - b);
  });
  return { list: [...new Map(drawn.map((group) => [group.join(), group])).values()], isAll: false };
}

function subsets(items: readonly number[], size: number): number[][] {
  if (size === 0) return [[]];
  return items
    .slice(0, items.length - size + 1)
    .flatMap((first, n) => subsets(items.slice(n + 1), size - 1).map((rest) => [first, ...rest]));
}

/** The combinations of files that a group asks for in a world, in all rounds. It comes from the demands, not from the scheme. */
export function combinationsOf(
  subject: Subject,
  world: World,
  group: readonly number[],
): (readonly number[])[] {
  const absent = subject.conditions.scenario?.absence?.user;
  return subject.demandsOf(world).flatMap((demands, round) =>
    group
      .filter((user) => user !== absent || round < subject.rounds - 1)
      .map((user) => demands[user])
      .map((demand) =>
        typeof demand === "number"
          ? range(0, subject.scheme.files).map((file) => Number(file === demand))
          : demand,
      ),
  );
}

/** Of equally bad groups, the first is named. */
export function worstGroup(
  { list, isAll }: Groups,
  leaks: readonly Leak<OtherFiles>[],
): Findings["userLeak"] {
  const worst = leaks.reduce((worst, { bits }, n) => (bits > leaks[worst].bits ? n : worst), 0);
  return { ...leaks[worst], users: list[worst], tried: list.length, triedAll: isAll };
}
