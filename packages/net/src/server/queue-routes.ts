/** The routes that answer a query with its own broadcast, and so name no round. The query proves who asks. */
import { type AuthenticQuery, OtherGeneration, type RoundQueue } from "@splfr/store/internal";
import type { FastifyInstance, FastifyReply } from "fastify";
import { queuePath, unicastPath } from "../protocol.js";
import { type Context, ID, INTEGER, objectOf, PLACEMENT } from "./context.js";
import { endOfReply, problem, queryOf, sendFile } from "./replies.js";

/** Where all users share one sending of a round's broadcast, their unicasts together may add this share of it. */
const MOST_EXTRA = 0.1;

export function addQueueRoutes(
  app: FastifyInstance,
  { queue, encoder, continuous, link, metrics, capacity }: Context,
  behindProxy: boolean,
): void {
  const params = objectOf({ placement: PLACEMENT });
  const fits = ({ slots }: AuthenticQuery): boolean => slots.count <= (continuous?.queryBlocks ?? 0);

  const file = { id: ID, bytes: INTEGER, pieceBytes: INTEGER };
  const others = { type: "array", items: objectOf(file) };
  const sent = objectOf({ ...file, firstSlot: INTEGER, others }, [...Object.keys(file), "firstSlot"]);
  const schema = {
    params,
    querystring: objectOf({ heard: { ...INTEGER, minimum: 0 } }, []),
    response: { 200: sent },
  };
  app.post<{ Querystring: { heard?: number } }>(queuePath(":placement"), { schema }, (request, reply) => {
    const query = queryOf(request, reply, queue);
    if (!query) return reply;
    if (!continuous || !link || !fits(query)) return refuseOutsideRound(reply);
    if (!capacity.admit("wait", reply)) return reply;
    return unlessStale(reply, async () => {
      const outcome = await continuous.serve(query, link, endOfReply(reply), request.query.heard);
      if (outcome !== "not taken") return outcome;
      return problem(
        reply.header("retry-after", 0),
        429,
        "crowded",
        "the link is busy. Send the query again.",
      );
    });
  });

  const querystring = objectOf({ listens: { type: "boolean" } }, []);
  app.post<{ Querystring: { listens?: boolean } }>(
    unicastPath(":placement"),
    { schema: { params, querystring } },
    (request, reply) => {
      const since = performance.now();
      const query = queryOf(request, reply, queue);
      if (!query) return reply;
      // A proxy may cache the round's broadcast, and is then a shared link too.
      const isShared = behindProxy || request.query.listens === true;
      if (!fits(query) && !suitsUnicast(queue, query, isShared)) return refuseOutsideRound(reply);
      if (!capacity.admit("download", reply)) return reply;
      return unlessStale(reply, async () => {
        const unicast = await encoder.unicast(query, endOfReply(reply));
        if (!unicast) return reply.hijack();
        if (continuous) metrics.noteAnswered([{ since, slots: query.slots.count }]);
        // The metrics are public, and a round hides the size of each demand unless it serves only active users.
        const isCounted = continuous !== undefined || queue.scheme.activeOnly;
        const file = { path: unicast.path, etag: unicast.id, cacheControl: "no-store" };
        return sendFile(request, reply, file, (bytes) => {
          if (isCounted) metrics.sent.inc({ what: "http" }, bytes);
        });
      });
    },
  );
}

/** Whether a round has answered this query, and its user may have its own slots apart from the others'. */
function suitsUnicast(queue: RoundQueue, query: AuthenticQuery, isShared: boolean): boolean {
  const { broadcastNumber } = query;
  const whole = queue.scheme.block !== undefined && queue.holds(query) && queue.broadcast(broadcastNumber);
  if (!whole) return false;
  return !isShared || queue.unicastBytes(query) * queue.askers(broadcastNumber) <= MOST_EXTRA * whole.bytes;
}

function refuseOutsideRound(reply: FastifyReply): FastifyReply {
  return problem(
    reply,
    409,
    "rounds",
    "the server answers this query only in a round. Ask it for its status.",
  );
}

async function unlessStale(reply: FastifyReply, answer: () => Promise<unknown>): Promise<unknown> {
  try {
    return await answer();
  } catch (error) {
    if (error instanceof OtherGeneration) return problem(reply, 409, "stale", error.message);
    throw error;
  }
}
