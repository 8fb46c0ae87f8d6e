import { readFileSync } from "node:fs";
import { deliver, eraseKeys } from "@splfr/store";
import { describe, expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";
import { placed } from "../../../test/support/placed.js";

test("the command line reaches rounds, queries, refills and the key update", async () => {
  const at = sandbox({ "library/a": "first", "library/b": "second", "demands.txt": "a\nb\n" });
  const splfr = cli(at());
  await splfr.ok("place library --pda man:users=2,t=1 --rounds 2 --blind --out placed");
  await splfr.ok("refill placed/server --out refill");
  expect(await splfr.json("add-keys placed/user-2 refill/user-2")).toEqual({ rounds: [3], roundsLeft: 3 });
  await splfr.fails("add-keys placed/user-1 refill/user-2", 3, /keys for user 2/);
  await splfr.fails("query placed/user-2 --demand a --round 3 --out -", 2, /Name a file/);
  await splfr.ok("query placed/user-2 --demand b --round 3 --out query");
  await splfr.fails("query placed/user-2 --demand a --round 3 --out other", 4, /later round/);
  expect(await splfr.json("deliver placed/server --queries query --out broadcast")).toMatchObject({
    round: 3,
    roundsLeft: 2,
  });
  await splfr.ok("decode placed/user-2 broadcast --out result");
  expect(readFileSync(at("result"), "utf8")).toBe("second");
  expect((await splfr.json("erase-keys placed/server")).rounds).toEqual([3]);

  for (const line of [
    "place library --pda man:users=2,t=1 --key-update --out updated",
    "deliver updated/server --demands demands.txt --out first",
    "decode updated/user-1 first --out a",
    "query updated/user-1 --demand b --out next",
  ]) {
    expect((await splfr.ok(line)).stderr).toMatch(/warning: the key update gives demands away.*--rounds/);
  }
});

test.each([
  ["--pda man:users=4,t=1 --variant fr --prune", "1/2", "5/4"],
  ["--pda man:users=4,t=1 --variant p-fr --prune --virtual-users", "1/2", "5/4"],
  ["--trivial --users 3 --memory 0.5 --variant p-lfr", "1/2", "3/2"],
  ["--part 1/2=man:users=2,t=1 --part 1/2=trivial:memory=0 --variant p-lfr", "3/4", "5/4"],
  ["--pda man:users=2,t=1 --rounds 3 --blind", "5/2", "1/2"],
  ["--config shared.json", "5/4", "5/4"],
  ["--config shared.json --pda man:users=2,t=2", "2", "0"],
])("run %s has M = %s and R = %s", async (flags, memory, load) => {
  const parts = [0, 1].map((t) => ({ share: 0.5, pda: { construction: "man", params: { users: 2, t } } }));
  const at = sandbox({
    "library/a": "first",
    "library/b": "second",
    "shared.json": JSON.stringify({ parts }),
  });
  expect(await cli(at()).json(`run library ${flags}`)).toMatchObject({ memory, load, verified: true });
});

describe("erase-keys on a server's folder", () => {
  test("says which folders still give the demands, and a command that erases them", async () => {
    const { at, splfr } = await placed({ rounds: 2 });
    await deliver(at("p/server"), { demands: [0, 1], out: at("sent") });
    const { stderr } = await splfr.ok("erase-keys p/server");
    expect(stderr).toMatch(/user-1 and 1 more .* stored queries/);
    await splfr.ok(/splfr (erase-keys .*)/.exec(stderr)[1]);
    expect((await splfr.ok("erase-keys p/server")).stderr).toMatch(/user-2 still holds/);
    await eraseKeys(at("p/user-2"), { through: 0 });
    expect((await splfr.ok("erase-keys p/server")).stderr).toBe("");
  });

  test("says that a variant without privacy has its demands in the ledger", async () => {
    const { at, splfr } = await placed({ scheme: { variant: "s-lfr" } });
    await deliver(at("p/server"), { demands: [0, 1], out: at("sent") });
    expect((await splfr.ok("erase-keys p/server")).stderr).toMatch(/s-lfr does not mask demands/);
  });
});
