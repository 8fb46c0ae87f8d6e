import { type Downloads, parseToken } from "@splfr/store/internal";
import type { FastifyReply, FastifyRequest } from "fastify";
import { problem } from "./replies.js";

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

export function refuseToken(reply: FastifyReply): FastifyReply {
  return problem(
    reply.header("www-authenticate", "Bearer"),
    401,
    "token",
    "the server does not know this token, or its user was removed. Ask the server's operator for a token.",
  );
}
