/**
 * Where users may share columns, an array needs no copies to serve them all. Sharing is the better of the two: a user
 * who asks for little leaves its column's slots to the next, and the array stays small.
 */
import type { Config } from "@splfr/config";
import type { BlockPlan } from "./blocks.js";
import { falling } from "./frontier.js";
import type { Problem } from "./problem.js";

/** No array that suits a block has more columns than this without being copies of a smaller one. */
const MOST_COLUMNS = 256;
/** How many numbers of columns are planned for. */
const MOST_TRIES = 3;

/** Plans with a column for each user, and then with the columns of each array that the best of those copies. */
export function frontierOnSharedColumns(
  problem: Problem,
  frontierFor: (problem: Problem) => BlockPlan[],
): BlockPlan[] {
  const { users } = problem;
  const onColumns = (columns: number): BlockPlan[] =>
    frontierFor({ ...problem, users: columns, allUsers: users });
  const widest = onColumns(Math.min(users, MOST_COLUMNS));
  const copied = (plan: BlockPlan): (number | undefined)[] =>
    (plan.config.parts ?? [plan.config]).map(({ pda }) => copiedColumns(problem, pda));
  const narrower = [...new Set(widest.toReversed().flatMap(copied))]
    .filter((columns) => columns !== undefined)
    .slice(0, MOST_TRIES);
  const isReplaced = (plan: BlockPlan): boolean =>
    narrower.some((columns) => copied(plan).every((ofPart) => ofPart === columns));
  const plans = [...narrower.flatMap(onColumns), ...widest.filter((plan) => !isReplaced(plan))];
  return falling(
    plans.sort(
      (a, b) =>
        Number(a.subpacketization - b.subpacketization) ||
        a.expected.broadcastBytes - b.expected.broadcastBytes,
    ),
    (a, b) => a.expected.broadcastBytes < b.expected.broadcastBytes,
  );
}

/** The columns of the array that a spec has copies of, if it has any. */
function copiedColumns({ registry }: Problem, pda: Config["pda"]): number | undefined {
  if (typeof pda !== "object") return undefined;
  const group = pda.transforms?.findIndex(({ transform }) => transform === "group") ?? -1;
  return group < 0
    ? undefined
    : Number(registry.shape({ ...pda, transforms: pda.transforms?.slice(0, group) }).K);
}
