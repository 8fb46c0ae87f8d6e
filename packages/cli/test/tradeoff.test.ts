import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { beforeEach, describe, expect, it } from "vitest";
import { cli } from "../../../test/support/cli.js";
import { sandbox } from "../../../test/support/folders.js";
import { toPng } from "../src/charts/png.js";

let at, splfr;
beforeEach(() => {
  at = sandbox();
  splfr = cli(at());
});

const read = (name) => readFileSync(at(name), "utf8");
const SMALL = "tradeoff --files 4 --users 3";

describe("splfr tradeoff", () => {
  it("reports exact loads, the gap and the random bits at one memory", async () => {
    const vectors = JSON.parse(
      readFileSync(new URL("../../../test/fixtures/tradeoffs.json", import.meta.url), "utf8"),
    );
    const { files, users, memory, load } = vectors[1];
    expect(await splfr.json(`tradeoff --files ${files} --users ${users} --at ${memory}`)).toMatchObject({
      load,
      gap: { "sp-lfr": "1930/1421" },
      theorem3: { "sp-lfr": "4.01768", lfr: null },
      randomBits: { "sp-lfr": { perFileBit: "386/87", fixed: 30 * 10 * 8 } },
    });
  });

  it("reads 2.5 and 5/2 alike, and prints tables", async () => {
    const { stdout } = await splfr.ok(`${SMALL} --at 2.5`);
    expect(stdout).toMatch(/^sp-lfr +0\.667 +2\/3 +6 +1\.333 +5\.0221 +0\.667 B \+ 96$/m);
    expect((await splfr.ok(`${SMALL} --at 5/2`)).stdout).toBe(stdout);
    expect((await splfr.ok(SMALL)).stdout).toMatch(/^sp-lfr +- +3\.000 +1\.000 +0\.333 +0\.000$/m);
  });

  it("says why secure schemes have no load below M = 1", async () => {
    await splfr.fails(`${SMALL} --at 0.5 --variant s-fr`, 2, /security needs M ≥ 1/);
    const { stdout, stderr } = await splfr.ok(`${SMALL} --at 0.5 --json`);
    expect(stderr).toMatch(/security needs M ≥ 1/);
    expect(JSON.parse(stdout).load).toMatchObject({ "sp-lfr": null, lfr: "9/4" });
  });

  it("draws an SVG with its axes and legend, and replaces it only with --force", async () => {
    expect((await splfr.ok(`${SMALL} --out plot.svg`)).stderr).toBe("");
    for (const text of ["Memory M (files)", "Load R (files)", "WSJTC (LFR) = YMA (FR)"])
      expect(read("plot.svg")).toContain(`>${text}<`);
    await splfr.fails(`${SMALL} --out plot.svg`, 2, /--force/);
    await splfr.ok(`${SMALL} --plot subpacketization --out plot.svg --force`);
    expect(read("plot.svg")).toContain("log scale");
  });

  it("draws the text of a PNG in its own font", async () => {
    const png = (text) =>
      toPng(
        `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"><text y="15" font-family="Atkinson Hyperlegible">${text}</text></svg>`,
      );
    expect(await png("Load")).not.toEqual(await png(""));
    await splfr.ok(`${SMALL} --out plot.PNG`);
    expect(read("plot.PNG").slice(1, 4)).toBe("PNG");
  });

  it("adds a plugin's construction, whose text stays text in the CSV", async () => {
    writeFileSync(
      at("mine.mjs"),
      `export default { name: "mine", constructions: [{
        name: "mine", summary: "", params: { properties: { note: { type: "string" } } }, build() {},
        shape: () => ({ K: 3n, F: 2n, Z: 1n, S: 2n }),
        candidates: () => [{ note: '",=1+1' }],
      }] };`,
    );
    await splfr.ok(`${SMALL} --curves sp-lfr --plugin ./mine.mjs --construction mine --out data.csv`);
    const rows = parse(read("data.csv"), { columns: true });
    expect(rows.filter(({ pda }) => pda)).toMatchObject([
      { curve: "mine", memory: "2.5", load: "1", subpacketization: "2", memory_numerator: "5" },
    ]);
    expect(rows.flatMap(Object.values).filter((cell) => /^[=+\-@\s]/.test(cell))).toEqual([]);
  });

  it.each([
    ["tradeoff --files 1 --users 3", /at least 2 files/],
    ["tradeoff --files 9 --users 1000000000", /limit of 2000/],
    [`${SMALL} --at 2MB`, /not bytes/],
    [`${SMALL} --construction yam`, /unknown construction "yam". Use one of man, yan/],
    [`${SMALL} --out bad.pdf`, /names no format/],
    [`${SMALL} --curves pda-bound --plot subpacketization --out bad.svg`, /a bound has no subpacketization/],
  ])("refuses %s", async (line, message) => {
    await splfr.fails(line, 2, message);
    expect(["bad.pdf", "bad.svg"].filter((name) => existsSync(at(name)))).toEqual([]);
  });
});
