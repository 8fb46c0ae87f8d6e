import { join } from "node:path";
import * as store from "@splfr/store";
import type { OutputFlags, PluginFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { bytes } from "../terminal/format.js";
import { report, warn } from "../terminal/print.js";
import { withProgress } from "../terminal/progress.js";

export default async function addUser(server: string, flags: OutputFlags & PluginFlags): Promise<void> {
  const { families } = await familiesFor(server, flags);
  const { out, force } = flags;
  const added = await withProgress((show) =>
    store.addUser(server, { out, force, families, notify: warn, progress: show.bind(null, "cache") }),
  );
  const [user, column, generation] = [added.user + 1, added.column + 1, added.generation + 1];
  report(flags, { ...added, user, column, generation }, [
    `Added user ${user} on column ${column}, and wrote its cache to ${out} (${bytes(added.cacheBytes)}).`,
    `Hand it to that user privately, or only ${join(out, "token")} if it is to enrol with serve.`,
  ]);
}
