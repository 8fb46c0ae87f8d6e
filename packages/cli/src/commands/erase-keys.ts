import * as store from "@splfr/store";
import type { PluginFlags, ReportFlags } from "../flag-types.js";
import { familiesFor } from "../plugin/families.js";
import { reportKeys } from "../reports/keys.js";
import { warn } from "../terminal/print.js";

export default async function eraseKeys(
  folder: string,
  flags: ReportFlags & PluginFlags & { through?: number },
): Promise<void> {
  const left: string[] = [];
  const { families } = await familiesFor(folder, flags);
  const erased = await store.eraseKeys(folder, {
    families,
    through: flags.through,
    notify: (note) => left.push(note),
  });
  reportKeys(flags, "Erased", erased);
  left.forEach(warn);
}
