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
  flags: Partial<OutputFlags> & PluginFlags & LibraryFlags & { library?: string; quick?: boolean },
): Promise<void> {
  const { families } = await familiesFor(server, flags);
  const { out, force, library, exclude, quick } = flags;
  const found = await withProgress((show) =>
    store.update(server, {
      out,
      force,
      library,
      exclude,
      quick,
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
  const patch = `its patch of ${counted(changedBlocks, "block")}`;
  const written = `${out} (${bytes(patchBytes)})`;
  const again =
    generation === 1 ? `a patch that changes nothing to ${written}` : `its patch again, to ${written}`;
  const unchanged = `Nothing has changed, so the library stays at generation ${generation}.`;
  const started =
    out === undefined
      ? [`Started generation ${generation}. serve hands out ${patch} (${bytes(patchBytes)}).`]
      : [
          `Started generation ${generation}, and wrote ${patch} to ${written}.`,
          howToSend(encrypted, `splfr apply CACHE ${forShell(out)}`),
        ];
  report(
    flags,
    { ...found, generation },
    rows.length > 0
      ? [...table(rows), ...started]
      : [out === undefined ? unchanged : `${unchanged} Wrote ${again}.`],
  );
}
