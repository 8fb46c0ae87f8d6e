import { closeSync, openSync, readFileSync } from "node:fs";
import { readDemands } from "@splfr/config/demands";
import { parseRate } from "@splfr/config/internal";
import { GF } from "@splfr/core";
import { enrol } from "@splfr/net";
import { query } from "@splfr/store";
import { describe, expect, onTestFinished, test } from "vitest";
import { PDA, placed, workplace } from "../support/placed.js";

const read = (text, users = 3, names = ["a.bin", "b.bin"]) =>
  readDemands(text, { source: "d", names, field: GF(256), users });

test.each([
  ...["8Mb/s", "8Mbps", "8Mbit", "8 Mbit/s", "8mbps", "8Mb", "8000kb/s", "0.008Gbps"].map((text) => [
    text,
    1e6,
  ]),
  ...["8MB/s", "8MBps", "8MB", "8M", "8mb", "8000000", "8M/s", "8 Mbytes/s"].map((text) => [text, 8e6]),
  ["8Mibit/s", 2 ** 20],
])("a rate of %s is %i bytes a second", (text, bytes) => {
  expect(parseRate(text)).toBe(bytes);
});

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

describe("a table with one demand in each row", () => {
  test.each([
    "user,file\n1,b.bin\n2,3*a.bin + b.bin\n3,-\n",
    '\ufeffMonday;;\r\n;;\r\nUser;"File name";Notes\r\n1;b.bin;new\r\n2;"3*a.bin + b.bin";\r\n3;;away\r\n',
    "demand\tclient\nb.bin\tleft\n3*a.bin+b.bin\tmiddle\n\tright\n",
    "who,file\nleft,b.bin\nmiddle,3*a.bin + b.bin\nright,-\n",
    ",user,file\n0,1,b.bin\n1,2,3*a.bin + b.bin\n2,3,\n",
    "file\nb.bin\n3*a.bin + b.bin\n-\n",
    "1,b.bin\n2,3*a.bin + b.bin\n3,-\n",
    "Nutzer;Datei\n1;b.bin\n2;3*a.bin + b.bin\n3;-\n",
  ])("is read from %j", (text) => {
    expect(read(text)).toEqual([1, [3, 1], null]);
  });

  test("may name files that are called by numbers", () => {
    expect(read("user,file\n1,2\n2,1\n", 2, ["1", "2"])).toEqual([1, 0]);
  });

  test.each([
    ["user,file\n2,a.bin\n1,b.bin\n3,-", /line 3: user 1 comes after user 2/],
    ["user,file\n1,a.bin\n1,b.bin\n2,-", /line 3: user 1 has two rows/],
    ["user,file,coefficient\n1,a.bin,3\n2,-\n3,-", /line 2: "3" in column 3/],
    ["user,file\n1,a.bin,b.bin\n2,-\n3,-", /line 2: "b.bin" in column 3/],
    ["user,file\n1,a.bim\n2,-\n3,-", /line 2: .*no file "a.bim"/],
  ])("is refused for %j", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });
});

test.each([
  ["lines", "a.bin\n".repeat(10_000), /line 3: found more than/],
  ["rows of coefficients", `a.bin,b.bin\n${"1,0\n".repeat(10_000)}"`, /line 4: found more than/],
  ["rows of demands", `user,file\n${"x,a.bin\n".repeat(10_000)}"`, /line 4: found more than/],
  ["JSON items", `[${'"a.bin",\n'.repeat(10_000)} not JSON`, /line 3: found more than/],
])("too many %s are refused at the first one too many, and the rest is not parsed", (_, text, message) => {
  expect(() => read(text, 2)).toThrow(message);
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

  test("nor does one of the API", async () => {
    const { message } = await enrol("ftp://me:hunter2@127.0.0.1", workplace().at("cache")).catch(
      (error) => error,
    );
    expect(message).toMatch(/^ftp:\/\/\*\*\*@127\.0\.0\.1 is not a server's URL/);
  });
});

describe("a plugin", () => {
  test.each(['"main": "dist/index.js"', '"exports": "./dist/index.js"'])(
    "that is installed without its %s is told what it lacks",
    async (entry) => {
      const { splfr } = workplace({
        "node_modules/pda-ring/package.json": `{ "name": "pda-ring", ${entry} }`,
      });
      await splfr.fails(
        "pda list --plugin pda-ring",
        2,
        /pda-ring has no .*node_modules\/pda-ring\/dist\/index\.js\. Build it/,
      );
    },
  );

  test("whose schema has a misspelt keyword fails its test, and still loads", async () => {
    const { splfr } = workplace({
      "typo.mjs": `
        const params = { type: "object", "x-note": "ours", properties: { k: { type: "integer", minimun: 1 } } };
        export default { name: "typo", constructions: [{
          name: "pair", summary: "Two users", params, candidates: () => [{ k: 2 }],
          shape: () => ({ K: 2n, F: 2n, Z: 1n, S: 1n }), build: () => [["*", 1], [1, "*"]],
        }] };`,
    });
    const { status, stdout } = await splfr("plugin test ./typo.mjs");
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/keyword "minimun".*Use "minimum"[^]*failed 1 check/),
    ]);
    await splfr.ok("pda build pair:k=2 --plugin ./typo.mjs");
  });
});

test.each([
  ["18.20.4", 2],
  ["20.18.3", 2],
  ["21.7.3", 2],
  ["22.1.0", 2],
  ["22.12.0", 0],
  ["24.0.0", 0],
])("Node %s gives exit %i, as engines says", (version, code) => {
  const { splfr } = workplace({
    "as.cjs": `Object.defineProperty(process.versions, "node", { value: "${version}" });`,
  });
  const { status, stderr } = splfr.spawned("--version", {
    env: { ...process.env, NODE_OPTIONS: "--require ./as.cjs" },
  });
  expect([status, stderr]).toEqual([
    code,
    code ? expect.stringMatching(`Node ${version}.*20\\.19.*22\\.12`) : "",
  ]);
  const { engines } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url)));
  expect(engines.node).toBe("^20.19.0 || >=22.12.0");
});
