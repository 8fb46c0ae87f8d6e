import type { FastifyInstance, FastifyRequest } from "fastify";
import { readReport, reportBytes } from "../link/index.js";
import { MOST_WAIT_SECONDS, type PassStatus, reportsPath } from "../protocol.js";
import { within } from "../within.js";
import { type Context, ID, INTEGER, objectOf, PLACEMENT, STRING } from "./context.js";
import { problem } from "./replies.js";

const ROUTE = reportsPath(":placement", ":id");

/** How long the body may be, if the request is a report. */
export function mostReportBytes(
  { routeOptions, params }: FastifyRequest,
  { link }: Context,
): number | undefined {
  if (routeOptions.url !== ROUTE) return undefined;
  return reportBytes(link?.transmissionOf((params as { id: string }).id)?.groups.count ?? 0);
}

export function addLinkRoutes(app: FastifyInstance, { queue, link, capacity }: Context): void {
  const params = objectOf({ placement: PLACEMENT, id: ID });
  const response = { 200: objectOf({ passes: INTEGER, outcome: STRING }) };

  app.post<{ Params: { id: string } }>(
    ROUTE,
    { schema: { params, response } },
    async ({ body, params: { id } }, reply) => {
      const report =
        Buffer.isBuffer(body) && readReport(id, body, (user, bytes) => queue.reportTag(user, bytes));
      if (!report)
        return problem(
          reply,
          403,
          "forged",
          "this report was not made by a user of this server, for this file.",
        );
      if (!capacity.admit("wait", reply)) return reply;
      const pass = link?.answer(id, report);
      const hasEnded = pass && (await within(1000 * MOST_WAIT_SECONDS, pass));
      const { passes = 0, hasFailed } = link?.transmissionOf(id) ?? {};
      if (pass && !hasEnded) return { passes, outcome: "pending" } satisfies PassStatus;
      return { passes, outcome: pass && !hasFailed ? "sent" : "refused" } satisfies PassStatus;
    },
  );
}
