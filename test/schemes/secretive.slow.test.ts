/** A plugin's family through the command, on real files. */
import { createHash } from "node:crypto";
import { cpSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { GF } from "@splfr/core";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { filesOf, wanted } from "../support/data.js";
import { sandbox } from "../support/folders.js";
import { start, startServer } from "../support/processes.js";

const asFolder = (files) => Object.fromEntries(files.map((bytes, n) => [`library/f${n + 1}`, bytes]));
const pathsUnder = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());
const sha256 = (bytes) => createHash("sha256").update(bytes).digest();
const isSame = (path, bytes) => readFileSync(path).equals(bytes);
const SMALL = "--pda man:users=3,t=1 --scheme secretive";

// (K, F, Z, S) = (5, 10, 4, 10), with D = C(4, 2) and C(3, 2).
test.each([
  [1, 6],
  [2, 3],
])(
  "against %i, with D = %i, caches and broadcast are within 1 per cent and 64 KiB of M·B and R·B, over several stripes",
  async (colluders, D) => {
    const B = 3_000_001;
    const files = filesOf(GF(256), [B, B, B, B]);
    const at = sandbox({ ...asFolder(files), "demands.txt": "f1\nf2\nf4\nf1 + 3*f3\nf2\n" });
    const splfr = cli(at());
    await splfr.ok(
      `place library --pda man:users=5,t=2 --scheme secretive:colluders=${colluders} --rounds 2 --out placed`,
    );
    await splfr.ok("deliver placed/server --demands demands.txt --out broadcast");
    const expectNear = (bytes, inFiles) =>
      expect(Math.abs(bytes - inFiles * B)).toBeLessThan(0.01 * inFiles * B + 65536);
    expectNear(statSync(at("broadcast")).size, 10 / D);
    for (const [n, demand] of [0, 1, 3, [1, 0, 3, 0], 1].entries()) {
      const cache = `placed/user-${n + 1}`;
      expectNear(
        pathsUnder(at(cache)).reduce((bytes, path) => bytes + statSync(path).size, 0),
        (4 * 4 + 2 * 6) / D,
      );
      await splfr.ok(`decode ${cache} broadcast --out result-${n}`);
      expect(isSame(at(`result-${n}`), wanted(GF(256), files, demand))).toBe(true);
    }
  },
);

test("the cache of an all-zero library does not compress, and holds no file's hash", async () => {
  const zeros = Buffer.alloc(200_000);
  const at = sandbox(asFolder([zeros, zeros, zeros]));
  // A file of one stripe has the hash of its hash in a cache.
  const hashes = [sha256(zeros), sha256(sha256(zeros))].flatMap((hash) => [hash, hash.toString("hex")]);
  async function look(flags, out) {
    await cli(at()).ok(`place library ${flags} --out ${out}`);
    const all = Buffer.concat(pathsUnder(at(out, "user-2")).map((path) => readFileSync(path)));
    // Equal shares of equal files would lie too far apart for gzip, so they are looked for too.
    const content = readFileSync(at(out, "user-2/content"));
    const piece = content.subarray(1000, 1032);
    return {
      compresses: gzipSync(all).length < 0.99 * all.length,
      repeats: content.indexOf(piece) !== content.lastIndexOf(piece),
      hasHash: hashes.some((hash) => all.includes(hash)),
    };
  }
  expect(await look(SMALL, "secretive")).toEqual({ compresses: false, repeats: false, hasHash: false });
  expect(await look("--pda man:users=3,t=1", "plain")).toEqual({
    compresses: true,
    repeats: true,
    hasHash: true,
  });
});

test.each(["", " --encrypt"])(
  "the same shares serve refilled rounds, of unequal files and from queries%s",
  async (more) => {
    const files = filesOf(GF(256), [7_000_000, 0, 1, 90_000]);
    const at = sandbox(asFolder(files));
    const splfr = cli(at());
    await splfr.ok(`place library ${SMALL}${more} --threads 2 --out placed`);
    await splfr.ok("refill placed/server --rounds 2 --threads 2 --out more");
    for (const user of [1, 2, 3]) await splfr.ok(`add-keys placed/user-${user} more/user-${user}`);
    for (const round of [2, 3]) {
      const fileOf = (user) => (2 * round + user) % 4;
      for (const user of [1, 2])
        await splfr.ok(
          `query placed/user-${user} --round ${round} --demand f${fileOf(user) + 1} --out q${user} --force`,
        );
      await splfr.ok("deliver placed/server --queries q1 q2 --threads 2 --out broadcast --force");
      for (const user of [1, 2]) {
        await splfr.ok(`decode placed/user-${user} broadcast --out result --force`);
        expect(isSame(at("result"), files[fileOf(user)])).toBe(true);
      }
      await splfr.fails("decode placed/user-3 broadcast --out nothing", 2, /not served/);
    }
    expect((await splfr.json("inspect placed/user-1")).scheme).toMatchObject({
      colluders: 1,
      scheme: { family: "secretive", params: { colluders: 1 }, plugin: "@splfr/scheme-secretive" },
    });
  },
);

