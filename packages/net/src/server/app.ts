import type { IncomingMessage } from "node:http";
import rateLimit from "@fastify/rate-limit";
import { refuse } from "@splfr/core";
import fastify, {
  errorCodes,
  type FastifyError,
  type FastifyInstance,
  type FastifyRequest,
  LogController,
} from "fastify";
import { WATCH_PATH } from "../protocol.js";
import type { Context } from "./context.js";
import { addEnrolmentRoutes } from "./enrolment-routes.js";
import { addLinkRoutes, mostReportBytes } from "./link-routes.js";
import type { AppOptions } from "./options.js";
import { addPublicationRoutes } from "./publication-routes.js";
import { addQueueRoutes } from "./queue-routes.js";
import { problem, userOf } from "./replies.js";
import { addRoundRoutes } from "./round-routes.js";

const REQUEST_MS = 30_000;
const IDLE_MS = 60_000;
/** Node goes by the longer of its two limits on a request, and by default looks at them every 30 seconds. */
const TIME_LIMITS = {
  requestTimeout: REQUEST_MS,
  headersTimeout: REQUEST_MS,
  connectionsCheckingInterval: 500,
};

export function createApp({ tls, behindProxy, log }: AppOptions): FastifyInstance {
  const options = {
    logger: log ? { stream: log } : false,
    logController: new LogController({ disableRequestLogging: true }),
    forceCloseConnections: true,
    requestTimeout: REQUEST_MS,
    connectionTimeout: IDLE_MS,
    keepAliveTimeout: IDLE_MS,
    trustProxy: behindProxy ? (_: string, hop: number) => hop === 0 : false,
  };
  try {
    if (!tls) return fastify({ ...options, http: TIME_LIMITS });
    const credentials = { cert: Buffer.from(tls.cert), key: Buffer.from(tls.key) };
    const https = { ...TIME_LIMITS, ...credentials, handshakeTimeout: REQUEST_MS };
    return fastify({ ...options, https });
  } catch (error) {
    if (!tls) throw error;
    return refuse(
      `the certificate and key cannot be used: ${(error as Error).message}. Give a matching pair in PEM.`,
    );
  }
}

export async function addRoutes(
  app: FastifyInstance,
  context: Context,
  { requestsPerMinute = 20_000, behindProxy = false }: AppOptions,
): Promise<void> {
  const { queue, downloads, metrics, capacity } = context;
  await app.register(rateLimit, { max: requestsPerMinute, timeWindow: 60_000 });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("application/octet-stream", (request: FastifyRequest, body: IncomingMessage) =>
    readBody(request, body, mostReportBytes(request, context) ?? queue.mostQueryBytes),
  );

  app.addHook("preValidation", async (request, reply) => {
    reply.header("cache-control", "no-store");
    const { placement = queue.placement } = request.params as { placement?: string };
    if (placement !== queue.placement)
      await problem(
        reply,
        404,
        "no-placement",
        "this server has another placement. Use a cache or token that belongs to it.",
      );
  });
  app.addHook("onSend", (_request, reply, _payload, done) => {
    if (capacity.isCrowded) reply.header("connection", "close");
    done();
  });
  // Log the route and not the URL, which a client could put anything in.
  app.addHook("onResponse", ({ method, routeOptions, url, ip, log }, { statusCode, elapsedTime }, done) => {
    if (url === WATCH_PATH && statusCode === 200) return done();
    log.info(
      { method, route: routeOptions.url, status: statusCode, ip, ms: Math.round(elapsedTime) },
      "request",
    );
    done();
  });
  app.setNotFoundHandler({ preHandler: app.rateLimit() }, (_, reply) =>
    problem(reply, 404, "no-route", "there is no such route. Start from /v1/status."),
  );
  app.setErrorHandler(({ statusCode = 500, message }: FastifyError, request, reply) => {
    if (statusCode < 500) return problem(reply, statusCode, "request", message);
    request.log.error({ reason: message }, "request failed");
    return problem(reply, 500, "server", "the server failed. Its log has the reason.");
  });

  app.get("/v1/health", () => ({ status: "ok" }));
  app.get("/v1/metrics", async (request, reply) =>
    reply.type(metrics.contentType).send(await metrics.report(userOf(request, downloads) !== undefined)),
  );
  addRoundRoutes(app, context);
  addQueueRoutes(app, context, behindProxy);
  addEnrolmentRoutes(app, context);
  addPublicationRoutes(app, context, behindProxy);
  addLinkRoutes(app, context);
}

/** Fastify's own limit on a body is fixed at the start, and an update can make queries longer. */
async function readBody(
  { headers }: FastifyRequest,
  body: IncomingMessage,
  mostBytes: number,
): Promise<Buffer> {
  if (Number(headers["content-length"]) > mostBytes) throw new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE();
  const pieces: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const piece of body.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((bytes += piece.length) > mostBytes) throw new errorCodes.FST_ERR_CTP_BODY_TOO_LARGE();
      pieces.push(piece);
    }
  } catch (error) {
    // A client that hangs up is no failure of the server's.
    (error as FastifyError).statusCode ??= 400;
    throw error;
  }
  return Buffer.concat(pieces);
}
