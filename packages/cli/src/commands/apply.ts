import * as store from "@splfr/store";
import type { ReportFlags, WorkFlags } from "../flag-types.js";
import { withStdinAsFile } from "../input/stdin.js";
import { familiesFor } from "../plugin/families.js";
import { workOptions } from "../setup/work.js";
import { counted } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function apply(
  cache: string,
  patch: string,
  flags: WorkFlags & ReportFlags,
): Promise<void> {
  const work = await workOptions(flags, { ...(await familiesFor(cache, flags)), includesCaller: false });
  const done = await withStdinAsFile([patch], "a patch", ([path]) =>
    withProgress((show) => store.apply(cache, path, { ...work, progress: show.bind(null, "apply") })),
  );
  const { applied, retiredRounds } = done;
  const generation = done.generation + 1;
  report(flags, { ...done, generation }, [
    applied
      ? `Brought ${cache} to generation ${generation}.`
      : `${cache} has had this patch, and stays at generation ${generation}.`,
    ...(retiredRounds > 0
      ? [`That retired ${counted(retiredRounds, "round")} of dealt keys. Add the next refill with add-keys.`]
      : []),
  ]);
}
