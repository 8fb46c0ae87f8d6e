import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Downloads } from "../shell/widgets.js";
import type { Picture } from "./answer.js";

/** As an image, in which no markup can run. */
export function ChartImage({ svg, description, printed, file }: Picture & { file: string }): JSX.Element {
  return (
    <>
      <img class="chart" src={`data:image/svg+xml,${encodeURIComponent(svg)}`} alt={description} />
      <Downloads files={{ [file]: printed }} />
    </>
  );
}

/** The width and theme of charts that suit the window. */
export function useChartLook(): { width: number; dark: boolean } {
  const dark = useMedia("(prefers-color-scheme: dark)");
  return { width: useMedia("(max-width: 40rem)") ? 270 : 720, dark };
}

function useMedia(query: string): boolean {
  const [matches, setMatches] = useState(matchMedia(query).matches);
  useEffect(() => {
    const list = matchMedia(query);
    list.onchange = () => setMatches(list.matches);
    return () => void (list.onchange = null);
  }, [query]);
  return matches;
}
