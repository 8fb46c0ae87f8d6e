/** The parts that a light install lacks. The server is one too, but @splfr/net loads it. */
import type { OptionalPart } from "@splfr/store/internal";

const manifest = (): URL => new URL("../package.json", import.meta.url);

const VEGA = ["vega", "vega-lite"];

export const SVG_CHARTS: OptionalPart = { name: "the part that draws charts", manifest, packages: VEGA };

export const PNG_CHARTS: OptionalPart = {
  name: "the part that draws charts as PNG",
  manifest,
  packages: [...VEGA, "@resvg/resvg-js", "@expo-google-fonts/atkinson-hyperlegible"],
  // The binary for each system is an optional dependency of resvg's.
  needsEveryPart: true,
};

export const CLUSTER: OptionalPart = { name: "the cluster", manifest, packages: ["@splfr/cluster"] };

export const EXPLORER: OptionalPart = { name: "the explorer", manifest, packages: ["@splfr/explorer"] };
