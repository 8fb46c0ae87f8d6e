import { spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:net";
import { man } from "@splfr/pda-man";
import { createScheme, GF } from "@splfr/core";
import * as store from "@splfr/store";
import { describe, expect, onTestFinished, test } from "vitest";
import { cli, inShell, SPLFR, UNPRIVILEGED } from "./support/cli.js";
import { sandbox, snapshot } from "./support/folders.js";
import { start } from "./support/processes.js";

const PDA = "--pda man:users=2,t=1";
const FILES = { "library/a": "the first file", "library/b": "the second", "demands.txt": "a\nb\n" };
const schemeFor = ({ files }) =>
  createScheme({ pda: man.build({ users: 2, t: 1 }), files: files.length, field: GF(256) });
const refusal = (message) => ({ kind: "input", message: expect.stringMatching(message) });

/** A placement with one round sent and one unspent, and each command as a function of its output. */
async function placed() {
  const at = sandbox({ ...FILES, "far/file": "linked", "far/folder/c": "in a linked folder", plain: "" });
  fs.mkdirSync(at("far/empty"));
  for (const name of ["file", "folder", "empty"]) fs.symlinkSync(at("far", name), at("library", name));
  const library = await store.openLibrary(at("library"));
  const scheme = schemeFor(library);
  const [server, cache] = [at("placed/server"), at("placed/user-1")];
  await store.place(library, scheme, { out: at("placed"), rounds: 2 });
  await store.deliver(server, { demands: [0, 1], out: at("broadcast") });
  await store.query(cache, { demand: 0, round: 1, out: at("query") });
  const force = true;
  const commands = {
    place: (out) => store.place(library, scheme, { out, force }),
    run: (out) => store.rehearse(library, scheme, { demands: [0, 1], out, force }),
    refill: (out) => store.refill(server, { out, force }),
    deliver: (out) => store.deliver(server, { queries: [at("query")], out, force }),
    query: (out) => store.query(cache, { demand: 0, round: 1, out, force }),
    decode: (out) => store.decode(cache, at("broadcast"), { out, force }),
  };
  return { at, commands };
}

describe("an output that is an input, with force", () => {
  const LIBRARY = ["library", "library/a", "library/new", "far/file", "far/folder/c", "far/folder/new"];
  const SERVER = ["placed/server/server", "placed/server/keys/round-2", "placed/server/new"];
  const CACHE = ["placed/user-1", "placed/user-1/content", "placed/user-1/new"];

  test.each([
    ["place", [...LIBRARY, "far/empty/new", "far"]],
    ["run", [...LIBRARY, "far/empty/new", "far"]],
    ["refill", [...LIBRARY, ...SERVER]],
    ["deliver", [...LIBRARY, ...SERVER, "query"]],
    ["query", CACHE],
    ["decode", [...CACHE, "broadcast"]],
  ])("is refused by %s, however it is spelled", async (command, targets) => {
    const { at, commands } = await placed();
    const links = sandbox();
    fs.symlinkSync(at(), links("root"));
    fs.symlinkSync(at("far"), links("far"));
    const before = snapshot(at());
    for (const [n, target] of targets.entries()) {
      const routes = [at(), `${at("far")}/..`, links("root"), `${links("far")}/..`, `${links()}/no/../root`];
      const outs = routes.map((route) => `${route}/${target}`);
      const stats = fs.statSync(at(target), { throwIfNoEntry: false });
      if (stats) fs.symlinkSync(at(target), outs[outs.push(links(`soft-${n}`)) - 1]);
      if (stats?.isFile()) fs.linkSync(at(target), outs[outs.push(links(`hard-${n}`)) - 1]);
      for (const out of outs)
        await expect(commands[command](out), out).rejects.toMatchObject(refusal(/input/));
    }
    expect(snapshot(at())).toEqual(before);
  });

  test("refill spares its own placement, however it is spelled", async () => {
    const { at, commands } = await placed();
    const before = snapshot(at());
    await expect(commands.refill(`${at()}/no/../placed`)).rejects.toMatchObject(refusal(/placement|input/));
    expect(snapshot(at())).toEqual(before);
  });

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
    const { at } = await placed();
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
  const { at, commands } = await placed();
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

test("force replaces a used placement, but no folder that holds somebody's file", async () => {
  const { at, commands } = await placed();
  const mine = sandbox({
    "a/notes": "x",
    "b/server/main.c": "x",
    "c/user-1/keys/id": "x",
    "d/user-1.out/x": "x",
  });
  const before = snapshot(mine());
  for (const command of [commands.place, commands.refill, commands.run])
    for (const name of "abcd")
      await expect(command(mine(name))).rejects.toMatchObject(refusal(/did not write/));
  expect(snapshot(mine())).toEqual(before);
  await commands.place(at("placed"));
  expect(fs.readdirSync(at("placed/server/keys"))).toEqual(["round-1"]);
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
  test.each([
    ["self", "self", /self: too many symbolic links/],
    ["back", ".", /back links back/],
    ["up", "..", /links back/],
    ["broken", "nowhere", /broken: no such file/],
  ])("with the link %s to %s is refused by name", async (name, target, message) => {
    const at = sandbox(FILES);
    fs.symlinkSync(target, at("library", name));
    await expect(store.openLibrary(at("library"))).rejects.toMatchObject(refusal(message));
  });

  test("is found as the system finds it, through a link and .. too", async () => {
    const at = sandbox({ ...FILES, "far/library/x": "", "far/library/y": "" });
    fs.symlinkSync("far/library", at("link"));
    fs.symlinkSync("loop", at("loop"));
    expect((await store.openLibrary(`${at("link")}/../library`)).files).toMatchObject([
      { name: "x" },
      { name: "y" },
    ]);
    await expect(store.openLibrary(at("loop"))).rejects.toMatchObject(refusal(/symbolic links/));
  });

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

test("a closed pipe ends quietly, and the round can be finished", async () => {
  const { at } = await placed();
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
    const { at } = await placed();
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
