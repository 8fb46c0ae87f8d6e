import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { clusterRunner, runWorker } from "@splfr/cluster";
import { createScheme, GF } from "@splfr/core";
import { man } from "@splfr/pda-man";
import { deliver, openLibrary, openTask, place } from "@splfr/store";
import { Queue } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { idOf } from "../packages/cluster/src/protocol.js";
import { cli, SPLFR } from "./support/cli.js";
import { differenceOf, filesOf, seeded } from "./support/data.js";
import { sandbox, snapshot } from "./support/folders.js";
import { redisTest } from "./support/needs.js";
import { freePort, start, startRedis, until } from "./support/redis.js";

const names = ["aardvark", "bandicoot", "capybara"];
const files = filesOf(GF(256), [9_000_001, 5_000_000, 12]);
const scheme = createScheme({ pda: man.build({ users: 3, t: 1 }), files: 3 });
const demands = [0, 1, [7, 0, 9]];
const PLACE = "place library --pda man:users=3,t=1 --out placed";
const DELIVER = "deliver placed/server --demands demands.txt --out broadcast";

const shared = (contents = files) =>
  sandbox({
    ...Object.fromEntries(names.map((name, n) => [`library/${name}`, contents[n]])),
    "demands.txt": names.join("\n"),
  });
const placeIn = async (at, out, runner) =>
  place(await openLibrary(at("library")), scheme, { out: at(out), random: seeded(1), runner });
const spawnSplfr = (line, cwd) => start(process.execPath, [SPLFR, ...line.split(" ")], cwd);
const jobsIn = (client) => client.keys("splfr:stripes:*-[0-9]*");
const eventsIn = async (client) =>
  (await client.xrange("splfr:stripes:events", "-", "+")).map(([, fields]) => fields[1]);

async function spawnWorker(url, cwd) {
  const worker = spawnSplfr(`worker --redis ${url}`, cwd);
  await worker.says("working on");
  return worker;
}

/** A worker in this process, until the test ends. Gives its log. */
async function workerHere(options) {
  const stop = new AbortController();
  const log = [];
  const stopped = runWorker({ ...options, signal: stop.signal, log: (line) => log.push(line) });
  onTestFinished(() => (stop.abort(), stopped));
  await until(() => log.length > 0);
  return log;
}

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

test("Redis out of reach is exit 5, and data outside the shared folder is exit 2", async () => {
  const at = shared(["a", "b", "c"]);
  const splfr = cli(at());
  const url = `redis://me:swordfish@127.0.0.1:${await freePort()}`;
  for (const command of [PLACE, "worker"])
    await splfr.fails(
      `${command} --redis ${url}`,
      5,
      /^splfr: Redis at redis:\/\/127.0.0.1:\d+ is out of reach/,
    );
  await splfr.fails(`${PLACE} --redis ${url} --shared library`, 2, /lies outside the shared folder/);
  await splfr.fails(`worker --redis ${url} --shared nowhere`, 2, /there is no folder nowhere/);
  expect(readdirSync(at())).toEqual(["demands.txt", "library"]);
});

test.each([
  "swordfish",
  "http://:swordfish@127.0.0.1",
  "redis://me:12/swordfish@127.0.0.1",
  "redis://:swordfish%@127.0.0.1",
])("%s is refused, and not quoted", (redis) => {
  expect(() => clusterRunner({ redis, folder: "." })).toThrow(/^(?!.*swordfish)that is not a Redis URL/);
});
