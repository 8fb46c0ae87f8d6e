import type { Chart } from "@splfr/analysis";
import { parse, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";

export async function toSvg(chart: Chart): Promise<string> {
  const view = new View(parse(compile(chart as unknown as TopLevelSpec).spec), { renderer: "none" });
  return `${await view.toSVG()}\n`;
}
