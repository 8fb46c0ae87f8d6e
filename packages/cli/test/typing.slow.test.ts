import { closeSync, openSync, readFileSync } from "node:fs";
import { query } from "@splfr/store";
import { describe, expect, onTestFinished, test } from "vitest";
import { PDA, placed, workplace } from "../../../test/support/placed.js";

test("serve reads its --rate so", async () => {
  await workplace().splfr.fails("serve nowhere --rate 4b/s", 2, /cannot send 0.5 bytes a second/);
});

describe("- is standard input", () => {
  test("for demands, arrays, configs, queries and inspect", async () => {
    const { at, splfr, text } = await placed({ rounds: 2 });
    const json = (line, input) => splfr.spawned.json(line, { input });
    expect(json("pda check -", "* 1\n1 *\n")).toMatchObject({ valid: true, K: 2 });
    expect(json("run lib --pda -", "* 1 2\n1 * 3\n2 3 *\n").users).toBe(3);
    expect(json("run lib --config -", '{ "pda": "man:users=4,t=1" }').users).toBe(4);
    json("deliver p/server --demands - --out sent", "b.bin\n-\n");
    await splfr.ok("decode p/user-1 sent --out result");
    expect(text("result")).toBe("the second");
    await query(at("p/user-1"), { demand: 0, round: 1, out: at("query") });
    expect(json("inspect -", readFileSync(at("query")))).toMatchObject({ kind: "query", round: 2 });
    expect(json("deliver p/server --queries - --out second", readFileSync(at("query"))).round).toBe(2);
  });

  test("once, by that name in messages, and is spared if it is a file", async () => {
    const { at, splfr } = await placed();
    expect(splfr.spawned("run lib --pda - --demands -", { input: "* 1\n1 *\n" }).stderr).toMatch(/only once/);
    expect(splfr.spawned(`run lib ${PDA} --demands -`, { input: "c.bin\n-" }).stderr).toMatch(
      /^splfr: standard input, line 1/,
    );
    expect(splfr.spawned("inspect -", { input: "junk" }).stderr).toMatch(
      /^splfr: standard input is not a file that/,
    );
    const demands = openSync(at("demands"), "r");
    onTestFinished(() => closeSync(demands));
    expect(
      splfr.spawned("deliver p/server --demands - --out demands --force", { stdio: [demands] }).stderr,
    ).toMatch(/is an input/);
  });
});

describe("no message shows a password", () => {
  test.each([
    [["--reddis=redis://:hunter2@127.0.0.1"]],
    [["--password=hunter2"]],
    [["--threads", "redis://:hunter2@127.0.0.1"]],
    [["--config", "redis://me:a/b @hunter2@127.0.0.1", "--debug"]],
    [["--pda", "redis://:hunter2@127.0.0.1"]],
    [["--plugin", "redis://:hunter2@127.0.0.1"]],
    [["--threads", "me:hunter2@127.0.0.1"]],
    [["--config", "splfr-token-1.hunter2"]],
  ])("given as %j", async (flags) => {
    const { status, stderr } = await workplace().splfr(["place", "lib", "--out", "p", ...flags]);
    expect([status, stderr.includes("hunter2")]).toEqual([2, false]);
  });

  test("and advice on how to write one stays whole", async () => {
    await workplace().splfr.fails("worker --redis nonsense", 2, /Write redis:\/\/\[\[USER\]:PASSWORD@\]HOST/);
  });
});
