import { frontierChart, loadChart, subpacketizationChart, tradeoff } from "@splfr/analysis";
import { BUILT_IN_PLUGINS } from "@splfr/built-in-plugins";
import Fraction from "fraction.js";
import { compile } from "vega-lite";
import { describe, expect, it } from "vitest";

describe("charts", () => {
  it.each([loadChart, subpacketizationChart])(
    "are plain JSON that Vega-Lite takes without a warning",
    (chartOf) => {
      const chart = chartOf(tradeoff({ files: 10, users: 30 }), { width: 320, dark: true });
      expect(JSON.parse(JSON.stringify(chart))).toStrictEqual(chart);
      const said = [];
      const note = (message) => said.push(message);
      compile(chart, { logger: { level() {}, error: note, warn: note, info() {}, debug() {} } });
      expect(said).toEqual([]);
    },
  );

  it("give each family a colour of its own, whatever else is drawn", () => {
    const all = BUILT_IN_PLUGINS.flatMap(({ constructions = [] }) => constructions.map(({ name }) => name));
    const coloursOf = (names) => {
      const lines = names.map((name, n) => ({
        name,
        points: [{ subpacketization: 1n, load: new Fraction(n) }],
      }));
      const chart = frontierChart({ files: 2, users: 2, memory: new Fraction(1) }, lines);
      expect(chart.config.legend.orient).toBe("bottom");
      return chart.vconcat[0].encoding.color.scale.range;
    };
    const colours = coloursOf([...all, "mine"]);
    expect(new Set(colours).size).toBe(all.length + 1);
    expect(coloursOf(["mine", all[3]])).toEqual([colours.at(-1), colours[3]]);
  });

  it("plot counts past the largest double", () => {
    const [panel] = subpacketizationChart(tradeoff({ files: 2, users: 2000, curves: ["sp-lfr"] })).vconcat;
    // C(2n, n) is close to 4^n / √(πn).
    expect(panel.layer[0].data.values[1000].y).toBeCloseTo(
      1000 * Math.log10(4) - Math.log10(1000 * Math.PI) / 2,
      3,
    );
  });
});
