import type { Chart } from "@splfr/analysis";

export function isPicture(path: string): boolean {
  return /\.(svg|png)$/i.test(path);
}

/** In the format of the path's ending. The renderers take long to load, so that waits until now. */
export async function pictureOf(chart: Chart, path: string): Promise<string | Uint8Array> {
  const { toPng, toSvg } = await import("./render.js");
  const svg = await toSvg(chart);
  return /\.png$/i.test(path) ? toPng(svg) : svg;
}
