import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { drawArray, readPda, writeArray } from "@splfr/config/arrays";
import { parse } from "csv-parse/sync";
import { expect, onTestFinished, test } from "vitest";
import { cli } from "../support/cli.js";
import { sandbox } from "../support/folders.js";
import { start, startServer, until } from "../support/processes.js";

const CONTROLS = "\x1b[31m\x07\r\x9b2J\x7f\u202e\u200f\u2028";
const NAME = `odd${CONTROLS}\n<b>&"\\`;
const FILES = { [`library/${NAME}`]: "first", "library/plain": "second" };
const PLACE = "place library --pda man:users=2,t=1 --out placed";

/** The text must have got there, and as nothing that a terminal acts on. */
function expectInert(output) {
  expect(output).toMatch(/odd\\u001b/);
  expect(output.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/u);
}

test("a file's name is inert in reports and errors, and the same in JSON", async () => {
  const at = sandbox({ ...FILES, "demands.json": "[[1, 0], [1, 0]]" });
  const splfr = cli(at());
  await splfr.ok(PLACE);
  expectInert((await splfr.ok("run library --pda man:users=2,t=1")).stdout);
  expectInert((await splfr.ok("inspect placed/user-1")).stdout);
  const { stdout } = await splfr.ok("inspect placed/user-1 --json");
  expectInert(stdout);
  expect(JSON.parse(stdout).files[0].name).toBe(NAME);
  expectInert((await splfr(["inspect", "x", `--${NAME}`])).stderr);
  rmSync(at("library", NAME));
  expectInert((await splfr("deliver placed/server --demands demands.json --out out --debug")).stderr);
});

test("an array's labels are inert in a report of faults, and become numbers in every format", async () => {
  const label = "odd\x1b[31m\x9b";
  const at = sandbox({
    "bad.json": JSON.stringify([
      ["*", label, label],
      [label, "*", 1],
      [2, 1, "*"],
    ]),
  });
  const { stdout, stderr } = await cli(at())("pda check bad.json");
  expectInert(stdout + stderr);

  const written = (name, format) =>
    [
      ...writeArray(
        readPda(
          JSON.stringify([
            ["*", name],
            [name, "*"],
          ]),
          "a.json",
        ),
        format,
      ),
    ].join("");
  for (const name of ["=A1", "@SUM(A1)", "\\input{x}%", "<script>&"])
    for (const format of ["text", "json", "csv", "latex", "svg"])
      expect(written(name, format)).toBe(written(1, format));
});

test("a picture shows labels as text", () => {
  const svg = drawArray([["</text><script>&", `odd${CONTROLS}\uffff`, `${"x".repeat(22)}😀😀`]]);
  expect(svg).toContain(">&#60;/text&#62;&#60;script&#62;&#38;<");
  expect(svg.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cs}\p{Bidi_Control}\uffff]/u);
});

test("a plugin's words are inert in lists and errors, and are no formula or markup in a plot or its data", async () => {
  const plugin = (name) => `export default { name: ${JSON.stringify(NAME)}, constructions: [{
    name: ${JSON.stringify(name)}, summary: ${JSON.stringify(NAME)},
    params: { type: "object", properties: { note: { type: "string" } } }, candidates: () => [{ note: '",=1+1,\\n@A1<b>' }],
    shape: () => ({ K: 2n, F: 2n, Z: 1n, S: 1n }), build() { throw new Error(${JSON.stringify(NAME)}); } }] };`;
  const at = sandbox({ "toy.mjs": plugin("toy"), "formula.mjs": plugin("=A1<b>") });
  const splfr = cli(at());
  expectInert((await splfr.ok("pda list --plugin ./toy.mjs")).stdout);
  expect((await splfr.json("pda list --plugin ./toy.mjs")).constructions.at(-1)).toMatchObject({
    plugin: NAME,
    summary: NAME,
  });
  expectInert((await splfr("plugin test ./toy.mjs")).stdout);

  const tradeoff = "tradeoff --files 2 --users 2 --construction toy";
  await splfr.fails(`${tradeoff} --plugin ./formula.mjs --out a.csv`, 2, /name must be a letter/);
  await splfr.ok(`${tradeoff} --plugin ./toy.mjs --out a.csv`);
  const cells = parse(readFileSync(at("a.csv"))).flat();
  expect(cells).toContainEqual(expect.stringMatching(/^toy:.*=1\+1/));
  expect(cells.filter((cell) => /^\s*[-=+@]/.test(cell))).toEqual([]);
  await splfr.ok(`${tradeoff} --plugin ./toy.mjs --out a.svg`);
  expect(readFileSync(at("a.svg"), "utf8")).toContain("toy (");
  expect(readFileSync(at("a.svg"), "utf8")).not.toMatch(/<b>|odd/);
});

test("a server's message is inert at the client, and a name is inert in the server's log", async () => {
  const at = sandbox(FILES);
  await cli(at()).ok(PLACE);
  const fetchFrom = (url) => ["fetch", url, "placed/user-1", "--demand", NAME, "--out", "result"];
  const rude = createServer((_, response) => response.writeHead(400).end(JSON.stringify({ message: NAME })));
  onTestFinished(() => void rude.close());
  await once(rude.listen(0, "127.0.0.1"), "listening");
  const client = await cli(at())(fetchFrom(`http://127.0.0.1:${rude.address().port}`));
  expect(client.status).toBe(2);
  expectInert(client.stderr);

  const server = await startServer(at(), "placed/server --port 0 --deadline 0.1");
  rmSync(at("library", NAME));
  start(at(), fetchFrom(server.url));
  await until(() => /odd.*\n/s.test(server.stderr));
  expectInert(server.stderr);
  const logged = JSON.parse(server.stderr.split("\n").find((line) => line.includes("odd")));
  expect(Object.values(logged)).toContainEqual(expect.stringContaining(NAME));
});
