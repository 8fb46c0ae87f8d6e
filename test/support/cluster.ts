import { runWorker } from "@splfr/cluster";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { openLibrary, place } from "@splfr/store";
import { onTestFinished } from "vitest";
import { SPLFR } from "./cli.js";
import { filesOf, seeded } from "./data.js";
import { sandbox } from "./folders.js";
import { until } from "./processes.js";
import { start } from "./redis.js";

const names = ["aardvark", "bandicoot", "capybara"];
export const files = filesOf(GF(256), [9_000_001, 5_000_000, 12]);
const scheme = createScheme({ pda: man.build({ users: 3, t: 1 }), files: 3 });
export const demands = [0, 1, [7, 0, 9]];
export const PLACE = "place library --pda man:users=3,t=1 --out placed";
export const DELIVER = "deliver placed/server --demands demands.txt --out broadcast";

export const shared = (contents = files) =>
  sandbox({
    ...Object.fromEntries(names.map((name, n) => [`library/${name}`, contents[n]])),
    "demands.txt": names.join("\n"),
  });
export const placeIn = async (at, out, runner) =>
  place(await openLibrary(at("library")), scheme, { out: at(out), random: seeded(1), runner });
export const spawnSplfr = (line, cwd) => start(process.execPath, [SPLFR, ...line.split(" ")], cwd);
export const jobsIn = (client) => client.keys("splfr:stripes:*-[0-9]*");
export const eventsIn = async (client) =>
  (await client.xrange("splfr:stripes:events", "-", "+")).map(([, fields]) => fields[1]);

export async function spawnWorker(url, cwd) {
  const worker = spawnSplfr(`worker --redis ${url}`, cwd);
  await worker.says("working on");
  return worker;
}

/** A worker in this process, until the test ends. Gives its log. */
export async function workerHere(options) {
  const stop = new AbortController();
  const log = [];
  const stopped = runWorker({ ...options, signal: stop.signal, log: (line) => log.push(line) });
  onTestFinished(() => (stop.abort(), stopped));
  await until(() => log.length > 0);
  return log;
}
