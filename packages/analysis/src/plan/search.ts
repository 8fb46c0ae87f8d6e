/** Lists the schemes without memory sharing, from shapes alone. */
import { LIMITS } from "@splfr/core";
import { builtInRule } from "@splfr/core/internal";
import { BestPoints, buildableRows } from "./best-points.js";
import { candidatesOf, stepsIn } from "./candidates.js";
import { columnsOf, type Point, roughly, trivialSizes } from "./point.js";
import { MOST, type Problem } from "./problem.js";
import { least } from "./recipe.js";

/** An array may have this many times the users needed, before some are dropped. */
const SPARE_USERS = 2;

/** The schemes with up to `maxRows` packets. Many of those that another scheme beats are left out. */
export function findPoints(problem: Problem, maxRows: bigint): Point[] {
  const { files, users, ignoreLimits } = problem;
  const trivial = [builtInRule("send-everything"), builtInRule("array")].map((rule) => ({
    rule,
    virtualUsers: false,
    columns: users,
    ...roughly(trivialSizes(problem, rule)),
  }));
  const virtual =
    problem.mayUseVirtualUsers && files * users <= (ignoreLimits ? MOST.users : LIMITS.coefficients / files);
  return [
    ...(problem.mayUseTrivialPoints ? trivial : []),
    ...arrayPoints(problem, maxRows, false),
    ...(virtual ? arrayPoints(problem, maxRows, true) : []),
  ];
}

function arrayPoints(problem: Problem, allowedRows: bigint, virtualUsers: boolean): Point[] {
  const { registry, ignoreLimits } = problem;
  const columns = columnsOf(problem, virtualUsers);
  const buildable = least(allowedRows, buildableRows(problem, columns));
  const maxRows = ignoreLimits ? allowedRows : buildable;
  const canChange = registry.transforms().length > 0;
  const maxUsers = canChange ? SPARE_USERS * columns : columns;
  const found = new BestPoints(problem, allowedRows, virtualUsers);
  const forEachStep = stepsIn(registry, { maxUsers, maxRows });
  // Virtual users are a second search, and a wider one, so it leaves out the costliest requests.
  const tallArrays = canChange && !virtualUsers;
  const wanted = { columns, minUsers: canChange ? 1 : columns, maxUsers, buildable, maxRows, tallArrays };
  for (const entry of registry.constructions()) {
    const construction = entry.name;
    for (const { params, shape: input } of candidatesOf(entry, wanted)) {
      problem.signal?.throwIfAborted();
      if (!ignoreLimits && Number(input.K) * Number(input.F) > LIMITS.cells) continue;
      found.offer({ construction, params, shape: input, prune: false });
      forEachStep(input, (step, shape) => found.offer({ construction, params, step, shape, prune: false }));
    }
  }
  return found.points();
}
