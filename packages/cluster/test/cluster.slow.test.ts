import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { clusterRunner } from "@splfr/cluster";
import { decode, deliver, openLibrary, openTask, place } from "@splfr/store";
import { Queue } from "bullmq";
import { expect, onTestFinished } from "vitest";
import { blockScheme, readResult } from "../../../test/support/blocks.js";
import { cli } from "../../../test/support/cli.js";
import {
  DELIVER,
  demands,
  files,
  jobsIn,
  PLACE,
  placeIn,
  shared,
  spawnWorker,
  workerHere,
} from "../../../test/support/cluster.js";
import { differenceOf } from "../../../test/support/data.js";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { redisTest } from "../../../test/support/needs.js";
import { until } from "../../../test/support/processes.js";
import { startRedis } from "../../../test/support/redis.js";
import { idOf } from "../src/protocol.js";

redisTest(
  "a cluster writes the same bytes as the inline runner, wherever the folder is mounted",
  async () => {
    const { url, client } = await startRedis();
    const at = shared();
    const mount = sandbox()("mount");
    symlinkSync(at(), mount);
    await workerHere({ redis: url, folder: mount, threads: 2 });
    const runner = clusterRunner({ redis: url, folder: at() });
    // The same task is then run inline, so that even the ids in the headers agree.
    const compared = {
      async run(task, done) {
        let finished = 0;
        await runner.run(task, () => (finished++, done()));
        expect(finished).toBe(task.stripes);
        expect(finished).toBeGreaterThan(2);
        const written = snapshot(at());
        const inline = openTask(task.folder);
        for (let stripe = 0; stripe < task.stripes; stripe++) inline.run(stripe);
        const changed = Object.entries(snapshot(at())).filter(([name, bytes]) => bytes !== written[name]);
        expect(changed.map(([name]) => name)).toEqual([]);
      },
    };
    await placeIn(at, "placed", compared);
    await deliver(at("placed/server"), { demands, out: at("cluster"), runner });
    await deliver(at("placed/server"), { demands, out: at("inline"), round: 0 });
    expect(differenceOf(readFileSync(at("cluster")), readFileSync(at("inline")))).toBe("none");
    await expect.poll(() => jobsIn(client)).toEqual([]);
  },
);

redisTest("a cluster fills caches, makes keys and delivers in blocks", async () => {
  const { url } = await startRedis();
  const at = shared();
  await workerHere({ redis: url, folder: at(), threads: 2 });
  const cluster = clusterRunner({ redis: url, folder: at() });
  const jobs = [];
  const runner = { ...cluster, run: (task, done) => (jobs.push(task.stripes), cluster.run(task, done)) };
  const scheme = blockScheme({ files, block: 2 ** 16, variant: "s-fr", activeOnly: true });
  await place(await openLibrary(at("library")), scheme, { out: at("placed"), keysFor: 10e6, runner });
  await deliver(at("placed/server"), { demands: [{ files: [1, 2] }, null, 0], out: at("broadcast"), runner });
  await decode(at("placed/user-1"), at("broadcast"), { out: at("result") });
  expect(jobs.map((count) => count > 1)).toEqual([true, true, true]);
  const { bandicoot, capybara } = readResult(at("result"));
  expect([differenceOf(bandicoot, files[1]), differenceOf(capybara, files[2])]).toEqual(["none", "none"]);
});

redisTest("the command's workers run a plugin's scheme", async () => {
  const { url } = await startRedis();
  const at = shared();
  await spawnWorker(url, at());
  const splfr = cli(at());
  await splfr.ok(`${PLACE} --scheme secretive --redis ${url}`);
  await splfr.ok(`${DELIVER} --redis ${url}`);
  await splfr.ok("decode placed/user-1 broadcast --out result");
  expect(differenceOf(readFileSync(at("result")), files[0])).toBe("none");
});

