import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { COMMANDS, prepared } from "../support/commands.js";
import { start } from "../support/processes.js";
import { intercept } from "../support/seam.js";

test("of eight deliver processes racing for one round with different demands, exactly one gets it", async () => {
  const paths = await prepared(COMMANDS.deliver);
  const racers = Array.from({ length: 8 }, (_, n) => {
    writeFileSync(paths.at(`demands-${n}`), `${n + 1}*a\nb\n`);
    return start(paths.at(), `deliver placed/server --demands demands-${n} --out broadcast-${n}`);
  });
  const codes = await Promise.all(racers.map(({ exit }) => exit));
  expect(codes.toSorted()).toEqual([0, 4, 4, 4, 4, 4, 4, 4]);
  expect(codes.map((_, n) => existsSync(paths.at(`broadcast-${n}`)))).toEqual(
    codes.map((code) => code === 0),
  );
  expect(readdirSync(paths.at("placed/server/ledger"))).toEqual(["round-1"]);
  const { demand } = await cli(paths.at()).json(
    `decode placed/user-1 broadcast-${codes.indexOf(0)} --out result`,
  );
  expect(demand).toBe(codes[0] === 0 ? "a" : `${codes.indexOf(0) + 1}*a`);
});

test("a racer that gets in between another's look at the ledger and its claim still leaves one winner", async () => {
  const paths = await prepared(COMMANDS.deliver);
  writeFileSync(paths.at("rival.txt"), "b\nb\n");
  const stop = intercept((name, [, to]) => {
    if (name === "rename" && to.endsWith("round-1"))
      cli(paths.at()).spawned.ok("deliver placed/server --demands rival.txt --out rival");
  });
  await expect(COMMANDS.deliver.run(paths).finally(stop)).rejects.toMatchObject({ kind: "spent" });
  expect(["broadcast", "rival"].map((name) => existsSync(paths.at(name)))).toEqual([false, true]);
});

test("a racer that spends rounds in blocks between another's look at the ledger and its claim shares none with it", async () => {
  const paths = await prepared(COMMANDS["deliver in blocks"]);
  writeFileSync(paths.at("rival.txt"), "b\nb\n");
  const stop = intercept((name, [, to]) => {
    if (name === "rename" && to.endsWith("round-1"))
      cli(paths.at()).spawned.ok("deliver placed/server --demands rival.txt --out rival");
  });
  await expect(COMMANDS["deliver in blocks"].run(paths).finally(stop)).rejects.toThrow(
    /round 1 is spent.*Use round 3/,
  );
  expect(["broadcast", "rival"].map((name) => existsSync(paths.at(name)))).toEqual([false, true]);
});
