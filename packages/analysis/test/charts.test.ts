import { loadChart, subpacketizationChart, tradeoff } from "@splfr/analysis";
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

  it("plot counts past the largest double", () => {
    const [panel] = subpacketizationChart(tradeoff({ files: 2, users: 2000, curves: ["sp-lfr"] })).vconcat;
    // C(2n, n) is close to 4^n / √(πn).
    expect(panel.layer[0].data.values[1000].y).toBeCloseTo(
      1000 * Math.log10(4) - Math.log10(1000 * Math.PI) / 2,
      3,
    );
  });
});
