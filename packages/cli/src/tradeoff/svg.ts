import { createRequire } from "node:module";
import type { Chart } from "@splfr/analysis";
import { SplfrError } from "@splfr/core";
import { parse, View } from "vega";
import { compile, type TopLevelSpec } from "vega-lite";

const FONTS = ["400Regular/AtkinsonHyperlegible_400Regular.ttf", "700Bold/AtkinsonHyperlegible_700Bold.ttf"];

export async function toSvg(chart: Chart): Promise<string> {
  const view = new View(parse(compile(chart as unknown as TopLevelSpec).spec), { renderer: "none" });
  return `${await view.toSVG()}\n`;
}

/** At twice the size, with a font of our own: where the system has none, the text would silently vanish. */
export async function toPng(svg: string): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js").catch((cause: unknown) => {
    throw new SplfrError("system", "the PNG renderer does not load on this machine. Write an .svg.", {
      cause,
    });
  });
  const require = createRequire(import.meta.url);
  const fontFiles = FONTS.map((file) => require.resolve(`@expo-google-fonts/atkinson-hyperlegible/${file}`));
  return new Resvg(svg, { fitTo: { mode: "zoom", value: 2 }, font: { loadSystemFonts: false, fontFiles } })
    .render()
    .asPng();
}
