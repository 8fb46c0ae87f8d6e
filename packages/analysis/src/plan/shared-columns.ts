/**
 * Where users may share columns, an array needs no copies to serve them all. Sharing is the better of the two: a user
 * who asks for little leaves its column's slots to the next, and the array stays small.
 */
import type { Config } from "@splfr/config";
import type { BlockPlan } from "./blocks.js";
import type { Problem } from "./problem.js";

/** No array that suits a block has more columns than this without being copies of a smaller one. */
const MOST_COLUMNS = 256;

/** Plans with a column for each user, and then with the columns of each array that those plans copy. */
export function frontierOnSharedColumns(
  problem: Problem,
  maxRows: bigint,
  frontierFor: (problem: Problem, maxRows: bigint, rivals?: BlockPlan[]) => BlockPlan[],
): BlockPlan[] {
  const { users } = problem;
  const onColumns = (columns: number, rows: bigint, rivals?: BlockPlan[]): BlockPlan[] =>
    frontierFor({ ...problem, users: columns, allUsers: users }, rows, rivals);
  const mostColumns = Math.min(users, MOST_COLUMNS);
  /** For each number of columns, the packets of the last plan that copies such an array. */
  const narrower = new Map<number, bigint>();
  const kept: BlockPlan[] = [];
  for (const plan of onColumns(mostColumns, maxRows)) {
    const copied = (plan.config.parts ?? [plan.config]).map(({ pda }) => copiedColumns(problem, pda));
    for (const columns of copied) if (columns) narrower.set(columns, plan.subpacketization);
    // Whole copies of one width give way to sharing, even where they would save a few bytes of headers.
    const isReplaced = copied.every(
      (columns) => columns && columns === copied[0] && mostColumns % columns === 0,
    );
    if (!isReplaced) kept.push(plan);
  }
  return [...narrower].reduce((rivals, [columns, rows]) => onColumns(columns, rows, rivals), kept);
}

/** The columns of the array that a spec has copies of, if it has any. */
function copiedColumns({ registry }: Problem, pda: Config["pda"]): number | undefined {
  if (typeof pda !== "object") return undefined;
  const group = pda.transforms?.findIndex(({ transform }) => transform === "group") ?? -1;
  return group < 0
    ? undefined
    : Number(registry.shape({ ...pda, transforms: pda.transforms?.slice(0, group) }).K);
}
