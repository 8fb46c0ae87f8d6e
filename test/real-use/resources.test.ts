import { existsSync, readdirSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { setTimeout } from "node:timers/promises";
import { createScheme, GF, Pda, STAR_CELL } from "@splfr/core";
import { fetchDemand } from "@splfr/net";
import { inspect, openLibrary, place, threadRunner } from "@splfr/store";
import { expect, onTestFinished, test, vi } from "vitest";
import { disk } from "../../packages/store/dist/disk/disk.js";
import { inShell } from "../support/cli.js";
import { filesOf } from "../support/data.js";
import { IN_MEMORY, sandbox } from "../support/folders.js";
import { redisTest, rootTest } from "../support/needs.js";
import { failure, PDA, placed, SMALL, workplace } from "../support/placed.js";
import { start, startServer, until } from "../support/processes.js";
import { startRedis } from "../support/redis.js";

const allCached = (users) => Pda.from({ K: users, F: 1, cells: new Int32Array(users).fill(STAR_CELL) });

test("more than 100,000 users are refused before anything is written", async () => {
  const { at, splfr, placeAt } = workplace();
  const made = vi.spyOn(disk, "mkdir").mockImplementation((path) => expect(path).not.toMatch(/draft/));
  onTestFinished(() => made.mockRestore());
  await expect(placeAt("p", { scheme: { pda: allCached(100_001) } })).rejects.toMatchObject(
    failure("input", /limit of 100000/),
  );
  await splfr.fails("run lib --users 1000000 --memory 2", 2, /limit of 100000/);
  expect(readdirSync(at())).toEqual(["demands", "lib"]);
});

rootTest(
  "a volume without room is found before anything is written, and one with just enough is used",
  () => {
    const { at } = workplace({ "lib/a.bin": Buffer.alloc(1_000_000) });
    const onVolume = (options, line) =>
      inShell(at(), `mkdir -p v; mount -t tmpfs -o ${options} none v; TMPDIR=v splfr ${line}`, {
        before: ["unshare", "--mount"],
      });
    // Two caches of half a file and half a file of keys, the pads, and the security keys while they are dealt: 3 MB.
    for (const [options, line] of [
      ["size=2500k", `place lib ${PDA} --out v/p`],
      ["size=2500k", `run lib ${PDA}`],
      ["nr_inodes=100", "place lib --pda man:users=50,t=1 --out v/p"],
    ])
      expect(onVolume(options, line)).toMatchObject({
        status: 5,
        stderr: expect.stringMatching(/not enough space.* needed/),
      });
    expect(onVolume("size=3100k", `place lib ${PDA} --out v/p`)).toMatchObject({ status: 0 });
  },
);

test("no thread is ended while it loads, when a job fails on another", async () => {
  const { at, placeAt } = workplace({
    "lib/a.bin": filesOf(GF(256), [9_000_000])[0],
    // The first thread to load this fails as soon as the second has begun, which takes its time.
    "kernel.mjs": `
      import { existsSync, writeFileSync } from "node:fs";
      import { setTimeout } from "node:timers/promises";
      const at = (name) => new URL(name, import.meta.url);
      try {
        writeFileSync(at("first"), "", { flag: "wx" });
        while (!existsSync(at("second"))) await setTimeout(10);
      } catch {
        writeFileSync(at("second"), "");
        await setTimeout(1000);
        writeFileSync(at("loaded"), "");
      }
      export default () => { throw new Error("no kernel"); };`,
  });
  const runner = threadRunner({ threads: 2, kernelModule: at("kernel.mjs") });
  await expect(placeAt("p", { runner })).rejects.toThrow(/no kernel/);
  expect(existsSync(at("loaded"))).toBe(true);
});

test("placing many large caches holds few descriptors", async () => {
  const at = sandbox({ ...SMALL, "lib/a.bin": Buffer.alloc(9_000_000) }, IN_MEMORY);
  let [open, most, calls] = [0, 0, 0];
  const { flush } = disk;
  const counted = vi.spyOn(disk, "flush").mockImplementation((path) => {
    calls++;
    most = Math.max(most, ++open);
    return flush(path).finally(() => open--);
  });
  onTestFinished(() => counted.mockRestore());
  const inline = threadRunner({ threads: 1 });
  // The work goes on until every cache has been sent to the disk once.
  const runner = { run: (task, done) => inline.run(task, done).then(() => until(() => calls >= 12)) };
  const scheme = createScheme({ pda: allCached(12), files: 2 });
  await place(await openLibrary(at("lib")), scheme, { out: at("p"), runner });
  expect(most).toBeLessThanOrEqual(4);
});

test("a server with 256 descriptors serves 300 clients that wait for one round", async () => {
  const at = sandbox(SMALL, IN_MEMORY);
  const scheme = createScheme({ trivial: { users: 300, memory: 1 }, files: 2, variant: "p-lfr" });
  await place(await openLibrary(at("lib")), scheme, { out: at("p") });
  const server = await startServer(at(), "p/server --port 0 --deadline 600", "ulimit -n 256;");
  await Promise.all(
    Array.from({ length: 300 }, async (_, user) => {
      await fetchDemand(server.url, at(`p/user-${user + 1}`), { demand: 0, out: at(`results/${user}/a`) });
      expect(readFileSync(at(`results/${user}/a`), "utf8")).toBe(SMALL["lib/a.bin"]);
    }),
  );
  expect(server.stderr).not.toMatch(/failed/);
});

test("requests that were queued on a connection give their room back when it closes", async () => {
  const { at } = await placed();
  const { placement } = await inspect(at("p/server"));
  const server = await startServer(at(), "p/server --port 0", "ulimit -n 100;");
  const route = `/v1/placements/${placement}/rounds/1?wait=`;
  const statusOfWait = async () => (await fetch(`${server.url}${route}0.01`)).status;
  const socket = connect(new URL(server.url).port, "127.0.0.1");
  socket.write(`GET ${route}25 HTTP/1.1\r\nHost: x\r\n\r\n`.repeat(9));
  await expect.poll(statusOfWait, { timeout: 20_000 }).toBe(429);
  socket.destroy();
  await expect.poll(statusOfWait, { timeout: 20_000 }).toBe(200);
});

test("where WebAssembly gets no memory, the portable kernel takes over with a warning", () => {
  const { at } = workplace();
  const { stdout, stderr } = inShell(
    at(),
    `ulimit -v 8000000; NODE_OPTIONS=--no-addons splfr run lib ${PDA} --json`,
  );
  expect(stderr).toMatch(/^splfr: warning: WebAssembly gets no memory.*\n$/);
  expect(JSON.parse(stdout)).toMatchObject({ kernel: "portable", verified: true });
});

for (const denied of ["-@scripting", "-bzpopmin"]) {
  redisTest(`a worker whose Redis user has ${denied} exits with Redis's answer`, async () => {
    const { url, client } = await startRedis();
    await client.acl("SETUSER", "limited", "on", ">hunter2", "~*", "&*", "+@all", denied);
    const worker = start(sandbox()(), `worker --redis ${url.replace("//", "//limited:hunter2@")}`);
    expect([await worker.exit, worker.stderr]).toEqual([
      5,
      expect.stringMatching(/refused a command \(NOPERM/),
    ]);
    expect(worker.stderr).not.toContain("hunter2");
  });
}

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
