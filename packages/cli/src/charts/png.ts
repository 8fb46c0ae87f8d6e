import { createRequire } from "node:module";
import { SplfrError } from "@splfr/core";

const FONTS = ["400Regular/AtkinsonHyperlegible_400Regular.ttf", "700Bold/AtkinsonHyperlegible_700Bold.ttf"];

// Both are resolved as this module loads, which is when a missing package is told from a broken one.
const require = createRequire(import.meta.url);
const fontFiles = FONTS.map((file) => require.resolve(`@expo-google-fonts/atkinson-hyperlegible/${file}`));
require.resolve("@resvg/resvg-js");

/** At twice the size, with a font of our own: where the system has none, the text would silently vanish. */
export async function toPng(svg: string): Promise<Uint8Array> {
  const { Resvg } = await import("@resvg/resvg-js").catch((cause: unknown) => {
    throw new SplfrError("system", "the PNG renderer does not load on this machine. Write an .svg.", {
      cause,
    });
  });
  return new Resvg(svg, { fitTo: { mode: "zoom", value: 2 }, font: { loadSystemFonts: false, fontFiles } })
    .render()
    .asPng();
}
