import type { Publication } from "@splfr/store/internal";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import {
  type Checksums,
  type PublicationKind,
  publicationPath,
  PUBLICATIONS,
  type PublicationStatus,
} from "../protocol.js";
import { type Context, ID, INTEGER, NUMBER, objectOf, PLACEMENT, STRING } from "./context.js";
import { onceMade, problem, refuseToken, sendFile, userOf } from "./replies.js";

interface PublicationParams {
  Params: { generation: number; kind: PublicationKind; id: string };
}

/** Patches and streams hold the library's bytes. So anybody may have them if they are encrypted, and else only users. */
export function addPublicationRoutes(
  app: FastifyInstance,
  { queue, downloads, publications, metrics, capacity, link }: Context,
  behindProxy: boolean,
): void {
  const path = publicationPath(":placement", ":generation", ":kind");
  const params = { placement: PLACEMENT, generation: NUMBER, kind: { enum: PUBLICATIONS } };
  const isPublic = (): boolean => publications.cipherKeyId !== undefined;
  const status = objectOf(
    { bytes: INTEGER, id: ID, link: STRING, pieceBytes: INTEGER, shared: { type: "boolean" } },
    ["bytes", "id"],
  );

  async function preHandler(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    if (!isPublic() && userOf(request, downloads) === undefined) await refuseToken(reply);
  }

  function withPublication(
    { generation, kind }: PublicationParams["Params"],
    reply: FastifyReply,
    answer: (publication: Publication) => unknown,
  ): Promise<unknown> {
    const finding =
      kind === "patch"
        ? Promise.resolve(publications.patch(generation - 1))
        : publications.stream(generation - 1);
    return onceMade(reply, finding, (found) => {
      if (found) return answer(found);
      if (kind === "stream" && generation - 1 < queue.generation)
        return problem(
          reply,
          409,
          "stale",
          `the library has moved on from generation ${generation}. Apply its patches first.`,
        );
      const step =
        kind === "patch" ? "Enrol into a new folder." : "Ask the server which generation it is at.";
      return problem(
        reply,
        404,
        `no-${kind}`,
        `the server has no ${kind} of generation ${generation}. ${step}`,
      );
    });
  }

  app.get<PublicationParams>(
    path,
    { preHandler, schema: { params: objectOf(params), response: { 200: status } } },
    (request, reply) =>
      withPublication(request.params, reply, (found): PublicationStatus => {
        const { generation, kind } = request.params;
        // Anybody can hear the link, so it carries only encrypted files. An older patch goes over HTTP, because its
        // client would wait for other users who have it already.
        const isForLink = isPublic() && generation - 1 === queue.generation;
        const offer = isForLink ? link?.offer(found, kind) : undefined;
        // A proxy may cache the patch, and is then a shared link too.
        const shared =
          (isPublic() && behindProxy) || (offer !== undefined && !link?.transmissionOf(found.id)?.hasBegun);
        return { bytes: found.bytes, id: found.id, ...offer, ...(kind === "patch" && { shared }) };
      }),
  );

  app.get<PublicationParams>(
    publicationPath(":placement", ":generation", "checksums"),
    { schema: { params: objectOf({ placement: PLACEMENT, generation: NUMBER }) } },
    (request, reply) => {
      const { generation } = request.params;
      if (userOf(request, downloads) === undefined) return refuseToken(reply);
      return onceMade(reply, publications.checksums(generation - 1), (sha256) =>
        sha256
          ? ({ sha256 } satisfies Checksums)
          : problem(
              reply,
              404,
              "no-checksums",
              `the server has no checksums of generation ${generation}. Ask for the newest.`,
            ),
      );
    },
  );

  app.route<PublicationParams>({
    method: ["GET", "HEAD"],
    url: `${path}/:id`,
    preHandler,
    schema: { params: objectOf({ ...params, id: ID }) },
    handler: (request, reply) =>
      withPublication(request.params, reply, ({ path, id }) => {
        const { kind } = request.params;
        if (id !== request.params.id)
          return problem(reply, 409, "stale", `the server has another ${kind} by now. Ask for its id again.`);
        if (!capacity.admit("download", reply)) return reply;
        const cacheControl = isPublic()
          ? "public, max-age=31536000, immutable, no-transform"
          : "private, no-store";
        return sendFile(request, reply, { path, etag: id, cacheControl }, (bytes) =>
          metrics.sent.inc({ what: kind }, bytes),
        );
      }),
  });
}
