import type { Publication } from "@splfr/store/internal";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import {
  cipherPath,
  FILE_NAME,
  type FileList,
  filesPath,
  type Gathered,
  gatheringPath,
  rowsPath,
} from "../protocol.js";
import { type Context, ID, INTEGER, NUMBER, objectOf, PLACEMENT, STRING } from "./context.js";
import { onceMade, problem, refuseToken, sendFile, userOf } from "./replies.js";

interface UserParams {
  Params: { user: number; name: string; generation: number; id: string };
}

export function addEnrolmentRoutes(
  app: FastifyInstance,
  { queue, downloads, publications, gathering, link, metrics, capacity }: Context,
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

  app.get<UserParams>(
    gatheringPath(":placement", ":user"),
    { preHandler, schema: { params } },
    async (request, reply) => {
      if (!link || !publications.isStreamCheaperFor(queue.users)) return { shared: false } satisfies Gathered;
      if (!capacity.admit("wait", reply)) return reply;
      const users = await gathering.join(request.params.user - 1);
      const shared = publications.isStreamCheaperFor(users.size);
      if (shared) {
        publications.allowStream();
        link.expectForStream(users);
      }
      return { shared } satisfies Gathered;
    },
  );

  function withRows(
    { user, generation }: UserParams["Params"],
    reply: FastifyReply,
    answer: (rows: Publication) => unknown,
  ): Promise<unknown> {
    return onceMade(reply, publications.rows(generation - 1, user - 1), (rows) =>
      rows
        ? answer(rows)
        : problem(
            reply,
            404,
            "no-patch",
            `no patches lead on from generation ${generation - 1}. Download the cache again.`,
          ),
    );
  }
  const rowsRoute = rowsPath(":placement", ":user", ":generation");
  const rowsParams = { placement: PLACEMENT, user: NUMBER, generation: NUMBER };

  app.get<UserParams>(rowsRoute, { preHandler, schema: { params: objectOf(rowsParams) } }, (request, reply) =>
    withRows(request.params, reply, ({ bytes, id }) => ({ bytes, id })),
  );

  app.get<UserParams>(
    `${rowsRoute}/:id`,
    { preHandler, schema: { params: objectOf({ ...rowsParams, id: ID }) } },
    (request, reply) =>
      withRows(request.params, reply, ({ path, id }) => {
        if (id !== request.params.id)
          return problem(reply, 409, "stale", "the server has other rows by now. Ask for their id again.");
        if (!capacity.admit("download", reply)) return reply;
        return sendFile(request, reply, { path, etag: id, cacheControl: "private, no-store" }, (bytes) =>
          metrics.sent.inc({ what: "patch" }, bytes),
        );
      }),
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
