import { existsSync, readdirSync, readFileSync } from "node:fs";
import { plan } from "@splfr/analysis";
import { audit } from "@splfr/audit";
import { enrol, fetchDemand, serve } from "@splfr/net";
import manPlugin from "@splfr/pda-man";
import { createRegistry } from "@splfr/pda-registry";
import {
  addKeys,
  decode,
  deliver,
  inspect,
  openLibrary,
  place,
  refill,
  run,
  threadRunner,
} from "@splfr/store";
import { describe, expect, test } from "vitest";
import { differenceOf } from "../support/data.js";
import { sandbox, snapshot } from "../support/folders.js";
import { until } from "../support/processes.js";
import { served } from "../support/served.js";
import { MANY_STRIPES, system } from "./front-ends.js";

const REASON = new Error("no longer wanted");
const { scheme, files } = system({ lengths: MANY_STRIPES });
const demands = [0, 1, 0];

/** Options whose signal fires as the first stripe is done, and which count the stripes. */
function stopping() {
  const controller = new AbortController();
  const options = { signal: controller.signal, stripes: 0 };
  options.progress = () => (options.stripes++, controller.abort(REASON));
  return options;
}

async function workplace() {
  const at = sandbox(Object.fromEntries(files.map((bytes, n) => [`library/${1000 + n}`, bytes])));
  const library = await openLibrary(at("library"));
  await place(library, scheme, { out: at("placed") });
  return { at, library, server: at("placed/server") };
}

describe("a signal stops work on files with its reason, and leaves no output", () => {
  test.each([
    ["place", ({ library }, options) => place(library, scheme, options)],
    ["refill", ({ server }, options) => refill(server, options)],
    ["run", ({ library }, options) => run(library, scheme, Object.assign(options, { demands }))],
  ])("%s", async (_, work) => {
    const paths = await workplace();
    const before = snapshot(paths.at());
    const options = Object.assign(stopping(), { out: paths.at("out") });
    await expect(work(paths, options)).rejects.toBe(REASON);
    expect(options.stripes).toBe(1);
    expect(snapshot(paths.at())).toEqual(before);
  });

  test("place on threads, once the jobs in hand are done", async () => {
    const { at, library } = await workplace();
    const options = Object.assign(stopping(), { out: at("out"), runner: threadRunner({ threads: 2 }) });
    await expect(place(library, scheme, options)).rejects.toBe(REASON);
    expect(options.stripes).toBeLessThanOrEqual(2);
    expect(readdirSync(at())).toEqual(["library", "placed"]);
  });

  test("deliver spends nothing if it has not begun, and is resumed if it has; so is decode", async () => {
    const { at, server } = await workplace();
    const out = at("broadcast");
    await expect(deliver(server, { demands, out, signal: AbortSignal.abort(REASON) })).rejects.toBe(REASON);
    expect((await inspect(server)).spentRounds).toBe(0);
    await expect(deliver(server, { demands, out, ...stopping() })).rejects.toBe(REASON);
    expect([existsSync(out), (await inspect(server)).unfinishedRounds]).toEqual([false, [0]]);
    await deliver(server, { demands, out });

    const decoding = (options) => decode(at("placed/user-2"), out, { out: at("result"), ...options });
    await expect(decoding(stopping())).rejects.toBe(REASON);
    expect(readdirSync(at())).toEqual(["broadcast", "library", "placed"]);
    await decoding();
    expect(differenceOf(readFileSync(at("result")), files[1])).toBe("none");
  });

  test("decode, while it waits for a stream that has fallen silent", async () => {
    const { at } = await workplace();
    const controller = new AbortController();
    async function* silent() {
      yield Buffer.from("splfr-");
      controller.abort(REASON);
      await new Promise(() => undefined);
    }
    const options = { out: at("result"), signal: controller.signal };
    await expect(decode(at("placed/user-1"), { name: "a pipe", bytes: silent() }, options)).rejects.toBe(
      REASON,
    );
  });

  test("addKeys", async () => {
    const { at, server } = await workplace();
    await refill(server, { out: at("refill") });
    const cache = at("placed/user-1");
    await expect(addKeys(cache, [at("refill")], { signal: AbortSignal.abort(REASON) })).rejects.toBe(REASON);
    expect((await inspect(cache)).roundsLeft).toBe(1);
  });
});

describe("over the network", () => {
  test("a signal stops a client that waits for its round, which can pick the result up later", async () => {
    const { at, url, expectFetch } = await served();
    const controller = new AbortController();
    const waiting = fetchDemand(url, at("placed/user-1"), {
      demand: 1,
      out: at("out"),
      signal: controller.signal,
    });
    await until(() => existsSync(at("placed/server/served/round-1/query-1")));
    controller.abort(REASON);
    await expect(waiting).rejects.toBe(REASON);
    expect(existsSync(at("out"))).toBe(false);
    expect(await Promise.all([expectFetch("placed/user-2", 0), expectFetch("placed/user-1", 1)])).toEqual([
      0, 0,
    ]);
  });

  test("a signal stops an enrolment, and closes a server", async () => {
    const controller = new AbortController();
    const { at, url, token } = await served({ signal: controller.signal });
    const signal = AbortSignal.abort(REASON);
    await expect(enrol(url, at("new"), { token: token(1), signal })).rejects.toBe(REASON);
    await expect(serve(at("placed/server"), { port: 0, signal })).rejects.toBe(REASON);
    expect((await fetch(`${url}/v1/status`)).status).toBe(200);
    controller.abort();
    await until(() =>
      fetch(`${url}/v1/status`).then(
        () => false,
        () => true,
      ),
    );
  });
});

test("the auditor and the planner, which never pause, hear a signal from the code that they call", () => {
  const controller = new AbortController();
  const small = system().scheme;
  let runs = 0;
  const place = (...args) => (++runs === 20 && controller.abort(REASON), small.place(...args));
  expect(() => audit({ ...small, place }, { signal: controller.signal })).toThrow(REASON);
  expect(runs).toBe(20);

  const registry = createRegistry();
  registry.use(manPlugin);
  expect(() => plan({ registry, files: 4, users: 4, memory: 2, signal: controller.signal })).toThrow(REASON);
});
