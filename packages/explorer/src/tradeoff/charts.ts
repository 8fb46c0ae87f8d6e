import type { Chart, ChartOptions } from "@splfr/analysis";
import * as vega from "vega";
import { compile, type TopLevelSpec } from "vega-lite";
import type { Picture, PlainPlan, Question } from "./answer.js";

const ink = (dark: boolean): string => (dark ? "#6cb8f0" : "#0b66ad");

// With no document, Vega would guess widths of text far too large, and a narrow chart would shrink to fit them.
const { textMetrics, font } = vega as unknown as {
  textMetrics: { width: (item: object, text: string) => number };
  font: (item: object) => string;
};
const ruler = new OffscreenCanvas(1, 1).getContext("2d");
if (ruler)
  textMetrics.width = (item, text) => Object.assign(ruler, { font: font(item) }).measureText(text).width;

/** Draws a chart for the page, where `adapt` may add to it, and again for a download. */
export async function draw(
  make: (options: ChartOptions) => Chart,
  look: ChartOptions,
  adapt = (chart: Chart): Chart => chart,
): Promise<Picture> {
  const chart = make(look);
  const [svg, printed] = await Promise.all([{ ...adapt(chart), title: undefined }, make({})].map(toSvg));
  return { svg, printed, description: String(chart.description) };
}

function toSvg(chart: Chart): Promise<string> {
  return new vega.View(vega.parse(compile(chart as unknown as TopLevelSpec).spec), {
    renderer: "none",
  }).toSVG();
}

/** The load chart with a plan marked on it. Its panel of ratios stays only where schemes are compared. */
export function withPlan(chart: Chart, best: PlainPlan | undefined, { compare, dark }: Question): Chart {
  const [loads, ...ratios] = chart.vconcat as { layer: object[] }[];
  const marker = {
    data: { values: best ? [{ x: best.memory, y: best.load }] : [] },
    mark: { type: "circle", size: 170, opacity: 1, stroke: chart.background, strokeWidth: 2 },
    encoding: { color: { value: ink(dark) } },
  };
  return {
    ...chart,
    vconcat: [{ ...loads, layer: [...loads.layer, marker] }, ...(compare ? ratios : [])],
  };
}
