import * as store from "@splfr/store";
import { forShell } from "@splfr/store/internal";
import type { OutputFlags, PluginFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { howToSend } from "../reports/scheme.js";
import { bytes } from "../terminal/format.js";
import { report } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function stream(server: string, flags: OutputFlags & PluginFlags): Promise<void> {
  const { families } = await familiesFor(server, flags);
  const { out, force } = flags;
  const written = await withProgress((show) =>
    store.stream(server, { out, force, families, progress: show.bind(null, "stream") }),
  );
  const generation = written.generation + 1;
  report(flags, { ...written, generation }, [
    `Wrote the stream of generation ${generation} to ${out} (${bytes(written.streamBytes)}).`,
    howToSend(written.encrypted, `splfr make-keys CACHE ${forShell(out)} --keys-for SIZE`),
  ]);
}
