import type { FastifyInstance } from "fastify";
import {
  MOST_WAIT_SECONDS,
  ROUND_STATES,
  roundPath,
  type RoundState,
  type RoundStatus,
  type Status,
} from "../protocol.js";
import { type Context, ID, INTEGER, NUMBER, objectOf, PLACEMENT, STRING } from "./context.js";
import { problem, queryOf, sendFile } from "./replies.js";
import type { Verdict } from "./rounds.js";

const REFUSALS: Record<Exclude<Verdict, "accepted">, [status: number, message: string]> = {
  duplicate: [409, "this query was accepted before. Wait for the round's broadcast."],
  conflict: [
    409,
    "this user has asked for something else in this round, or holds other keys for it. Use a later round.",
  ],
  early: [409, "this round is not open. Ask the server which one is."],
  keys: [409, "the server has too few keys for this query. Ask for less, or ask its operator for a refill."],
  late: [410, "the query came late, and the round has closed without it. Ask again in the next round."],
};

interface RoundParams {
  Params: { round: number };
}

export function addRoundRoutes(
  app: FastifyInstance,
  { queue, publications, rounds, continuous, metrics, capacity, link, stopping }: Context,
): void {
  const { placement } = queue;
  const path = roundPath(":placement", ":round");
  const params = objectOf({ placement: PLACEMENT, round: NUMBER });

  const status = objectOf(
    {
      placement: PLACEMENT,
      round: { type: ["integer", "null"] },
      roundsLeft: { type: ["integer", "null"] },
      link: { type: ["string", "null"] },
      generation: NUMBER,
      generationId: STRING,
      cipherKey: STRING,
      queryBlocks: NUMBER,
    },
    ["placement", "round", "roundsLeft", "link"],
  );
  app.get("/v1/status", { schema: { response: { 200: status } } }, (): Status => {
    const { open } = rounds;
    const { generation, cipherKeyId } = publications;
    return {
      placement,
      round: open === undefined ? null : open + 1,
      roundsLeft: rounds.left,
      link: link?.url ?? null,
      generation: generation && generation.number + 1,
      generationId: generation?.id,
      cipherKey: cipherKeyId,
      queryBlocks: continuous?.queryBlocks,
    };
  });

  app.post<RoundParams>(`${path}/queries`, { schema: { params } }, (request, reply) => {
    const query = queryOf(request, reply, queue);
    if (!query) return reply;
    if (query.broadcastNumber !== request.params.round - 1) {
      return problem(
        reply,
        409,
        "replayed",
        `this query is for round ${query.broadcastNumber + 1}. Make one for this round.`,
      );
    }
    const verdict = rounds.submit(query, request.body as Buffer);
    if (verdict === "accepted")
      return reply.code(202).send({ round: query.broadcastNumber + 1, user: query.user + 1 });
    return problem(reply, REFUSALS[verdict][0], verdict, REFUSALS[verdict][1]);
  });

  const querystring = objectOf(
    {
      until: { enum: ["published", "sent"] },
      wait: { type: "number", minimum: 0, maximum: MOST_WAIT_SECONDS },
    },
    [],
  );
  const roundStatus = objectOf(
    { state: { type: "string", enum: ROUND_STATES }, bytes: INTEGER, id: STRING, pieceBytes: INTEGER },
    ["state"],
  );
  app.get<RoundParams & { Querystring: { until?: RoundState; wait?: number } }>(
    path,
    { schema: { params, querystring, response: { 200: roundStatus } } },
    async (request, reply) => {
      const broadcastNumber = request.params.round - 1;
      const { until = "published", wait = 0 } = request.query;
      const isSettled = (): boolean =>
        [undefined, "failed", "sent", until].includes(rounds.stateOf(broadcastNumber));
      if (wait > 0 && !isSettled()) {
        if (!capacity.admit("wait", reply)) return reply;
        const over = new AbortController();
        const end = (): void => over.abort();
        const timer = setTimeout(end, wait * 1000);
        reply.raw.once("close", end);
        stopping.addEventListener("abort", end);
        try {
          while (!over.signal.aborted && !isSettled()) await rounds.changed(over.signal);
        } finally {
          clearTimeout(timer);
          stopping.removeEventListener("abort", end);
        }
      }
      const state = rounds.stateOf(broadcastNumber);
      if (!state)
        return problem(
          reply,
          404,
          "no-round",
          `round ${broadcastNumber + 1} is neither open nor served here. Ask the server which one is open.`,
        );
      const broadcast = queue.broadcast(broadcastNumber);
      const pieceBytes = broadcast && link?.transmissionOf(broadcast.id)?.groups.cut.pieceBytes;
      return { state, bytes: broadcast?.bytes, id: broadcast?.id, pieceBytes } satisfies RoundStatus;
    },
  );

  app.route<RoundParams & { Querystring: { id?: string } }>({
    method: ["GET", "HEAD"],
    url: `${path}/broadcast`,
    schema: { params, querystring: objectOf({ id: ID }, []) },
    handler(request, reply) {
      const broadcastNumber = request.params.round - 1;
      if (!queue.isPublished(broadcastNumber))
        return problem(
          reply,
          404,
          "unpublished",
          `round ${broadcastNumber + 1} has no broadcast yet. Wait for it.`,
        );
      const broadcast = queue.broadcast(broadcastNumber);
      const named = request.query.id;
      if (!broadcast || (named !== undefined && named !== broadcast.id))
        return problem(
          reply,
          410,
          "removed",
          `the broadcast of round ${broadcastNumber + 1} was removed. Ask again in a later round.`,
        );
      if (!capacity.admit("download", reply)) return reply;
      // A server that is restored from a backup makes the same round again, so only the id names one content.
      const lifetime = named === undefined ? "no-cache" : "max-age=31536000, immutable";
      const cacheControl = `public, ${lifetime}, no-transform`;
      return sendFile(
        request,
        reply,
        { path: broadcast.path, etag: broadcast.id, cacheControl },
        (bytes, ranged) => {
          metrics.sent.inc({ what: "http" }, bytes);
          if (ranged) metrics.repaired.inc(bytes);
        },
      );
    },
  });
}
