import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { readPda } from "@splfr/config/arrays";
import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";

const FIXTURES = fileURLToPath(new URL("../../../test/fixtures/arrays/", import.meta.url));
const PLAIN = "* 1 2\n1 * 3\n2 3 *\n";
const LIBRARY = { "library/a": "first file", "library/b": "second" };

test.each([
  ["missing-star", 1, 3],
  ["twice-in-a-row", 1, 5],
  ["uneven-stars", null, 4],
])("pda check answers no to %s", async (name, Z, S) => {
  const { status, stdout } = await cli(FIXTURES)(`pda check invalid/${name}.txt --json`);
  expect(status).toBe(1);
  const { faults, ...facts } = JSON.parse(stdout);
  expect(facts).toMatchObject({ valid: false, K: 3, F: 3, Z, S });
  expect(faults[0].kind).toBe(name === "twice-in-a-row" ? "repeated-symbol" : name);
});

test("pda check measures a PDA, and refuses a ragged file", async () => {
  const splfr = cli(sandbox({ "loose.txt": "* 1 2\n1 * 3\n2 4 *", "ragged.txt": "* 1\n1" })());
  expect(await splfr.json("pda check loose.txt")).toEqual({
    ...{ valid: true, K: 3, F: 3, Z: 1, S: 4, regularity: null },
    ...{ memoryShare: "1/3", load: "4/3", gain: "3/2" },
    ...{ lowerBounds: { counting: "3", recursive: "3" }, gap: "1" },
  });
  expect(await splfr.json("pda check man:users=4,t=2")).toMatchObject({ regularity: 3, gap: "0" });
  await splfr.fails("pda check ragged.txt", 2, /ragged.txt, line 2/);
});

test("pda build converts by the output's ending, and spares its input", async () => {
  const at = sandbox({ "a.txt": PLAIN });
  const splfr = cli(at());
  await splfr.ok("pda build a.txt --out a.csv");
  expect(readFileSync(at("a.csv"), "utf8")).toBe(PLAIN.replaceAll(" ", ","));
  await splfr.fails("pda build a.csv --out a.csv --force", 2, /is an input/);
  await splfr.fails("pda build a.csv --out a.png", 2, /names no format/);
});

test("pda colour finds the symbols of a placement", async () => {
  const splfr = cli(sandbox({ "stars.csv": "*,,\n,*,\n,,*\n" })());
  expect(await splfr.json("pda color stars.csv")).toMatchObject({ S: 3, lowerBound: "3", optimal: true });
  const { stdout, stderr } = await splfr.ok("pda colour stars.csv");
  expect(readPda(stdout, "output").S).toBe(3);
  expect(stderr).toMatch(/S = 3.*is proved least/);
  expect(await splfr.ok("pda colour stars.csv --out -")).toMatchObject({ stdout, stderr });
});

test("a config's paths start from its folder, and a flag's from here", async () => {
  const parts = [
    { share: "1/2", pda: "mine.txt" },
    { share: "1/2", pda: "man:users=3,t=2" },
  ];
  const files = { "set/c.json": JSON.stringify({ parts }), "set/mine.txt": PLAIN, "mine.txt": "* 1\n1 *" };
  const splfr = cli(sandbox({ ...LIBRARY, ...files })());
  expect(await splfr.json("run library --config set/c.json")).toMatchObject({ load: "2/3", verified: true });
  expect(await splfr.json("run library --config set/c.json --pda mine.txt")).toMatchObject({ users: 2 });
});

test("--pda guesses nothing, and its file is an input", async () => {
  const splfr = cli(sandbox({ ...LIBRARY, man: PLAIN, "out/user-1.out": PLAIN })());
  await splfr.fails("run library --pda man", 2, /both a file and a SPEC/);
  await splfr.ok("run library --pda ./man");
  await splfr.fails("run library --pda mine", 2, /no such file as mine/);
  await splfr.fails("run library --pda mna:users=3,t=1", 2, /unknown construction/);
  await splfr.fails("run library --pda out/user-1.out --out out --force", 2, /holds the input/);
});
