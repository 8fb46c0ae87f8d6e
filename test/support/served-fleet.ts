import { existsSync, readFileSync } from "node:fs";
import { enrol, fetchDemand, serve } from "@splfr/net";
import { inspect } from "@splfr/store";
import { expect, onTestFinished } from "vitest";
import { readResult } from "./blocks.js";
import { asText, fleet } from "./fleet.js";
import { until } from "./processes.js";

/** A fleet that is served from this process. A client's cache is downloaded when it is first used. */
export async function servedFleet(scheme, placing, options = {}) {
  const world = await fleet(scheme, placing);
  const { at, server, cache, fresh, byIndex, resultOf } = world;
  const start = async (more) => {
    const service = await serve(server, {
      port: 0,
      deadline: 0.02,
      refills: scheme.blind ? [] : [at("refills")],
      ...options,
      ...more,
    });
    onTestFinished(service.close);
    return service;
  };
  const { url, close } = await start();
  const base = `${url}/v1/placements/${(await inspect(server)).placement}`;
  const notes = [];
  const token = (user) => readFileSync(`${cache(user)}/token`, "utf8").trim();
  const client = (user) => at(`client-${user}`);
  const optionsOf = (user) => ({ token: token(user), notify: (note) => notes.push(note) });
  async function fetched(user, demand, more) {
    const out = fresh("result");
    const report = await fetchDemand(url, client(user), {
      ...optionsOf(user),
      demand: byIndex(demand),
      out,
      ...more,
    });
    return { ...report, result: asText(readResult(out)) };
  }
  return {
    ...world,
    url,
    base,
    notes,
    token,
    client,
    close,
    fetched,
    restart: (more) => start({ port: Number(new URL(url).port), ...more }),
    enrol: (user, more) => enrol(url, client(user), { ...optionsOf(user), ...more }),
    async expectFetch(user, demand, more) {
      const expected = asText(resultOf(demand));
      const report = await fetched(user, demand, more);
      expect(report.result).toEqual(expected);
      return report;
    },
    untilAsked: (round, user) =>
      until(() => existsSync(`${server}/served/round-${round + 1}/query-${user + 1}`)),
  };
}
