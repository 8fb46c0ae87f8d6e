import { readdirSync } from "node:fs";
import { connect } from "node:net";
import { Pda, STAR_CELL } from "@splfr/core";
import { inspect } from "@splfr/store";
import { expect, onTestFinished, test, vi } from "vitest";
import { disk } from "../../packages/store/dist/disk/disk.js";
import { inShell } from "../support/cli.js";
import { rootTest } from "../support/needs.js";
import { failure, PDA, placed, workplace } from "../support/placed.js";
import { startServer } from "../support/processes.js";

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

rootTest(
  "fetch finds that its disk is too small before it spends keys, and uses one with just enough",
  async () => {
    const { at, splfr } = workplace({ "lib/a.bin": Buffer.alloc(900_000) });
    await splfr.ok(`place lib ${PDA} --out whole`);
    await splfr.ok(
      `place lib ${PDA} --variant sp-fr --active-only --block 30000 --keys-for 900kB --out blocks`,
    );
    for (const placement of ["whole", "blocks"]) {
      const { url } = await startServer(at(), `${placement}/server --port 0 --deadline 0.01`);
      const fetchTo = (size) =>
        inShell(
          at(),
          `mkdir -p v; mount -t tmpfs -o size=${size} none v; splfr fetch ${url} ${placement}/user-1 --demand a.bin --out v/a`,
          { before: ["unshare", "--mount"] },
        );
      // The result takes 900 kB, and the broadcast half as much.
      for (const size of ["256k", "1100k"])
        expect(fetchTo(size)).toMatchObject({ status: 5, stderr: expect.stringMatching(/not enough space/) });
      expect((await inspect(at(placement, "user-1"))).spentRounds).toBe(0);
      expect(fetchTo("1400k")).toMatchObject({ status: 0 });
    }
  },
);
