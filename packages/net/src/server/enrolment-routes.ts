import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { cipherPath, FILE_NAME, type FileList, filesPath } from "../protocol.js";
import { type Context, INTEGER, NUMBER, objectOf, PLACEMENT, STRING } from "./context.js";
import { onceMade, problem, refuseToken, sendFile, userOf } from "./replies.js";

interface UserParams {
  Params: { user: number; name: string };
}

export function addEnrolmentRoutes(
  app: FastifyInstance,
  { queue, downloads, metrics, capacity }: Context,
): void {
  const path = filesPath(":placement", ":user");
  const name = { type: "string", pattern: FILE_NAME.source };

  async function requireOwner(request: FastifyRequest<UserParams>, reply: FastifyReply): Promise<void> {
    const user = userOf(request, downloads);
    if (user === undefined) await refuseToken(reply);
    else if (user !== request.params.user - 1)
      await problem(
        reply,
        403,
        "other-user",
        `the token is that of user ${user + 1}. Ask for that user's files.`,
      );
  }

  async function refuseIfBlind(_: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (queue.scheme.blind)
      await problem(
        reply,
        404,
        "blind",
        "a blind server hands out no caches or refills. Get them from the dealer.",
      );
  }

  const preHandler = [requireOwner, refuseIfBlind];
  const params = objectOf({ placement: PLACEMENT, user: NUMBER });

  app.get<UserParams>(
    cipherPath(":placement", ":user"),
    { preHandler: requireOwner, schema: { params, response: { 200: objectOf({ share: STRING }) } } },
    (request, reply) => {
      const share = downloads.cipherShareFor(request.params.user - 1);
      if (share) return { share: share.toString("base64") };
      return problem(reply, 404, "no-cipher", "this placement is not encrypted. Use its files as they are.");
    },
  );

  const files = { type: "array", items: objectOf({ name, bytes: INTEGER, id: STRING }) };
  app.get<UserParams & { Querystring: { only?: "keys" } }>(
    path,
    {
      preHandler,
      schema: {
        params,
        querystring: objectOf({ only: { enum: ["keys"] } }, []),
        response: { 200: objectOf({ files }) },
      },
    },
    (request, reply) =>
      onceMade(
        reply,
        downloads.filesFor(request.params.user - 1, request.query.only === undefined),
        (found): FileList => ({
          files: [...found].map(([name, file]) => ({
            name,
            bytes: file.head.length + file.length,
            id: downloads.idOf(file),
          })),
        }),
      ),
  );

  app.route<UserParams>({
    method: ["GET", "HEAD"],
    url: `${path}/:name`,
    preHandler,
    schema: { params: objectOf({ placement: PLACEMENT, user: NUMBER, name }) },
    handler(request, reply) {
      const { user, name } = request.params;
      return onceMade(reply, downloads.filesFor(user - 1, !name.startsWith("round-")), (found) => {
        const excerpt = found.get(name);
        if (excerpt === undefined)
          return problem(
            reply,
            404,
            "no-file",
            `the server has no ${name} for user ${user}. List its files first.`,
          );
        const file = { ...excerpt, etag: downloads.idOf(excerpt), cacheControl: "private, no-store" };
        if (!capacity.admit("download", reply)) return reply;
        return sendFile(request, reply, file, (bytes) => {
          metrics.enrolment.inc(bytes);
          metrics.sent.inc({ what: "enrolment" }, downloads.paddedBytes(name, excerpt));
        });
      });
    },
  });
}
