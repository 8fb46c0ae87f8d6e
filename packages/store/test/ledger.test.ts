import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { deliver, eraseKeys, inspect, query } from "@splfr/store";
import { expect, test } from "vitest";
import { COMMANDS, prepared } from "../../../test/support/commands.js";
import { placed } from "../../../test/support/placed.js";
import { intercept } from "../../../test/support/seam.js";
import { storedCopy } from "../../../test/support/stored.js";

test("a round's ledger entry is synced, with its folders, before the broadcast is begun", async () => {
  const paths = await prepared(COMMANDS.deliver);
  const steps = [];
  let opened;
  const short = (path) => path.replace(paths.at("placed/"), "").replace(/\.splfr-[^/]*/, "scratch");
  const stop = intercept((name, [first, second]) => {
    if (name === "open") opened = short(first);
    if (name === "sync" || name === "write") steps.push(`${name} ${opened}`);
    if (name === "rename") steps.push(`rename to ${short(second)}`);
  });
  await COMMANDS.deliver.run(paths).finally(stop);
  expect(steps.slice(0, 7)).toEqual([
    "write server/ledger/scratch/queries",
    "sync server/ledger/scratch/queries",
    "sync server/ledger/scratch",
    "rename to server/ledger/round-1",
    "sync server/ledger",
    "sync server",
    "write server/scratch/broadcast",
  ]);
});

test("a query whose round is spent and forgotten while it makes its entry is not written", async () => {
  const { at } = storedCopy("forgotten-v1");
  const stop = intercept((name, [, to]) => {
    if (name === "rename" && to.endsWith("ledger/round-5"))
      writeFileSync(at("placed/user-1/ledger/forgotten/round-5"), "");
  });
  const asking = query(at("placed/user-1"), { demand: 0, round: 4, out: at("query") }).finally(stop);
  await expect(asking).rejects.toMatchObject({ kind: "spent" });
  expect(existsSync(at("query"))).toBe(false);
});

test.each([
  ["dealt keys", { rounds: 71 }],
  ["the key update", { scheme: { keyUpdate: true } }],
])("erase-keys shortens a long ledger, and the rounds go on from its end, with %s", async (_, options) => {
  const { at } = await placed(options);
  const send = (more) => deliver(at("p/server"), { demands: [0, 1], out: at("out"), force: true, ...more });
  for (let n = 0; n < 70; n++) await send();
  await eraseKeys(at("p/server"));
  expect(readdirSync(at("p/server/ledger"))).toHaveLength(33);
  expect(await inspect(at("p/server"))).toMatchObject({ nextRound: 70 });
  await expect(send({ round: 3 })).rejects.toMatchObject({ kind: "spent" });
  expect((await send()).round).toBe(70);
});
