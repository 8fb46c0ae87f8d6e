import { type Downloads, parseToken } from "@splfr/store/internal";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { FILE_NAME, type FileList, filesPath } from "../protocol.js";
import { type Context, NUMBER, objectOf, PLACEMENT } from "./context.js";
import { problem, sendFile } from "./replies.js";

interface UserParams {
  Params: { user: number; name: string };
}

/** The user whose token a request carries, if the server knows it. */
export function userOf(
  { headers: { authorization = "" } }: FastifyRequest,
  downloads: Downloads,
): number | undefined {
  try {
    const token = /^bearer /i.test(authorization) ? parseToken(authorization, "the request") : undefined;
    return token && downloads.accepts(token) ? token.user : undefined;
  } catch {
    return undefined;
  }
}

export function addEnrolmentRoutes(
  app: FastifyInstance,
  { queue, downloads, metrics, capacity }: Context,
): void {
  const path = filesPath(":placement", ":user");
  const name = { type: "string", pattern: FILE_NAME };

  async function preHandler(request: FastifyRequest<UserParams>, reply: FastifyReply): Promise<void> {
    const user = userOf(request, downloads);
    if (user === undefined) {
      await problem(
        reply.header("www-authenticate", "Bearer"),
        401,
        "token",
        "the server does not know this token. Use the one from this placement.",
      );
    } else if (user !== request.params.user - 1) {
      await problem(
        reply,
        403,
        "other-user",
        `the token is that of user ${user + 1}. Ask for that user's files.`,
      );
    } else if (queue.scheme.blind) {
      await problem(
        reply,
        404,
        "blind",
        "a blind server hands out no caches or refills. Get them from the dealer.",
      );
    }
  }

  const files = { type: "array", items: objectOf({ name, bytes: { type: "integer" } }) };
  app.get<UserParams>(
    path,
    {
      preHandler,
      schema: {
        params: objectOf({ placement: PLACEMENT, user: NUMBER }),
        response: { 200: objectOf({ files }) },
      },
    },
    (request): FileList => ({
      files: [...downloads.filesFor(request.params.user - 1)].map(([name, { head, length }]) => ({
        name,
        bytes: head.length + length,
      })),
    }),
  );

  app.route<UserParams>({
    method: ["GET", "HEAD"],
    url: `${path}/:name`,
    preHandler,
    schema: { params: objectOf({ placement: PLACEMENT, user: NUMBER, name }) },
    handler(request, reply) {
      const { user, name } = request.params;
      const excerpt = downloads.filesFor(user - 1).get(name);
      if (excerpt === undefined)
        return problem(
          reply,
          404,
          "no-file",
          `the server has no ${name} for user ${user}. List its files first.`,
        );
      const file = {
        ...excerpt,
        etag: `${queue.placement}-${user}-${name}`,
        cacheControl: "private, no-store",
      };
      if (!capacity.admit("download", reply)) return reply;
      return sendFile(request, reply, file, (bytes) => {
        metrics.enrolment.inc(bytes);
        metrics.sent.inc({ what: "enrolment" }, downloads.paddedBytes(name, excerpt));
      });
    },
  });
}
