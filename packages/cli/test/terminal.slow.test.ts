import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import * as store from "@splfr/store";
import { describe, expect, test } from "vitest";
import { SPLFR } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";
import { FILES, withEveryOutput } from "../../../test/support/outputs.js";
import { PDA } from "../../../test/support/placed.js";
import { start } from "../../../test/support/processes.js";

test("a closed pipe ends quietly, and the round can be finished", async () => {
  const { at } = await withEveryOutput();
  const line = "deliver placed/server --demands demands.txt --out";
  for (const piped of [`${line} -`, "pda build man:users=12,t=6", "inspect broadcast"]) {
    const running = start(at(), piped);
    running.child.stdout.destroy();
    expect([await running.exit, running.stderr]).toEqual([141, ""]);
  }
  const unheard = start(at(), `${line} -`);
  unheard.child.stderr.destroy();
  expect(await unheard.exit).toBe(0);
  expect(unheard.stdout).toMatch(/^splfr-broadcast/);
});

const hasScript = /util-linux/.test(spawnSync("script", ["--version"]).stdout);

describe.skipIf(!hasScript && !process.env.CI)("on a terminal (needs script from util-linux)", () => {
  const onTerminal = (cwd, line, env = {}) =>
    spawnSync("script", ["-qec", `"$NODE" "$SPLFR" ${line}`, "typescript"], {
      cwd,
      encoding: "utf8",
      env: { ...process.env, SHELL: "/bin/sh", TERM: "xterm", NODE: process.execPath, SPLFR, ...env },
    });

  test("a broadcast is neither written nor read, and no key is spent", async () => {
    const { at } = await withEveryOutput();
    for (const line of [
      "deliver placed/server --demands demands.txt --out -",
      "decode placed/user-1 - --out r",
    ])
      expect(onTerminal(at(), line)).toMatchObject({
        status: 2,
        stdout: expect.stringMatching(/is a terminal/),
      });
    expect((await store.inspect(at("placed/server"))).roundsLeft).toBe(1);
  });

  test("the progress bar is drawn and cleared, but not on a dumb terminal or in a file", () => {
    // A fast clock makes any work take a while.
    const at = sandbox({
      ...FILES,
      "clock.cjs": "const now = performance.now.bind(performance); performance.now = () => 1000 * now();",
    });
    const env = { NODE_OPTIONS: "--require ./clock.cjs" };
    const line = `run library ${PDA}`;
    const frames = onTerminal(at(), line, env).stdout.split("\r\x1b[K");
    expect(frames.at(-2)).toMatch(/^decode +█+ 100%$/);
    expect(frames.at(-1)).toMatch(/^sp-lfr[^]*matches/);
    expect(onTerminal(at(), line, { ...env, TERM: "dumb" }).stdout).toMatch(/^sp-lfr[^█]*matches[^█]*$/);
    expect(onTerminal(at(), `${line} 2>log`, env).status).toBe(0);
    expect(fs.readFileSync(at("log"), "utf8")).toBe("");
  });
});
