import type { Chart } from "@splfr/analysis";
import { loadPart } from "@splfr/store/internal";
import { PNG_CHARTS, SVG_CHARTS } from "../optional-parts.js";

export function isPicture(path: string): boolean {
  return /\.(svg|png)$/i.test(path);
}

/** In the format of the path's ending. The renderers take long to load, so that waits until now. */
export async function pictureOf(chart: Chart, path: string): Promise<string | Uint8Array> {
  if (/\.png$/i.test(path)) {
    const [{ toSvg }, { toPng }] = await loadPart(PNG_CHARTS, () =>
      Promise.all([import("./svg.js"), import("./png.js")]),
    );
    return toPng(await toSvg(chart));
  }
  const { toSvg } = await loadPart(SVG_CHARTS, () => import("./svg.js"));
  return toSvg(chart);
}
