import { readFileSync } from "node:fs";
import { createScheme, GF } from "@splfr/core";
import { fetchDemand, serve } from "@splfr/net";
import { man } from "@splfr/pda-man";
import { openLibrary, place, query } from "@splfr/store";
import { expect, onTestFinished } from "vitest";
import { differenceOf, filesOf, wanted } from "./data.js";
import { asLibrary, sandbox } from "./folders.js";

export const FILES = filesOf(GF(256), [30_000, 20_000, 7]);

/** A placement that is served from this process until the test ends. */
export async function served({ rounds = 2, scheme = {}, users = 2, files = FILES, before, ...options } = {}) {
  const at = sandbox(asLibrary(files));
  const made = createScheme({ pda: man.build({ users, t: 1 }), files: files.length, ...scheme });
  const { placement } = await place(await openLibrary(at("library")), made, { out: at("placed"), rounds });
  await before?.(at);
  const log = [];
  const defaults = {
    port: 0,
    deadline: 600,
    log: { write: (line) => log.push(line) },
    refills: scheme.blind ? [] : [at("refills")],
  };
  const { url, close } = await serve(at("placed/server"), { ...defaults, ...options });
  onTestFinished(close);
  const base = `${url}/v1/placements/${placement}`;
  let outputs = 0;
  return {
    at,
    url,
    base,
    log,
    close,
    token: (user) => readFileSync(at(`placed/user-${user}/token`), "utf8").trim(),
    async queryOf(cache, demand, round) {
      const out = at(`output-${outputs++}`);
      await query(at(cache), { demand, round: round - 1, out });
      return readFileSync(out);
    },
    async post(round, body, type = "application/octet-stream") {
      const response = await fetch(`${base}/rounds/${round}/queries`, {
        method: "POST",
        body,
        headers: { "content-type": type },
      });
      return `${response.status} ${(await response.json()).error ?? ""}`.trim();
    },
    async expectFetch(cache, demand, { via = url, ...more } = {}) {
      const out = at(`output-${outputs++}`);
      const report = await fetchDemand(via, at(cache), { demand, out, ...more });
      expect(differenceOf(readFileSync(out), wanted(GF(256), files, demand))).toBe("none");
      return report.round;
    },
    metric: async (name, token) =>
      Number(
        (
          await (
            await fetch(`${url}/v1/metrics`, { headers: token ? { authorization: `Bearer ${token}` } : {} })
          ).text()
        )
          .split("\n")
          .find((line) => line.startsWith(name))
          .split(" ")[1],
      ),
  };
}
