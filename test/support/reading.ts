import { once } from "node:events";
import { request } from "node:http";
import { merging } from "@splfr/core";
import { openClient, startGateway } from "@splfr/net";
import { expect, onTestFinished } from "vitest";
import { open, slotsOf, takeVector } from "./reader.js";
import { servedFleet } from "./served-fleet.js";

export const FR = { variant: "fr", activeOnly: true };
export const MERGED = { ...FR, merge: merging };

/** A served fleet whose users read through clients that stay, or through gateways. */
export async function readingFleet(scheme, placing, serving) {
  const world = await servedFleet(scheme, placing, serving);
  const notify = (note) => world.notes.push(note);
  async function opened(start, user, { via = world.url, ...more } = {}) {
    const running = await start(via, world.cache(user), { notify, ...more });
    onTestFinished(running.close);
    return running;
  }
  async function metric(name) {
    const headers = { authorization: `Bearer ${world.token(0)}` };
    const lines = (await (await fetch(`${world.url}/v1/metrics`, { headers })).text()).split("\n");
    return Number(lines.find((line) => line.startsWith(`splfr_${name} `)).split(" ")[1]);
  }
  return {
    ...world,
    open: (user, more) => opened(openClient, user, more),
    gateway: (user, more) => opened(startGateway, user, { port: 0, ...more }),
    async expectRead(client, name, { start = 0, end = Infinity } = {}) {
      const expected = world.model.get(name).subarray(start, end + 1);
      expect((await bytesOf(client.read(name, { start, end }))).toString("hex")).toBe(
        expected.toString("hex"),
      );
    },
    metric,
    /** All that the server has sent, on the link and over HTTP. */
    async sentBytes() {
      const names = ["udp", "http", "patch", "stream"].map((what) => `sent_bytes_total{what="${what}"}`);
      return (await Promise.all([...names, "enrolment_bytes_total"].map(metric))).reduce((a, b) => a + b);
    },
  };
}

export const bytesOf = async (stream) => Buffer.concat(await stream.toArray());

/** One request, whose path and headers go out as they are given. It fails if the body breaks off. */
export async function ask({ url }, path, headers = {}, method = "GET") {
  const [response] = await once(request(url, { path, headers, method, agent: false }).end(), "response");
  return { status: response.statusCode, headers: response.headers, body: await bytesOf(response) };
}

/** The masked vectors of a query that is not encrypted, from a placement for active users over GF(256). */
export function vectorsOf(query) {
  const { slots, block } = open(query, "query", 2);
  const table = block.subarray(0, -32);
  const blocks = table.length / slots - 3;
  return slotsOf(table, slots, 1, true, (take) => takeVector(take, blocks, 256)).map(([own]) => own.query);
}

/**
 * Two demands under one privacy vector give queries that differ in two places at most, and a patch only adds places.
 * Fresh vectors of 20 blocks or more agree in half of their places with a chance below 2^-62.
 */
export function expectNoKeyCoversTwoQueries(queries) {
  const distinct = new Map(queries.map(vectorsOf).map((vectors) => [JSON.stringify(vectors), vectors]));
  const vectors = [...distinct.values()].flat();
  expect(vectors.length).toBeGreaterThan(1);
  const areAlike = (a, b) =>
    a.filter((entry, n) => entry === b[n]).length >= Math.min(a.length, b.length) / 2;
  expect(Math.min(...vectors.map(({ length }) => length))).toBeGreaterThanOrEqual(20);
  expect(vectors.filter((a, n) => vectors.slice(0, n).some((b) => areAlike(a, b)))).toEqual([]);
}
