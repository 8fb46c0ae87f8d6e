import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox, snapshot } from "../../../test/support/folders.js";

const FILES = {
  "library/a.bin": "the first file",
  "library/b.bin": "the second, longer file",
  "demands.txt": "a.bin\na.bin + b.bin\nb.bin\n",
};
const PDA = "--pda man:users=3,t=1";

test("the example runs, and reports each user and the sizes", async () => {
  const splfr = cli(fileURLToPath(new URL("../../../examples", import.meta.url)));
  const line = "run library --config splfr.json --demands demands.txt";
  const { stdout } = await splfr.ok(line);
  expect(stdout.match(/matches/g)).toHaveLength(4);
  expect(stdout).toMatch(/chime\.wav[^]*M = 5\/2[^]*R = 2\/3[^]*Separate downloads/);
  const report = await splfr.json(`${line} --variant LFR`);
  expect(report).toMatchObject({ memory: "2", load: "2/3", verified: true, kernel: expect.any(String) });
  expect(report.broadcastBytes).toBeLessThan(report.uncodedBytes / 2);
});

test("place, deliver and decode work one by one, through a pipe too", async () => {
  const at = sandbox(FILES);
  const splfr = cli(at());
  await splfr.ok(`place library ${PDA} --out placed`);
  expect(await splfr.json("inspect placed/server")).toMatchObject({ kind: "server", roundsLeft: 1 });
  await splfr.ok("deliver placed/server --demands demands.txt --out broadcast");
  expect((await splfr.json("inspect placed/server")).roundsLeft).toBe(0);
  expect(await splfr.json("inspect broadcast")).toMatchObject({ kind: "broadcast", round: 1 });
  expect((await splfr.ok("inspect placed/user-2")).stdout).toMatch(/cache of user 2[^]*b\.bin +23 bytes/);
  expect((await splfr.json("decode placed/user-2 broadcast --out sum")).demand).toBe("a.bin + b.bin");

  await splfr.fails("deliver placed/server --demands demands.txt --out again", 4, /keys are used once/);
  const input = splfr.spawned.ok("deliver placed/server --demands demands.txt --round 1 --out -").bytes;
  splfr.spawned.ok("decode placed/user-3 - --out result", { input });
  expect(readFileSync(at("result"), "utf8")).toBe(FILES["library/b.bin"]);
  await splfr.fails("decode placed/user-1 broadcast --out result", 2, /already exists.*--force/);
  await splfr.ok("decode placed/user-1 broadcast --out result --force");
  expect(readFileSync(at("result"), "utf8")).toBe(FILES["library/a.bin"]);
  await splfr.fails("decode placed/user-1 demands.txt --out other", 3, /demands\.txt is/);
});

test("pda build, pda list and schema show the plugins", async () => {
  const splfr = cli();
  expect(await splfr.json("pda build man:users=3,t=1")).toMatchObject({
    K: 3,
    F: 3,
    Z: 1,
    S: 3,
    rows: [
      ["*", 1, 2],
      [1, "*", 3],
      [2, 3, "*"],
    ],
  });
  expect((await splfr.ok("pda list")).stdout).toMatch(
    /man +users, t[^]*yan[^]*hypergraph-words[^]*bipartite/,
  );
  expect((await splfr.json("schema")).$defs.spec.properties.construction.enum).toContain(
    "hypergraph-subsets",
  );
});

test.each([
  ["an unknown config key", "place library --config typo.json", /"varient".*"variant"/],
  ["bad parameters", "place library --pda man:users=3,t=4", /t must be at most users/],
  ["an order that is no prime power", `place library ${PDA} --field 6`, /prime power/],
  ["a reducible modulus", `place library ${PDA} --field 16 --modulus 0x15`, /reducible/],
  ["a symbol outside the field", `place library ${PDA} --field 7`, /a\.bin holds 116 at byte 1/],
  ["a coefficient outside the field", `run library ${PDA} --demands large.txt`, /line 2.*256/],
  ["an unknown file name", `run library ${PDA} --demands unknown.txt`, /a\.bim.*a\.bin/],
  [
    "the wrong number of demands",
    "run library --pda man:users=4,t=1 --demands demands.txt",
    /3 demands.*4 users/,
  ],
  [
    "a combination under fr",
    `run library ${PDA} --variant sp-fr --demands demands.txt`,
    /user 2.*single files only/,
  ],
  ["fewer than two files", `place lonely ${PDA}`, /at least 2/],
  ["an array past the limit", "place library --pda man:users=100,t=50", /F = 100891344545564193334812497256/],
  ["a missing library", `place nowhere ${PDA}`, /nowhere is not a folder/],
  ["an unknown flag", `place library ${PDA} --variat lfr`, /--variant/],
])("%s is exit 2, and nothing is written", async (_, line, message) => {
  const at = sandbox({
    ...FILES,
    "lonely/only": "one",
    "typo.json": '{"pda": "man:users=3,t=1", "varient": "lfr"}',
    "large.txt": "a.bin\n256*a.bin\n-",
    "unknown.txt": "a.bim\n-\n-",
  });
  const before = snapshot(at());
  await cli(at()).fails(`${line} --out out`, 2, message);
  expect(snapshot(at())).toEqual(before);
});

test.each([
  // With four users, a cache holds C(3, t − 1) shares of each file, and a file is as long as C(3, t).
  [1, 4 * (600 - 600 / 3)],
  [2, 0],
  [3, 0],
])("with shares and t = %i, separate downloads leave out what a plain cache would hold", async (t, bytes) => {
  const splfr = cli(sandbox({ "library/a": "a".repeat(600), "library/b": "b".repeat(600) })());
  const scheme = `library --pda man:users=4,t=${t} --scheme secretive`;
  const { uncodedBytes, advice } = await splfr.json(`run ${scheme}`);
  expect(uncodedBytes).toBe(bytes);
  if (bytes === 0) expect(advice.join()).toContain("parts of the files in the clear");
  expect((await splfr.json(`place ${scheme} --out placed`)).expected.separateBytes).toBe(bytes);
});
