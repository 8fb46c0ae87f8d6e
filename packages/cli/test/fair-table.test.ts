import Fraction from "fraction.js";
import { describe, expect, it } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";

const splfr = cli();
const THIRTEEN = "--files 13 --users 13 --variant fr --max-subpacketization 60";

/** Each of 7 users caches its own packet and lacks the others, and each pair shares a signal: MAN's array for t = 1. */
const PLUGIN = `export default {
  name: "pairs", summary: "", params: {},
  shape: () => ({ K: 7n, F: 7n, Z: 1n, S: 21n }),
  build: () => [0, 1, 2, 3, 4, 5, 6].map((row, _, all) => all.map((user) => (row === user ? "*" : 2 ** row + 2 ** user))),
  candidates: () => [{}],
};`;

describe("a table of arrays", () => {
  it("ends with the plan that splfr plan gives, in every format", async () => {
    const table = `tradeoff ${THIRTEEN} --at 9 --construction all`;
    const { bestPlan, verdicts } = await splfr.json(table);
    expect(bestPlan).toEqual((await splfr.json(`plan ${THIRTEEN} --memory 9`)).best);
    expect([bestPlan.load, verdicts]).toEqual(["17/26", []]);
    expect((await splfr.ok(table)).stdout).toMatch(/^best plan .* 17\/26$/m);
    for (const [format, row] of [
      ["latex", /best plan & .* \$17\/26\$/],
      ["markdown", /best plan .* 17\/26 \|/],
      ["csv", /^best plan,.*,0\.653846154,,$/m],
    ])
      expect((await splfr.ok(`${table} --format ${format}`)).stdout).toMatch(row);
  });

  it.each([
    // MAN's load for 4 users at t = 2 is 2/3, which is the least of any array.
    [
      "man:users=4,t=2",
      "",
      "does not beat the best plan, but ties with it: both have a load of 2/3, and F = 6.",
    ],
    [
      "man:users=2,t=1+group:copies=2",
      "",
      "does not beat the best plan: its load is 1 against 2/3. It ties with the best of the plans of at most 2 packets.",
    ],
    ["man:users=5,t=2", "", "cannot be set against the best plan, as it is for 5 users."],
    ["man:users=4,t=3", "", "cannot be set against the best plan, as it takes more memory."],
    [
      "man:users=4,t=2",
      " --max-subpacketization 5",
      "cannot be set against the best plan, as it has more than 5 packets.",
    ],
  ])("says how %s%s does", async (pda, limit, verdict) => {
    const line = `tradeoff --files 4 --users 4 --at 2 --variant fr --pda ${pda}${limit}`;
    expect((await splfr.json(line)).verdicts).toEqual([`${pda} ${verdict}`]);
    expect((await splfr.ok(line)).stdout).toContain(verdict);
    expect((await splfr.ok(`${line} --format latex`)).stdout).toContain(`% ${pda} ${verdict}`);
    expect((await splfr.ok(`${line} --format csv`)).stderr).toContain(verdict);
  });

  it("sets a plugin's construction against the built-in arrays alone, and takes it bare", () => {
    const { spawned } = cli(sandbox({ "pairs.mjs": PLUGIN })());
    const { verdicts, bestPlan } = spawned.json(
      "tradeoff --files 7 --users 7 --at 1 --variant fr --construction man,pairs --plugin ./pairs.mjs",
    );
    expect(verdicts).toEqual([
      "pairs does not beat the best plan, but ties with it: both have a load of 3, and F = 7.",
    ]);
    expect(bestPlan.config.pda.construction).toBe("man");
  });

  it("has a plan at least as good as the one that splfr plan cannot run", async () => {
    const { keptOut } = await splfr.json("plan --files 100 --users 1500 --memory 25");
    const { bestPlan } = await splfr.json(
      "tradeoff --files 100 --users 1500 --at 25 --curves sp-lfr --pda man:users=2,t=1",
    );
    expect(new Fraction(bestPlan.load).lte(keptOut.plan.load)).toBe(true);
  });

  it("marks the load of an array whose symbols were not counted", async () => {
    const line = "tradeoff --files 30 --users 29 --at 15 --variant fr --pda man:users=30,t=15+keep:users=29";
    expect((await splfr.ok(`${line} --format latex`)).stdout).toMatch(/keep:users=29 .*\$\\le 15\/16\$/);
    expect((await splfr.json(line)).arrays[0].upperBound).toBe(true);
  });
});

it("a passing audit shows the witness of an allowed leak only when asked", async () => {
  for (const [scheme, witness] of [
    ["--pda man:users=2,t=1 --variant lfr", /apart|gives this much/],
    ["--scheme device-to-device:users=2,t=1", /leak to/],
  ]) {
    expect((await splfr.ok(`audit --files 2 --field 2 ${scheme}`)).stdout).not.toMatch(witness);
    expect((await splfr.ok(`audit --files 2 --field 2 ${scheme} --witness`)).stdout).toMatch(witness);
  }
});
