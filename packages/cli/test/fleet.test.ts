import { readFileSync, writeFileSync } from "node:fs";
import { serve } from "@splfr/net";
import { expect, onTestFinished, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { PDA, workplace } from "../../../test/support/placed.js";

const OWN = `${PDA} --variant p-fr --own-keys`;

test("the commands of a fleet count users, columns and generations from 1", async () => {
  const { splfr, at, text } = workplace();
  expect(
    await splfr.json(`place lib ${OWN} --users 3 --active-only --block 8 --encrypt --out p`),
  ).toMatchObject({
    users: 3,
    columns: 2,
    ownKeys: true,
    encrypt: true,
    rounds: 0,
  });
  await splfr.fails(
    "query p/user-3 --demand a.bin --out q",
    4,
    /no unspent keys.*make-keys.*enrol --keys-for/,
  );
  writeFileSync(at("lib/c.bin"), "a third");
  expect(await splfr.json("update p/server --out patch")).toMatchObject({
    generation: 2,
    added: ["c.bin"],
    changedBlocks: 1,
  });
  expect(await splfr.json("add-user p/server --out new")).toMatchObject({
    user: 4,
    column: 2,
    generation: 2,
  });
  expect(await splfr.json("stream p/server --out stream")).toMatchObject({ generation: 2, encrypted: true });
  await splfr.fails("make-keys p/user-3 stream --keys-for 1kB", 3, /Apply the patch of generation 2 first/);
  expect(splfr.spawned.json("apply p/user-3 -", { input: readFileSync(at("patch")) })).toMatchObject({
    generation: 2,
    applied: true,
  });
  await splfr.fails("make-keys p/user-3 stream", 2, /--keys-for 50MB/);
  expect(await splfr.json("make-keys p/user-3 stream --keys-for 17")).toEqual({
    rounds: [1, 2, 3],
    roundsLeft: 3,
    block: 8,
  });
  expect(await splfr.json("remove-user p/server 1 --out keys")).toEqual({
    user: 1,
    users: 3,
    encrypted: true,
  });
  expect(await splfr.json("add-keys p/user-3 keys/user-3")).toMatchObject({ cipherKeys: 1 });
  expect(await splfr.json("query p/user-3 --demand c.bin --out q")).toMatchObject({ user: 3, roundsLeft: 2 });
  await splfr.ok("deliver p/server --queries q --out b");
  await splfr.ok("decode p/user-3 b --out result");
  expect(text("result")).toBe("a third");
  expect(await splfr.json("inspect p/server")).toMatchObject({
    generation: 2,
    users: 3,
    removedUsers: [1],
    encrypted: true,
  });
  expect(await splfr.json("inspect new")).toMatchObject({ user: 4, column: 2, generation: 2 });
});

test.each([OWN, `${PDA} --variant fr --active-only --users 5`])(
  "without --block, each file is one block: %s",
  async (flags) => {
    expect(await workplace().splfr.json(`run lib ${flags}`)).toMatchObject({
      verified: true,
      block: 14,
      blocks: 2,
    });
  },
);

test.each([
  [`${PDA} --users 3`, /is for 2 users, but "users" is 3, and .* dealt keys of sp-lfr.*--own-keys/],
  [`${PDA} --users 3 --variant fr`, /Place with --active-only/],
  [`${PDA} --users 1 --variant fr --active-only`, /Drop one of the two/],
  [`${PDA} --own-keys`, /--own-keys is for privacy keys.*--encrypt/],
])("%s is refused", (flags, message) => workplace().splfr.fails(`run lib ${flags}`, 2, message));

test.each(["one-time-keys", "encrypted", "own-keys"])("the example %s runs", async (name) => {
  const report = await cli().json(`run examples/library --config examples/${name}.json`);
  expect([report.verified, report.broadcastBytes < report.uncodedBytes]).toEqual([true, true]);
});

test("the planner shares columns in place of copying an array, where that is allowed", async () => {
  const { splfr } = workplace();
  const sizes =
    "--files 200 --file-size 1MiB --users 40 --memory 20% --max-subpacketization 45 --block auto --active-only";
  const { best } = await splfr.json(`plan ${sizes} --variant fr`);
  // Four users on each of ten columns, whose load is C(10,3)/C(10,2).
  expect(best).toMatchObject({
    load: "32/3",
    config: { users: 40, pda: { construction: "man", params: { users: 10, t: 2 } } },
  });
  expect(best.config.pda.transforms).toBeUndefined();
  expect(best.expected.broadcastBytes / best.expected.separateBytes).toBeCloseTo(1 / 3, 1);
  expect((await splfr.json(`plan ${sizes} --variant s-fr`)).best.config.users).toBeUndefined();
});

test("a plan on shared columns runs as it stands", async () => {
  const report = await cli().json(
    "run examples/library --users 12 --memory 50% --max-subpacketization 3 --variant p-fr --own-keys --block auto --active-only",
  );
  expect([report.verified, report.users, report.columns < 12]).toEqual([true, 12, true]);
});

test("a preset stands for its flags, and others override it", async () => {
  const { splfr, at } = workplace({
    "lib/large": Buffer.alloc(2_000_000),
    "fleet.json": '{ "preset": "fleet" }',
  });
  const placed = (flags) => splfr.json(`place lib ${PDA} --force --out p ${flags}`);
  const fleet = { variant: "fr", activeOnly: true, merge: true, encrypt: true };
  expect(await placed("--preset fleet")).toMatchObject(fleet);
  expect(await placed("--config fleet.json --variant lfr --block 100")).toMatchObject({
    ...fleet,
    variant: "lfr",
    block: 100,
  });
  expect(Object.keys(await placed("--preset fleet --no-merge --no-encrypt")).join()).not.toMatch(/merge/);
  expect(await splfr.json("inspect p/server")).not.toMatchObject({ encrypted: true });
  const { block, ...rest } = await placed("--preset private-fleet");
  expect(rest).toMatchObject({ variant: "p-fr", ownKeys: true, activeOnly: true, encrypt: true });
  expect(block).toBeLessThanOrEqual(2 ** 16);

  writeFileSync(at("same"), "large\nlarge\n");
  await splfr.ok("run lib --users 2 --memory 50% --preset fleet --demands same");
  await splfr.ok("plan lib --users 4 --memory 25% --preset fleet --out planned.json");
  expect(await splfr.json("place lib --config planned.json --out planned")).toMatchObject(fleet);
  for (const [flags, reason] of [
    ["--preset private-fleet --merge", /--merge sends equal demands once, and p-fr hides/],
    ["--preset fleet --variant s-fr", /s-fr has keys.*--no-merge/],
    ["--variant fr --merge", /Give --block auto and --active-only/],
    ["--preset fleat", /preset.*fleet/],
  ])
    await splfr.fails(`place lib ${PDA} --out refused ${flags}`, 2, reason);
});

test("sync, update and compact say what they did", async () => {
  const { splfr, at, text } = workplace();
  await splfr.ok(`place lib ${PDA} --preset fleet --block 8 --out p`);
  const { url, close } = await serve(at("p/server"), { port: 0, continuous: true });
  onTestFinished(close);
  const sync = `sync ${url} p/user-1 --to mirror`;
  expect((await splfr.ok(sync)).stdout).toBe(
    "mirror has 2 files of generation 1: wrote 2 (24 bytes fetched).\n",
  );
  writeFileSync(at("mirror/a.bin"), "edited");
  writeFileSync(at("lib/a.bin"), "short");
  expect((await splfr.ok("update p/server")).stdout).toMatch(
    /Started generation 2. serve hands out its patch/,
  );
  await splfr.fails(sync, 2, /bytes that sync did not write in a.bin.*--force/);
  expect(await splfr.json("compact p/server")).toMatchObject({ generation: 3, packed: true });
  expect(await splfr.json(`${sync} --force`)).toMatchObject({ generation: 3, written: ["a.bin"] });
  expect(text("mirror/a.bin")).toBe("short");
  await splfr.fails(`${sync} a.bin lost`, 2, /no file or folder lost\./);
  await splfr.fails("serve p/server --merge", 2, /Give it to place/);
  await splfr.fails("serve p/server --keep 10", 2, /with its unit/);
});