test("serve hands out the caches, and answers two of three clients", async () => {
  const files = filesOf(GF(256), [40_000, 30_000, 5]);
  const at = sandbox(asFolder(files));
  await cli(at()).ok(`place library ${SMALL} --out placed`);
  const { url } = await startServer(at(), "placed/server --port 0 --deadline 1");
  for (const user of [1, 2]) cpSync(at(`placed/user-${user}/token`), at(`cache-${user}/token`));
  for (const user of [1, 2]) await cli(at()).ok(`enrol ${url} cache-${user}`);
  await cli(at()).ok("refill placed/server --out more");
  for (const user of [1, 2]) await cli(at()).ok(`add-keys cache-${user} more/user-${user}`);
  const clients = [1, 2].map((user) =>
    start(at(), `fetch ${url} cache-${user} --demand f${user} --out result-${user}`),
  );
  for (const [n, client] of clients.entries()) {
    expect(await client.exit, client.stderr).toBe(0);
    expect(isSame(at(`result-${n + 1}`), files[n])).toBe(true);
  }
});

test("a plan's bytes hold for the placement that it gives, and advise no mode that the scheme lacks", async () => {
  const at = sandbox(asFolder(filesOf(GF(256), [300_000, 20_000, 1000, 100, 0])));
  const splfr = cli(at());
  const { best, advice } = await splfr.json(
    "plan library --users 5 --memory 1MB --scheme secretive --out plan.json",
  );
  const ran = await splfr.json("run library --config plan.json");
  expect(ran.colluders).toBe(1);
  expect(ran.cacheBytes).toBeLessThanOrEqual(Math.min(best.cacheBytes, 1e6));
  expect(ran.broadcastBytes).toBeLessThanOrEqual(best.broadcastBytes);
  expect(advice[0]).toContain("larger than separate downloads");
  expect([...advice, ...ran.advice].join()).not.toMatch(/--block|--active-only/);
});

test("short files count to the end of their stripe, in a plan and in theory", async () => {
  const at = sandbox(asFolder([Buffer.alloc(20_000_000), ...Array(8).fill("tiny")]));
  const splfr = cli(at());
  // With t = 1, R = 2. Its cache would take 80 MB if every file were as long as the longest.
  const { best } = await splfr.json(
    "plan library --users 4 --memory 40MB --scheme secretive --out plan.json",
  );
  expect(best.broadcastBytes).toBeLessThan(2.01 * 20e6);
  const { stdout } = await splfr.ok("run library --config plan.json");
  const [measured, inTheory] = /Largest cache +(\S+) bytes +(\S+)/
    .exec(stdout)
    .slice(1)
    .map((text) => Number(text.replaceAll(",", "")));
  expect(measured).toBeLessThanOrEqual(best.cacheBytes);
  expect(measured / inTheory).toBeCloseTo(1, 2);
});

test("a config's scheme holds for all its parts, and outlasts a flag that replaces them", async () => {
  const parts = [1, 2].map((t) => ({ share: "1/2", pda: `man:users=3,t=${t}` }));
  const at = sandbox({
    ...asFolder(filesOf(GF(256), [100, 50])),
    "all.json": JSON.stringify({ scheme: "secretive", parts }),
    "one.json": JSON.stringify({ parts: [{ ...parts[0], scheme: "secretive" }, parts[1]] }),
  });
  for (const more of ["", " --pda man:users=4,t=1", " --users 3 --memory 2"])
    expect(await cli(at()).json(`run library --config all.json${more}`)).toMatchObject({ colluders: 1 });
  await cli(at()).fails("run library --config one.json", 2, /"scheme"/);
});

test("audit reports userLeakBits: none as promised, and some for plain sp-lfr and one colluder too many", async () => {
  const leaks = async (flags) => {
    const { contentLeakBits, demandLeakBits, userLeakBits } = await cli().json(
      `audit --files 3 --samples 2 ${flags}`,
    );
    return [contentLeakBits, demandLeakBits, userLeakBits];
  };
  expect(await leaks(SMALL)).toEqual([0, 0, 0]);
  expect(await leaks(`${SMALL} --colluders 2`)).toEqual([0, 0, 8]);
  expect(await leaks("--pda man:users=3,t=1")).toEqual([0, 0, 16]);
});

test("no package behind the commands knows its name", () => {
  const packages = join(import.meta.dirname, "../../packages");
  const naming = readdirSync(packages).filter((name) =>
    pathsUnder(join(packages, name, "src")).some((path) => /secretive/i.test(readFileSync(path, "utf8"))),
  );
  expect(naming).toEqual(["built-in-plugins"]);
});
