import { existsSync, readFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { clusterRunner, runWorker } from "@splfr/cluster";
import { expect } from "vitest";
import { cli } from "../../../test/support/cli.js";
import {
  DELIVER,
  eventsIn,
  files,
  PLACE,
  placeIn,
  shared,
  spawnSplfr,
  spawnWorker,
  workerHere,
} from "../../../test/support/cluster.js";
import { differenceOf } from "../../../test/support/data.js";
import { snapshot } from "../../../test/support/folders.js";
import { redisTest } from "../../../test/support/needs.js";
import { PDA, workplace } from "../../../test/support/placed.js";
import { start, until } from "../../../test/support/processes.js";
import { startRedis } from "../../../test/support/redis.js";

redisTest("with one of two workers killed in mid-job, the placement still decodes", async () => {
  const { url, client } = await startRedis();
  const at = shared();
  const splfr = cli(at());
  const doomed = await spawnWorker(url, at());
  const placing = spawnSplfr(`${PLACE} --redis ${url}`, at());
  await until(() => client.llen("splfr:stripes:active"));
  doomed.kill("SIGSTOP"); // It keeps its job until the other has started.
  const survivor = await spawnWorker(url, at());
  doomed.kill("SIGKILL");
  expect(await placing.ended, placing.output).toBe(0);
  expect(await eventsIn(client)).toContain("stalled");

  await splfr.ok(`${DELIVER} --redis ${url}`);
  for (const [n, file] of files.entries()) {
    await splfr.ok(`decode placed/user-${n + 1} broadcast --out result-${n}`);
    expect(differenceOf(readFileSync(at(`result-${n}`)), file)).toBe("none");
  }
  await splfr.ok(`refill placed/server --out keys --redis ${url}`);
  survivor.kill("SIGTERM");
  expect(await survivor.ended).toBe(0);
});

redisTest(
  "a job that computes for longer than a lock lasts keeps it, also while its worker stops",
  async () => {
    const { url, client } = await startRedis();
    const at = shared(["a", "b", "c"]);
    const slow =
      "Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6500); export default () => {};";
    const stop = new AbortController();
    const kernelModule = `data:text/javascript,${slow}`;
    const stopped = runWorker({ redis: url, folder: at(), kernelModule, signal: stop.signal });
    const placing = placeIn(at, "placed", clusterRunner({ redis: url, folder: at(), timeout: 4000 }));
    await until(() => client.llen("splfr:stripes:active"));
    await workerHere({ redis: url, folder: at() }); // It would take over a job that had lost its lock.
    stop.abort();
    await Promise.all([placing, stopped]);
    expect((await eventsIn(client)).filter((event) => /active|stalled/.test(event))).toEqual(["active"]);
  },
);

redisTest("no worker alive is exit 5, and spends no round", async () => {
  const { url } = await startRedis();
  const at = shared(["a", "b", "c"]);
  const splfr = cli(at());
  await splfr.ok(PLACE);
  const dead = await spawnWorker(url, at());
  dead.kill("SIGKILL");
  await dead.ended;
  const before = snapshot(at());
  await splfr.fails(`${DELIVER} --redis ${url}`, 5, /no worker has been alive on redis:\S+ for 10 seconds/);
  expect(snapshot(at())).toEqual(before);
});

redisTest(
  "Redis dying in mid-run is exit 5 for the command and the worker, without the password",
  async () => {
    const { url, client, kill } = await startRedis("swordfish");
    const at = shared();
    const worker = await spawnWorker(url, at());
    const placing = spawnSplfr(`${PLACE} --redis ${url} --debug`, at());
    const wrong = spawnSplfr(`worker --redis ${url.replace("swordfish", "swordfisk")} --debug`, at());
    await until(() => client.llen("splfr:stripes:active"));
    worker.kill("SIGSTOP");
    expect(await wrong.ended).toBe(5);
    expect(wrong.output).toMatch(/WRONGPASS/);
    kill("SIGKILL");
    worker.kill("SIGCONT");
    for (const each of [placing, worker]) {
      expect(await each.ended, each.output).toBe(5);
      expect(each.output).toMatch(/Redis at redis:\/\/127.0.0.1:\d+ has not answered for 10 seconds/);
    }
    expect(placing.output + worker.output + wrong.output).not.toMatch(/swordfis/);
    expect(existsSync(at("placed"))).toBe(false);
  },
);

redisTest("a worker that was suspended for longer than it waits for Redis goes on", async () => {
  const { url } = await startRedis();
  const { at, splfr } = workplace();
  const worker = start(at(), `worker --redis ${url}`);
  await until(() => worker.stderr.includes("working on"));
  worker.child.kill("SIGSTOP");
  await setTimeout(11_000);
  worker.child.kill("SIGCONT");
  await splfr.ok(`place lib ${PDA} --out p --redis ${url}`);
  worker.child.kill("SIGTERM");
  expect(await worker.exit).toBe(0);
});
