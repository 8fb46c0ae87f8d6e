import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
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
