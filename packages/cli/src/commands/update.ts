import * as store from "@splfr/store";
import { forShell } from "@splfr/store/internal";
import type { LibraryFlags, OutputFlags, PluginFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { howToSend } from "../reports/scheme.js";
import kernel from "../setup/kernel.js";
import { bytes, counted, some, table } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function update(
  server: string,
  flags: OutputFlags & PluginFlags & LibraryFlags & { library?: string },
): Promise<void> {
  const { families } = await familiesFor(server, flags);
  const { out, force, library, exclude } = flags;
  const found = await withProgress((show) =>
    store.update(server, {
      out,
      force,
      library,
      exclude,
      kernel,
      families,
      notify: warn,
      progress: show.bind(null, "update"),
    }),
  );
  const { added, changed, removed, changedBlocks, patchBytes, encrypted } = found;
  const generation = found.generation + 1;
  const rows = Object.entries({ Added: added, Changed: changed, Removed: removed })
    .filter(([, names]) => names.length > 0)
    .map(([what, names]) => [what, some(names)]);
  const written = `${out} (${bytes(patchBytes)})`;
  const again =
    generation === 1 ? `a patch that changes nothing to ${written}` : `its patch again, to ${written}`;
  report(
    flags,
    { ...found, generation },
    rows.length === 0
      ? [`Nothing has changed, so the library stays at generation ${generation}. Wrote ${again}.`]
      : [
          ...table(rows),
          `Started generation ${generation}, and wrote its patch of ${counted(changedBlocks, "block")} to ${written}.`,
          howToSend(encrypted, `splfr apply CACHE ${forShell(out)}`),
        ],
  );
}
