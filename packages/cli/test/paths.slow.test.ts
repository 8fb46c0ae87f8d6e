import { spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:net";
import * as store from "@splfr/store";
import { describe, expect, onTestFinished, test } from "vitest";
import { cli, inShell, SPLFR, UNPRIVILEGED } from "../../../test/support/cli.js";
import { sandbox, snapshot } from "../../../test/support/folders.js";
import { FILES, refusal, withEveryOutput } from "../../../test/support/outputs.js";
import { PDA } from "../../../test/support/placed.js";

describe("an output that is an input, with force", () => {
  test("is refused for what only the command line reads", async () => {
    const at = sandbox({
      ...FILES,
      "toy.mjs":
        'export default { name: "toys", transforms: [] , constructions: [{ name: "toy", summary: "", params: {}, candidates: () => [], shape() {}, build() {} }] };',
      "config.json": '{ "plugins": ["./toy.mjs"] }',
      "array.txt": "* 1\n1 *\n",
      "kept/user-1.out": "a\nb\n",
      token: "a token",
    });
    const splfr = cli(at());
    await splfr.ok(`place library ${PDA} --out placed`);
    await splfr.ok("deliver placed/server --demands demands.txt --out broadcast");
    fs.linkSync(at("toy.mjs"), at("hard.csv"));
    fs.symlinkSync("array.txt", at("soft.txt"));
    const before = snapshot(at());
    const plan = "plan --files 2 --users 2 --memory 1.5 --config config.json";
    for (const line of [
      `${plan} --out config.json`,
      `${plan} --out toy.mjs`,
      "tradeoff --files 2 --users 2 --plugin ./toy.mjs --out hard.csv",
      "pda build array.txt --plugin ./toy.mjs --out hard.csv",
      "pda colour array.txt --out soft.txt",
      "place library --pda array.txt --out soft.txt",
      `place library ${PDA} --config config.json --out toy.mjs`,
      `run library ${PDA} --demands kept/user-1.out --out kept`,
      "deliver placed/server --demands demands.txt --round 1 --out library/../demands.txt",
    ])
      await splfr.fails(`${line} --force`, 2, /is an input|holds the input/);

    const stdin = fs.openSync(at("broadcast"), "r");
    onTestFinished(() => fs.closeSync(stdin));
    const redirected = splfr.spawned("decode placed/user-1 - --out broadcast --force", { stdio: [stdin] });
    expect(redirected).toMatchObject({ status: 2, stderr: expect.stringMatching(/is an input/) });
    expect(snapshot(at())).toEqual(before);
  });

  test("is refused by fetch before it connects", async () => {
    const { at } = await withEveryOutput();
    let connections = 0;
    const server = createServer((socket) => socket.destroy(void connections++)).listen(0, "127.0.0.1");
    onTestFinished(() => void server.close());
    await once(server, "listening");
    fs.copyFileSync(at("placed/user-1/token"), at("token"));
    for (const out of ["token", "placed/user-1/content"]) {
      const url = `http://127.0.0.1:${server.address().port}`;
      const fetch = await cli(at())(
        `fetch ${url} placed/user-1 --token token --demand a --out ${out} --force`,
      );
      expect([fetch.status, fetch.stderr, connections]).toEqual([2, expect.stringMatching(/input/), 0]);
    }
  });
});

test("an output that cannot be written is refused before a key is spent", async () => {
  const { at, commands } = await withEveryOutput();
  const links = sandbox();
  fs.symlinkSync(at("library/new"), links("dangling"));
  fs.symlinkSync("loop", links("loop"));
  const before = snapshot(at());
  for (const [name, command] of Object.entries(commands)) {
    for (const [out, message] of [
      [links("dangling"), /leads nowhere/],
      [links("dangling/under"), /leads nowhere/],
      [at("plain/under"), /not a folder/],
      [links("loop"), /symbolic links/],
      [links("x".repeat(300)), /too long/],
    ])
      await expect(command(out), `${name} ${out}`).rejects.toMatchObject(refusal(message));
  }
  expect(snapshot(at())).toEqual(before);
  await cli(links()).fails("plugin new dangling", 2, /already exists/);
  expect(fs.readdirSync(links())).toEqual(["dangling", "loop"]);
});

test("every name can be demanded, and none decides where a file is written", async () => {
  const names = [
    "a",
    "b",
    "a + b",
    "2*a",
    "*",
    "a,b",
    " a b ",
    "-Video",
    "--debug",
    "-",
    "файл 文件",
    "caf\u00e9",
    "cafe\u0301",
    "..\\up",
    "deep/er",
  ];
  const at = sandbox({
    ...Object.fromEntries(names.map((name, n) => [`library/${name}`, `file ${n}`])),
    "demands.txt": names.join("\n"),
  });
  const splfr = cli(at());
  const pda = `--pda man:users=${names.length},t=1`;
  const before = Object.keys(snapshot(at()));
  await splfr.ok(`run library ${pda} --demands demands.txt --out kept`);
  const results = names.map((_, n) => `kept/user-${n + 1}.out`);
  expect(results.map((path) => fs.readFileSync(at(path), "utf8"))).toEqual(
    names.map((name) => fs.readFileSync(at("library", name), "utf8")),
  );
  expect(Object.keys(snapshot(at()))).toEqual([...before, "kept", ...results].sort());

  await splfr.ok(`place library ${PDA} --out placed`);
  await splfr.ok("query placed/user-1 --demand -Video --out q1 --debug");
  await splfr.ok("query placed/user-2 --demand --debug --out q2");
  await splfr.ok("deliver placed/server --queries q1 q2 --out broadcast");
  expect((await splfr.json("decode placed/user-1 broadcast --out r1")).demand).toBe("-Video");
  expect((await splfr.json("decode placed/user-2 broadcast --out r2")).demand).toBe("--debug");
});

describe("a library", () => {
  test("with a socket is refused by name, as is a socket for a config", async () => {
    const at = sandbox(FILES);
    const server = createServer().listen(at("library/s"));
    onTestFinished(() => void server.close());
    await once(server, "listening");
    await expect(store.openLibrary(at("library"))).rejects.toMatchObject(refusal(/s is a socket/));
    await cli(at()).fails("run library --config library/s", 2, /library\/s is a socket/);
  });

  test("with an unreadable file is refused by name", () => {
    const at = sandbox(FILES);
    fs.chmodSync(at("library/b"), 0);
    const { status, stderr } = inShell(at(), `${UNPRIVILEGED} splfr run library ${PDA}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/cannot read library\/b: permission denied/)]);
  });

  test("of 5,000 files works with 256 file descriptors", () => {
    const names = Array.from({ length: 5000 }, (_, n) => `f${n}`);
    const at = sandbox({
      ...Object.fromEntries(names.map((name) => [`library/${name}`, `this is ${name}`])),
      "demands.txt": `f4999\n${names.join(" + ")}\n`,
    });
    const script = `ulimit -n 256 && "$@" place library ${PDA} --out placed && "$@" refill placed/server --out more &&
      "$@" deliver placed/server --demands demands.txt --out broadcast && "$@" decode placed/user-1 broadcast --out result`;
    const { status, stderr } = spawnSync("sh", ["-c", script, "sh", process.execPath, SPLFR], { cwd: at() });
    expect(status, String(stderr)).toBe(0);
    expect(fs.readFileSync(at("result"), "utf8")).toBe("this is f4999");
  });
});
