import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { cli, SPLFR } from "../support/cli.js";
import { seeded } from "../support/data.js";
import { remember } from "../support/folders.js";
import { start } from "../support/processes.js";
import { COMMANDS, isDone, leftovers, stage } from "./commands.js";
import { intercept, isChange } from "./seam.js";

const SIGNAL_AT = new URL("signal-at.js", import.meta.url).href;
const commands = Object.entries(COMMANDS).filter(([, { line }]) => line);

test.each(commands)(
  "%s survives kills at seeded moments, and cleans up after Ctrl-C",
  async (name, command) => {
    const paths = stage();
    mkdirSync(paths.at());
    await command.prepare(paths);
    const restore = remember(paths.at());
    let operations = 0;
    const stop = intercept((name) => isChange(name) && operations++);
    await command.run(paths).finally(stop);

    const random = seeded(name);
    // One kill in each quarter of the command's work, and Ctrl-C in the middle.
    const moments = [0, 1, 2, 3].map((quarter) => [
      "SIGKILL",
      Math.floor((quarter * operations + random.below(operations)) / 4),
    ]);
    for (const [signal, moment] of [...moments, ["SIGINT", Math.floor(operations / 2)]]) {
      restore();
      const env = { ...process.env, FAULT: `${signal} ${moment}` };
      const ended = spawnSync(process.execPath, ["--import", SIGNAL_AT, SPLFR, ...command.line.split(" ")], {
        cwd: paths.at(),
        env,
      });
      if (signal === "SIGKILL") expect(ended.signal).toBe(signal);
      else {
        // A command with no pause left in it finishes first.
        expect(ended.status === 130 || (ended.status === 0 && isDone(command, paths))).toBe(true);
        expect(leftovers(paths)).toEqual([]);
      }
      if (!isDone(command, paths)) {
        await cli(paths.at()).ok(command.line);
        expect(leftovers(paths)).toEqual([]);
      }
      await command.check(paths);
    }
  },
);

test("of eight deliver processes racing for one round with different demands, exactly one gets it", async () => {
  const paths = stage();
  mkdirSync(paths.at());
  await COMMANDS.deliver.prepare(paths);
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
  const paths = stage();
  mkdirSync(paths.at());
  await COMMANDS.deliver.prepare(paths);
  writeFileSync(paths.at("rival.txt"), "b\nb\n");
  const stop = intercept((name, [, to]) => {
    if (name === "rename" && to.endsWith("round-1"))
      cli(paths.at()).spawned.ok("deliver placed/server --demands rival.txt --out rival");
  });
  await expect(COMMANDS.deliver.run(paths).finally(stop)).rejects.toMatchObject({ kind: "spent" });
  expect(["broadcast", "rival"].map((name) => existsSync(paths.at(name)))).toEqual([false, true]);
});