redisTest("Redis sees no file name, content, key or demand, even when a job fails", async () => {
  const { url, client } = await startRedis();
  const monitor = await client.monitor();
  onTestFinished(() => monitor.disconnect());
  const seen = [];
  monitor.on("monitor", (_, args) => seen.push(args));
  const at = shared(["first secret text", "second secret text", "third secret text"]);
  await workerHere({ redis: url, folder: at() });
  const runner = clusterRunner({ redis: url, folder: at() });
  const { placement } = await placeIn(at, "placed", runner);
  await deliver(at("placed/server"), { demands, out: at("broadcast"), runner });
  writeFileSync(at("library/bandicoot"), "second SECRET text");
  await expect(
    deliver(at("placed/server"), { demands, out: at("again"), round: 0, runner }),
  ).rejects.toMatchObject({
    kind: "damaged",
    message: expect.stringMatching(/bandicoot has changed/),
  });
  await client.echo("end");
  await until(() => seen.some(([command]) => command === "echo"));

  // Keys and queries could be in any encoding, so all that is stored must be of a known form.
  const words = seen.flat().filter((word) => !word.includes("redis.call"));
  expect(words.join(" ")).not.toMatch(/aardvark|bandicoot|capybara|library|secret|changed/i);
  const job = `{"placement":"${placement}","folder":"(placed/server|\\.splfr-[\\w-]+)/\\.splfr-[\\w-]+","round":0,"stripe":0}`;
  const known = new RegExp(
    `^(${job}|{"stripe":0,"outcome":"(done|failed)"}|{"[^"]*":0}|{"\\w+":.*"jobId".*}|{"jobId".*})$`,
  );
  const records = words.filter((word) => word.startsWith("{"));
  expect(records.filter((word) => !known.test(word))).toEqual([]);
  expect(records).toContain('{"stripe":0,"outcome":"failed"}');
  const fields = seen
    .filter(([command]) => /^hm?set$/i.test(command))
    .flatMap((args) => args.slice(2).filter((_, n) => n % 2 === 0));
  expect(fields).toContain("data");
  expect(fields.filter((field) => /reason|stack|progress/i.test(field))).toEqual([]);
});

redisTest("a job that points outside the worker's folder touches nothing", async () => {
  const { url, client } = await startRedis();
  const at = shared(["a", "b", "c"]);
  const inside = sandbox();
  symlinkSync(at(), inside("link"));
  const log = await workerHere({ redis: url, folder: inside() });
  const queue = new Queue("stripes", { connection: client, prefix: "splfr" });
  const misdirected = {
    async run({ folder, placement, round }) {
      const routes = [folder, `../..${folder.slice(at("../..").length)}`, folder.replace(at(), "link")];
      const jobs = routes.map((route) => ({ placement, folder: route, round, stripe: 0 }));
      for (const job of jobs) mkdirSync(`${folder}/inbox-${idOf(job)}`);
      const before = snapshot(at());
      for (const job of [null, ...jobs]) await queue.add("stripe", job);
      await until(() => log.length === 4);
      expect(snapshot(at())).toEqual(before);
      throw new Error("all refused");
    },
  };
  await expect(placeIn(at, "placed", misdirected)).rejects.toThrow("all refused");
  expect(log.slice(1)).toEqual(Array(3).fill(expect.stringMatching(/^skipped a job/)));
  expect(readdirSync(inside())).toEqual(["link"]);

  await expect(placeIn(at, "placed", clusterRunner({ redis: url, folder: at() }))).rejects.toMatchObject({
    kind: "input",
    message: expect.stringMatching(/a worker cannot find .* in its shared folder/),
  });
});

redisTest("a worker does not follow a link out of the library", async () => {
  const { url } = await startRedis();
  const at = shared(["a", "b", "c"].map((text) => text.repeat(9)));
  symlinkSync(sandbox({ outside: "private" })("outside"), at("library/dingo"));
  await workerHere({ redis: url, folder: at() });
  await cli(at()).fails(`${PLACE} --redis ${url}`, 2, /dingo lies outside/);
});

redisTest(
  "the queue stays short, is refilled if Redis forgets it, and is emptied when workers are gone",
  async () => {
    const { url, client } = await startRedis();
    const at = sandbox({ "task/task": "" });
    const task = { folder: at("task"), placement: "00", round: 0, stripes: 1e9, bytes: 0 };
    const running = clusterRunner({ redis: url, folder: at(), timeout: 3000 }).run(task, expect.unreachable);
    const failed = expect(running).rejects.toMatchObject({
      kind: "system",
      message: expect.stringMatching(/no worker/),
    });
    const full = async () => (await client.llen("splfr:stripes:wait")) === 256;
    await until(full);
    await client.flushall();
    await until(full);
    expect(await jobsIn(client)).toHaveLength(256);
    await failed;
    expect(await jobsIn(client)).toEqual([]);
    expect(readdirSync(at("task"))).toEqual(["task"]);
  },
);

redisTest("all workers dying in mid-run is an error, and leaves nothing", async () => {
  const { url, client } = await startRedis();
  const at = shared();
  const worker = await spawnWorker(url, at());
  const placing = placeIn(at, "placed", clusterRunner({ redis: url, folder: at(), timeout: 2000 }));
  await until(() => client.llen("splfr:stripes:active"));
  worker.kill("SIGKILL");
  await expect(placing).rejects.toThrow(/no worker has been alive/);
  expect(readdirSync(at())).toEqual(["demands.txt", "library"]);
});
