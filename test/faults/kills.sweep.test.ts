import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { cli, SPLFR } from "../support/cli.js";
import { COMMANDS, isDone, leftovers, prepared } from "../support/commands.js";
import { seeded } from "../support/data.js";
import { remember } from "../support/folders.js";
import { intercept, isChange } from "../support/seam.js";

const SIGNAL_AT = new URL("signal-at.js", import.meta.url).href;
const commands = Object.entries(COMMANDS).filter(([, { line }]) => line);

test.each(commands)(
  "%s survives kills at seeded moments, and cleans up after Ctrl-C",
  async (name, command) => {
    const paths = await prepared(command);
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
