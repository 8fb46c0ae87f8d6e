import { expect, test } from "vitest";
import { COMMANDS, prepared } from "../../../test/support/commands.js";
import { intercept } from "../../../test/support/seam.js";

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
