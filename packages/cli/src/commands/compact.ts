import * as store from "@splfr/store";
import type { PluginFlags, ReportFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import kernel from "../setup/kernel.js";
import { bytes, counted } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function compact(server: string, flags: ReportFlags & PluginFlags): Promise<void> {
  const { families } = await familiesFor(server, flags);
  const done = await withProgress((show) =>
    store.compact(server, { kernel, families, notify: warn, progress: show.bind(null, "compact") }),
  );
  const { packed, bytesBefore, bytesAfter, retiredRounds } = done;
  const generation = done.generation + 1;
  report(flags, { ...done, generation }, [
    packed
      ? `Packed the library into generation ${generation}.`
      : `The library is packed already, and stays at generation ${generation}.`,
    `${server} took ${bytes(bytesBefore)}, and takes ${bytes(bytesAfter)}.`,
    ...(packed ? ["Each client downloads a new cache from serve by itself."] : []),
    ...(retiredRounds > 0
      ? [`That retires ${counted(retiredRounds, "unspent round")} of dealt keys, so a refill is due.`]
      : []),
  ]);
}
